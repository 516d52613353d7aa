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

const CODE = { picture: 0x00, lastSlice: 0xaf, userData: 0xb2, sequence: 0xb3, extension: 0xb5 };
const EXTENSION = { sequence: 1, display: 2, picture: 8 };
const INTRA_PICTURE = 1;
const FRAME_PICTURE = 3;
const FRAME_RATES = [undefined, 24000 / 1001, 24, 25, 30000 / 1001, 30, 50, 60000 / 1001, 60];
const DISPLAY_ASPECTS: Partial<Record<number, number>> = { 2: 4 / 3, 3: 16 / 9, 4: 2.21 };
/** MPEG-1 states the shape of a pixel, as height over width, where MPEG-2 states that of the picture. */
const MPEG1_PIXEL_SHAPES = [
  1, 1, 0.6735, 0.7031, 0.7615, 0.8055, 0.8437, 0.8935, 0.9157, 0.9815, 1.0255, 1.0695, 1.095, 1.1575, 1.2015, 1,
];

function parseSequence([header, ...extensions]: Buffer[]): VideoFormat | undefined {
  const bits = new BitReader(header.subarray(1));
  const [width, height, aspectCode, rateCode] = [12, 12, 4, 4].map((count) => bits.read(count));
  const sequence = extensions.find((unit) => unit[1] >> 4 === EXTENSION.sequence);
  const display = extensions.find((unit) => unit[1] >> 4 === EXTENSION.display);
  if (bits.overran) return undefined;
  return ifPlausible({
    codec: sequence ? 'mpeg2' : 'mpeg1',
    width,
    height,
    aspect: sequence
      ? (DISPLAY_ASPECTS[aspectCode] ?? width / height)
      : width / height / MPEG1_PIXEL_SHAPES[aspectCode],
    interlaced: sequence !== undefined && !(sequence[2] & 0x08),
    matrix: colourMatrix(display && display[1] & 1 ? display[4] : undefined, height),
    framesPerSec: FRAME_RATES[rateCode],
  });
}

/** Scans MPEG-1 and MPEG-2 video. */
export class Mpeg2Scanner implements VideoScanner {
  format: VideoFormat | undefined;
  private sequence: Buffer = Buffer.alloc(0);

  headers(): Buffer {
    return this.sequence;
  }

  scan(payload: Buffer): Pictures {
    const pictures = noPictures();
    let sequenceUnits: Buffer[] | undefined;
    // A picture counts from its first slice, since all its headers have been seen by then.
    let pendingFrames = 0;
    for (const unit of startCodeUnits(payload)) {
      const code = unit[0];
      if (code === CODE.sequence) {
        sequenceUnits = [unit];
      } else if (code === CODE.extension) {
        sequenceUnits?.push(unit);
        if (unit[1] >> 4 === EXTENSION.picture && (unit[3] & 3) !== FRAME_PICTURE) pendingFrames /= 2;
      } else if (code === CODE.userData) {
        pictures.userData.push(unit.subarray(1));
        pictures.hasLateHeaders ||= pictures.frames > 0;
      } else if (code === CODE.picture) {
        if (sequenceUnits) this.updateFormat(sequenceUnits);
        sequenceUnits = undefined;
        pendingFrames = 1;
        if (((unit[2] >> 3) & 7) === INTRA_PICTURE) markKey(pictures, 0);
      } else if (code <= CODE.lastSlice) {
        pictures.frames += pendingFrames;
        pendingFrames = 0;
      }
    }
    return pictures;
  }

  private updateFormat(sequenceUnits: Buffer[]): void {
    const format = parseSequence(sequenceUnits);
    if (!format) return;
    this.format = format;
    this.sequence = Buffer.concat(withStartCodes(sequenceUnits));
  }
}
