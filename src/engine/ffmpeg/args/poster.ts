import type { AudioDecoderInput } from '../../timeline/reading/decoder-input-plan.js';
import type { VideoRun } from '../encoding/run.js';
import { audioInputArgs, GLOBAL_ARGS, PIPE_OUTPUT_ARGS } from './input.js';
import { pictureArgs } from './picture.js';

export interface Box {
  width: number;
  height: number;
}

/** These two sizes fit DLNA's profiles JPEG_SM and JPEG_TN. */
export const POSTER_BOX: Box = { width: 640, height: 360 };
export const THUMBNAIL_BOX: Box = { width: 160, height: 90 };
const JPEG_ARGS = ['-frames:v', '1', '-pix_fmt', 'yuvj420p', '-c:v', 'mjpeg', '-q:v', '4', '-f', 'mjpeg'];

const backdrop = ({ width, height }: Box): string => `color=0x22272e:size=${width}x${height}`;

export function stillArgs(input: NonNullable<VideoRun['input']>, size: Box, hasZscale: boolean): string[] {
  // JPEG always uses the BT.601 matrix.
  const frame = { ...size, rate: { num: 25, den: 1 }, matrix: 'bt601', deinterlacing: 'fast' } as const;
  return [...GLOBAL_ARGS, ...pictureArgs(input, frame, hasZscale), ...JPEG_ARGS, ...PIPE_OUTPUT_ARGS];
}

export function waveformArgs(decoderInput: AudioDecoderInput, box: Box): string[] {
  const wave = `showwavespic=size=${box.width}x${box.height}:colors=0xe8833a:scale=sqrt`;
  const graph = `[0:a]aformat=channel_layouts=mono,${wave},setpts=0[wave];${backdrop(box)}[back];[back][wave]overlay`;
  return [
    ...GLOBAL_ARGS,
    ...audioInputArgs(0, decoderInput),
    '-filter_complex',
    graph,
    ...JPEG_ARGS,
    ...PIPE_OUTPUT_ARGS,
  ];
}

export function blankPosterArgs(box: Box): string[] {
  return [...GLOBAL_ARGS, '-filter_complex', backdrop(box), ...JPEG_ARGS, ...PIPE_OUTPUT_ARGS];
}
