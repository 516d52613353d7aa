/**
 * What a marked picture shows, from left to right: a patch of one colour, the frame number, and moving bars.
 * The number is a stack of black and white bands down the centre, where neither scaling nor side bars can move it.
 */

export const NUMBER_BANDS = 12;

/** Red, green and blue, each from 0 to 1. */
export type Rgb = readonly [number, number, number];

export const PATCH_COLOUR: Rgb = [0.15, 0.75, 0.25];

/** The share of red and of blue in luma, under ffmpeg's name for each matrix. */
const MATRICES = {
  bt709: [0.2126, 0.0722],
  smpte170m: [0.299, 0.114],
  bt470bg: [0.299, 0.114],
  bt2020nc: [0.2627, 0.0593],
} as const;

export type Matrix = keyof typeof MATRICES;

export interface Canvas {
  width: number;
  height: number;
  /** The bars move between the two fields of a picture, which shows as combing unless it is deinterlaced. */
  interlaced: boolean;
  matrix: Matrix;
  patch: Rgb;
  /** Noise in place of the bars, which drives an encoder to its bit rate limit. */
  noisy: boolean;
}

const BLACK = 16;
const WHITE = 235;
const NEUTRAL_CHROMA = 128;

export function bandLuma(frameNumber: number, row: number, height: number): number {
  return (frameNumber >> Math.floor((row * NUMBER_BANDS) / height)) & 1 ? WHITE : BLACK;
}

/** Takes one luma value from each band, top first. */
export function readFrameNumber(bands: Iterable<number>): number {
  return [...bands].reduce((number, luma, bit) => (luma > (BLACK + WHITE) / 2 ? number | (1 << bit) : number), 0);
}

/** One picture as planar 8-bit 4:2:0. */
export function paintPicture(canvas: Canvas, frameNumber: number): Buffer {
  const { width, height } = canvas;
  const third = Math.floor(width / 6) * 2;
  const [luma, blue, red] = toYuv(canvas.patch, canvas.matrix);
  const picture = Buffer.alloc(width * height * 1.5, NEUTRAL_CHROMA);

  const fields = [0, 1].map((field) => barsRow(third, frameNumber * 2 + (canvas.interlaced ? field : 0)));
  for (let row = 0; row < height; row++) {
    const start = row * width;
    picture.fill(luma, start, start + third);
    picture.fill(bandLuma(frameNumber, row, height), start + third, start + width - third);
    picture.set(
      canvas.noisy ? noiseRow(third, frameNumber * height + (row >> 2)) : fields[row % 2],
      start + width - third,
    );
  }
  // The two chroma planes follow each other, so together they have as many rows as the picture.
  for (let row = 0; row < height; row++) {
    const start = width * height + (row * width) / 2;
    picture.fill(row < height / 2 ? blue : red, start, start + third / 2);
  }
  return picture;
}

function barsRow(width: number, fieldNumber: number): Uint8Array {
  const barWidth = width / 4;
  return new Uint8Array(width).map((_, x) => (Math.floor(x / barWidth + fieldNumber * 0.3) % 2 ? 200 : 60));
}

/** Grains of four pixels, which are still there after scaling down. */
function noiseRow(width: number, seed: number): Uint8Array {
  const row = new Uint8Array(width);
  let state = Math.imul(seed + 1, 0x9e3779b1);
  for (let x = 0; x < width; x += 4) {
    state = Math.imul(state ^ (state >>> 15), 0x2c1b3c6d) + 1;
    row.fill(64 + (state >>> 25), x, x + 4);
  }
  return row;
}

function toYuv([red, green, blue]: Rgb, matrix: Matrix): number[] {
  const [redShare, blueShare] = MATRICES[matrix];
  const luma = redShare * red + (1 - redShare - blueShare) * green + blueShare * blue;
  return [
    BLACK + (WHITE - BLACK) * luma,
    NEUTRAL_CHROMA + (112 * (blue - luma)) / (1 - blueShare),
    NEUTRAL_CHROMA + (112 * (red - luma)) / (1 - redShare),
  ].map(Math.round);
}

/** The colour that a player shows for these values when it decodes with this matrix. */
export function toRgb([y, u, v]: readonly number[], matrix: Matrix): Rgb {
  const [redShare, blueShare] = MATRICES[matrix];
  const luma = (y - BLACK) / (WHITE - BLACK);
  const red = luma + ((v - NEUTRAL_CHROMA) / 112) * (1 - redShare);
  const blue = luma + ((u - NEUTRAL_CHROMA) / 112) * (1 - blueShare);
  return [red, (luma - redShare * red - blueShare * blue) / (1 - redShare - blueShare), blue];
}
