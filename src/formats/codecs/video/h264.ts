import { BitReader } from '../bits.js';
import { HDR_TRANSFERS, ParameterSetStore, readSei, readVui, SEI_RECOVERY_POINT, type Vui } from './nal.js';
import { startCodeUnits, unescapeNal } from './start-codes.js';
import {
  colourMatrix,
  ifPlausible,
  markKey,
  noPictures,
  type Pictures,
  type VideoFormat,
  type VideoScanner,
} from './video-format.js';

export const H264_NAL = { slice: 1, idr: 5, sei: 6, sps: 7, pps: 8, delimiter: 9, filler: 12 };
const PROFILES_WITH_CHROMA_FORMAT = new Set([100, 110, 122, 244, 44, 83, 86, 118, 128, 138, 139, 134, 135]);
const INTRA_SLICE = 2;
const SLICE_HEADER_BYTES = 12;

interface Sps {
  format: VideoFormat;
  frameNumberBits: number;
}

function skipScalingList(bits: BitReader, size: number): void {
  let scale = 8;
  for (let i = 0; i < size && scale !== 0; i++) scale = (scale + bits.se()) & 0xff;
}

/** Returns the chroma format. */
function readHighProfileFields(bits: BitReader): number {
  const chromaFormat = bits.ue();
  if (chromaFormat === 3) bits.skip(1);
  bits.skipUe(2); // bit depths
  bits.skip(1);
  if (bits.flag()) {
    bits.repeat(chromaFormat === 3 ? 12 : 8, (list) => {
      if (bits.flag()) skipScalingList(bits, list < 6 ? 16 : 64);
    });
  }
  return chromaFormat;
}

function skipPictureOrder(bits: BitReader): void {
  const type = bits.ue();
  if (type === 0) bits.ue();
  if (type !== 1) return;
  bits.skip(1);
  bits.skipUe(2);
  bits.skipUe(bits.ue());
}

function readFrameRate(bits: BitReader): number | undefined {
  if (!bits.flag()) return undefined;
  const unitsPerField = bits.read(32);
  const unitsPerSec = unitsPerField > 0 ? bits.read(32) : 0;
  return unitsPerSec > 0 ? unitsPerSec / unitsPerField / 2 : undefined;
}

function parseSps(unit: Buffer): Sps | undefined {
  const bits = new BitReader(unescapeNal(unit.subarray(1)));
  const profileIdc = bits.read(8);
  bits.skip(16); // constraints and level
  bits.ue(); // id
  const chromaFormat = PROFILES_WITH_CHROMA_FORMAT.has(profileIdc) ? readHighProfileFields(bits) : 1;
  const frameNumberBits = bits.ue() + 4;
  skipPictureOrder(bits);
  bits.ue(); // reference frames
  bits.skip(1);
  const widthBlocks = bits.ue() + 1;
  const heightUnits = bits.ue() + 1;
  const interlaced = !bits.flag();
  bits.skip(interlaced ? 2 : 1);
  const [left, right, top, bottom] = bits.flag() ? [bits.ue(), bits.ue(), bits.ue(), bits.ue()] : [0, 0, 0, 0];
  const width = widthBlocks * 16 - (left + right) * (chromaFormat === 1 || chromaFormat === 2 ? 2 : 1);
  const height = (heightUnits * 16 - (top + bottom) * (chromaFormat === 1 ? 2 : 1)) * (interlaced ? 2 : 1);
  const hasVui = bits.flag();
  if (bits.overran || frameNumberBits > 16) return undefined;
  const vui: Vui = hasVui ? readVui(bits) : { pixelAspect: 1 };
  const format = ifPlausible({
    codec: 'h264',
    width,
    height,
    aspect: (width * vui.pixelAspect) / height,
    interlaced,
    matrix: colourMatrix(vui.matrixCode, height),
    hdr: HDR_TRANSFERS[vui.transferCode ?? 0],
    framesPerSec: hasVui ? readFrameRate(bits) : undefined,
    profileIdc,
  });
  return format && { format, frameNumberBits };
}

export class H264Scanner implements VideoScanner {
  private sps: Sps | undefined;
  private readonly parameterSets = new ParameterSetStore();

  get format(): VideoFormat | undefined {
    return this.sps?.format;
  }

  headers(): Buffer {
    return this.parameterSets.toAnnexB();
  }

  scan(payload: Buffer): Pictures {
    const pictures = noPictures();
    let repeatsSps = false;
    for (const unit of startCodeUnits(payload)) {
      const type = unit[0] & 0x9f;
      if (type === H264_NAL.sps) {
        repeatsSps = true;
        if (this.parameterSets.put(type, 0, unit)) this.sps = parseSps(unit) ?? this.sps;
      } else if (type === H264_NAL.pps) {
        this.parameterSets.put(type, new BitReader(unit.subarray(1)).ue(), unit);
      } else if (type === H264_NAL.sei) {
        const recovery = readSei(unit.subarray(1), pictures).get(SEI_RECOVERY_POINT);
        if (recovery) markKey(pictures, new BitReader(recovery).ue());
      } else if (type === H264_NAL.slice || type === H264_NAL.idr) {
        this.readSlice(unit, pictures, repeatsSps);
      }
    }
    return pictures;
  }

  private readSlice(unit: Buffer, pictures: Pictures, repeatsSps: boolean): void {
    const bits = new BitReader(unit.subarray(1, SLICE_HEADER_BYTES));
    const startsPicture = bits.ue() === 0;
    if (!startsPicture) return;
    const isIntra = bits.ue() % 5 === INTRA_SLICE;
    bits.ue(); // PPS id
    bits.skip(this.sps?.frameNumberBits ?? 0);
    const isField = this.sps?.format.interlaced && bits.flag();
    if (bits.overran) return;
    const isIdr = (unit[0] & 0x1f) === H264_NAL.idr;
    pictures.isIdr ??= isIdr;
    // Many broadcasts never send an IDR picture or a recovery point: an intra picture behind an SPS is all there is.
    if (isIdr || (isIntra && repeatsSps)) markKey(pictures, 0);
    pictures.frames += isField ? 0.5 : 1;
  }
}
