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

export const HEVC_NAL = { firstKey: 16, lastKey: 21, vps: 32, sps: 33, pps: 34, delimiter: 35, sei: 39 };
/** Broadcasts that older TVs must also show state SDR in the SPS, and HLG in this message. */
const SEI_ALTERNATIVE_TRANSFER = 147;

function skipProfileTierLevel(bits: BitReader, subLayers: number): void {
  bits.skip(96);
  const present = Array.from({ length: subLayers }, () => [bits.flag(), bits.flag()]);
  if (subLayers > 0) bits.skip(2 * (8 - subLayers));
  for (const [profile, level] of present) bits.skip((profile ? 88 : 0) + (level ? 8 : 0));
}

function skipScalingLists(bits: BitReader): void {
  for (let size = 0; size < 4; size++) {
    bits.repeat(size === 3 ? 2 : 6, () => {
      const isExplicit = bits.flag();
      bits.skipUe(isExplicit ? Math.min(64, 1 << (4 + 2 * size)) + (size > 1 ? 1 : 0) : 1);
    });
  }
}

function skipShortTermReferenceSets(bits: BitReader): void {
  let previousCount = 0;
  bits.repeat(bits.ue(), (index) => {
    let count = 0;
    if (index > 0 && bits.flag()) {
      bits.skip(1);
      bits.ue();
      bits.repeat(previousCount + 1, () => {
        // The second flag is only there if the first is clear.
        const isKept = bits.flag() || bits.flag();
        if (isKept) count++;
      });
    } else {
      count = bits.ue() + bits.ue();
      bits.repeat(count, () => {
        bits.ue(); // picture order delta
        bits.skip(1); // used by the current picture
      });
    }
    previousCount = count;
  });
}

/** Skips everything between the picture size and the VUI. */
function skipCodingTools(bits: BitReader, subLayers: number): void {
  bits.skipUe(2); // bit depths
  const orderBits = bits.ue() + 4;
  bits.skipUe(3 * (bits.flag() ? subLayers + 1 : 1));
  bits.skipUe(6); // block sizes and depths
  if (bits.flag() && bits.flag()) skipScalingLists(bits);
  bits.skip(2);
  if (bits.flag()) {
    bits.skip(8); // PCM
    bits.skipUe(2);
    bits.skip(1);
  }
  skipShortTermReferenceSets(bits);
  if (bits.flag()) bits.skip(Math.min(bits.ue(), 32) * Math.min(orderBits + 1, 17));
  bits.skip(2);
}

function readTiming(bits: BitReader): { codesFields: boolean; framesPerSec?: number } {
  bits.skip(1);
  const codesFields = bits.flag();
  bits.skip(1);
  if (bits.flag()) bits.skipUe(4); // display window
  const unitsPerPicture = bits.flag() ? bits.read(32) : 0;
  const unitsPerSec = unitsPerPicture > 0 ? bits.read(32) : 0;
  return { codesFields, framesPerSec: unitsPerSec > 0 ? unitsPerSec / unitsPerPicture : undefined };
}

function parseSps(unit: Buffer): VideoFormat | undefined {
  const bits = new BitReader(unescapeNal(unit.subarray(2)));
  bits.skip(4);
  const subLayers = bits.read(3);
  bits.skip(1);
  skipProfileTierLevel(bits, subLayers);
  bits.ue(); // id
  const chromaFormat = bits.ue();
  if (chromaFormat === 3) bits.skip(1);
  let width = bits.ue();
  let height = bits.ue();
  if (bits.flag()) {
    width -= (bits.ue() + bits.ue()) * (chromaFormat === 1 || chromaFormat === 2 ? 2 : 1);
    height -= (bits.ue() + bits.ue()) * (chromaFormat === 1 ? 2 : 1);
  }
  skipCodingTools(bits, subLayers);
  const hasVui = bits.flag();
  if (bits.overran) return undefined;
  const vui: Vui = hasVui ? readVui(bits) : { pixelAspect: 1 };
  const timing = hasVui ? readTiming(bits) : undefined;
  // ffmpeg hands out each field as a half-height picture, and scaling it up deinterlaces it.
  if (timing?.codesFields) height *= 2;
  return ifPlausible({
    codec: 'hevc',
    width,
    height,
    aspect: (width * vui.pixelAspect) / height,
    interlaced: false,
    matrix: colourMatrix(vui.matrixCode, height),
    hdr: HDR_TRANSFERS[vui.transferCode ?? 0],
    framesPerSec: timing?.framesPerSec,
  });
}

export class HevcScanner implements VideoScanner {
  format: VideoFormat | undefined;
  private readonly parameterSets = new ParameterSetStore();

  headers(): Buffer {
    return this.parameterSets.toAnnexB();
  }

  scan(payload: Buffer): Pictures {
    const pictures = noPictures();
    for (const unit of startCodeUnits(payload)) {
      const type = unit[0] >> 1;
      if (type <= HEVC_NAL.lastKey) {
        const startsPicture = unit[2] & 0x80;
        if (startsPicture && type >= HEVC_NAL.firstKey) markKey(pictures, 0);
        if (startsPicture) pictures.frames++;
      } else if (type === HEVC_NAL.sei) {
        this.readMessages(readSei(unit.subarray(2), pictures), pictures);
      } else if (type >= HEVC_NAL.vps && type <= HEVC_NAL.pps) {
        const id = type === HEVC_NAL.pps ? new BitReader(unit.subarray(2)).ue() : 0;
        const isNew = this.parameterSets.put(type, id, unit);
        if (isNew && type === HEVC_NAL.sps) this.format = parseSps(unit) ?? this.format;
      }
    }
    return pictures;
  }

  private readMessages(messages: Map<number, Buffer>, pictures: Pictures): void {
    const recovery = messages.get(SEI_RECOVERY_POINT);
    if (recovery) markKey(pictures, Math.max(0, new BitReader(recovery).se()));
    const hdr = HDR_TRANSFERS[messages.get(SEI_ALTERNATIVE_TRANSFER)?.[0] ?? 0];
    if (hdr && this.format && this.format.hdr !== hdr) this.format = { ...this.format, hdr };
  }
}
