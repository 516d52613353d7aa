import { BitReader } from '../bits.js';
import { startCodeUnits, withStartCodes } from './start-codes.js';
import {
  colourMatrix,
  ifPlausible,
  markKey,
  noPictures,
  type Pictures,
  type VideoFormat,
  type VideoScanner,
} from './video-format.js';

export const MPEG4_CODE = {
  firstLayer: 0x20,
  lastLayer: 0x2f,
  sequence: 0xb0,
  group: 0xb3,
  visualObject: 0xb5,
  picture: 0xb6,
};
const INTRA_PICTURE = 0;
const RECTANGULAR = 0;
const PIXEL_ASPECTS = [1, 1, 12 / 11, 10 / 11, 16 / 11, 40 / 33];
const EXTENDED_PIXEL_ASPECT = 15;
const BUFFER_PARAMETER_BITS = 79;
/** Real headers, with two quantiser matrices and the encoder's name, have a few hundred bytes. */
const MAX_HEADER_BYTES = 4096;

const isLayer = ([code]: Buffer): boolean => code >= MPEG4_CODE.firstLayer && code <= MPEG4_CODE.lastLayer;

function matrixCodeOf(visualObject: Buffer): number | undefined {
  const bits = new BitReader(visualObject.subarray(1));
  if (bits.flag()) bits.skip(7); // version and priority
  bits.skip(4); // type
  const hasSignalType = bits.flag();
  bits.skip(4); // video format and range
  const hasColours = hasSignalType && bits.flag();
  bits.skip(16); // primaries and transfer
  return hasColours ? bits.read(8) : undefined;
}

function parseLayer(layer: Buffer, matrixCode: number | undefined): VideoFormat | undefined {
  const bits = new BitReader(layer.subarray(1));
  bits.skip(9); // random access, and the object type
  if (bits.flag()) bits.skip(7); // version and priority
  const aspectCode = bits.read(4);
  const pixelAspect = aspectCode === EXTENDED_PIXEL_ASPECT ? bits.read(8) / bits.read(8) : PIXEL_ASPECTS[aspectCode];
  if (bits.flag()) {
    bits.skip(3); // chroma format and low delay
    if (bits.flag()) bits.skip(BUFFER_PARAMETER_BITS);
  }
  if (bits.read(2) !== RECTANGULAR) return undefined;
  const readAfterMarker = (count: number): number => (bits.flag() ? bits.read(count) : NaN);
  const ticksPerSec = readAfterMarker(16);
  const hasFixedRate = readAfterMarker(1) === 1;
  const ticksPerFrame = hasFixedRate ? bits.read(Math.max(1, Math.ceil(Math.log2(ticksPerSec)))) : 0;
  const width = readAfterMarker(13);
  const height = readAfterMarker(13);
  const interlaced = readAfterMarker(1) === 1;
  if (bits.overran) return undefined;
  return ifPlausible({
    codec: 'mpeg4',
    width,
    height,
    aspect: (width / height) * (pixelAspect > 0 && Number.isFinite(pixelAspect) ? pixelAspect : 1),
    interlaced,
    matrix: colourMatrix(matrixCode, height),
    framesPerSec: ticksPerFrame > 0 ? ticksPerSec / ticksPerFrame : undefined,
  });
}

/** Scans MPEG-4 Part 2 video. */
export class Mpeg4Scanner implements VideoScanner {
  format: VideoFormat | undefined;
  private sequence: Buffer = Buffer.alloc(0);

  headers(): Buffer {
    return this.sequence;
  }

  scan(payload: Buffer): Pictures {
    const pictures = noPictures();
    let headerUnits: Buffer[] = [];
    for (const unit of startCodeUnits(payload)) {
      if (unit[0] === MPEG4_CODE.picture) {
        this.updateFormat(headerUnits);
        headerUnits = [];
        if (unit.length > 1 && unit[1] >> 6 === INTRA_PICTURE) markKey(pictures, 0);
        pictures.frames++;
      } else if (unit[0] !== MPEG4_CODE.group && unit.length <= MAX_HEADER_BYTES) {
        // User data is kept too: it names the encoder, whose known faults a decoder then works around.
        headerUnits.push(unit);
      }
    }
    // The headers may have a PES packet of their own.
    this.updateFormat(headerUnits);
    return pictures;
  }

  private updateFormat(headerUnits: Buffer[]): void {
    const layer = headerUnits.find(isLayer);
    const visualObject = headerUnits.find(([code]) => code === MPEG4_CODE.visualObject);
    const format = layer && parseLayer(layer, visualObject && matrixCodeOf(visualObject));
    if (!format) return;
    this.format = format;
    this.sequence = Buffer.concat(withStartCodes(headerUnits));
  }
}
