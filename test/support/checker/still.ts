import { ffmpeg } from '../programs.js';
import { words } from '../recordings/make.js';
import { toRgb, type Matrix, type Rgb } from '../recordings/picture-marks.js';
import type { DecodedVideo } from './decode.js';

/** One decoded picture, for what the frame numbers do not tell. Places are shares of the width, from 0 to 1. */
export interface Still {
  /** The colour halfway down, as a player shows it. */
  colourAt(place: number): Rgb;
  /** How much rows differ from the rows next to them in the moving bars, in luma steps. Without combing it is near 0. */
  combing: number;
}

export async function takeStill({ path, info }: DecodedVideo, index: number): Promise<Still> {
  const { width, height } = info;
  const pick = words(`-vf select=eq(n\\,${index}) -frames:v 1 -pix_fmt yuv444p -f rawvideo -`);
  const { stdout: planes } = await ffmpeg(['-i', path, ...pick]);
  // With no tag to go by, players guess the matrix from the height.
  const matrix = (info.color_space ?? (height > 576 ? 'bt709' : 'smpte170m')) as Matrix;

  const middleRow = (height >> 1) * width;
  const bars = planes.subarray(middleRow + Math.round(width * 0.7), middleRow + width);
  const below = planes.subarray(middleRow + width + Math.round(width * 0.7));
  return {
    colourAt(place) {
      const yuv = [0, 1, 2].map((plane) => planes[plane * width * height + middleRow + Math.floor(place * width)]);
      return toRgb(yuv, matrix);
    },
    combing: bars.reduce((sum, luma, x) => sum + Math.abs(luma - below[x]), 0) / bars.length,
  };
}

/** The largest difference in red, green or blue. */
export function colourDistance(a: Rgb, b: Rgb): number {
  return Math.max(...a.map((value, channel) => Math.abs(value - b[channel])));
}
