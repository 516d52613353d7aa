import type { AudioFeed } from '../timeline/feed-plan.js';
import { audioInputArgs, GLOBAL_ARGS, PIPE_OUTPUT_ARGS } from './input-args.js';
import type { VideoRun } from './run.js';
import { pictureArgs } from './picture-args.js';

/** It fits DLNA's JPEG_SM. */
export const POSTER_BOX = { width: 640, height: 360 };
const JPEG_ARGS = ['-frames:v', '1', '-pix_fmt', 'yuvj420p', '-c:v', 'mjpeg', '-q:v', '4', '-f', 'mjpeg'];
const BACKDROP = `color=0x22272e:size=${POSTER_BOX.width}x${POSTER_BOX.height}`;

export function stillArgs(
  input: NonNullable<VideoRun['input']>,
  size: typeof POSTER_BOX,
  canToneMap: boolean,
): string[] {
  // JPEG knows no matrix but BT.601.
  const frame = { ...size, rate: { num: 25, den: 1 }, matrix: 'bt601', deinterlacing: 'fast' } as const;
  return [...GLOBAL_ARGS, ...pictureArgs(input, frame, canToneMap), ...JPEG_ARGS, ...PIPE_OUTPUT_ARGS];
}

export function waveformArgs(feed: AudioFeed): string[] {
  const wave = `showwavespic=size=${POSTER_BOX.width}x${POSTER_BOX.height}:colors=0xe8833a:scale=sqrt`;
  const graph = `[0:a]aformat=channel_layouts=mono,${wave},setpts=0[wave];${BACKDROP}[back];[back][wave]overlay`;
  return [...GLOBAL_ARGS, ...audioInputArgs(0, feed), '-filter_complex', graph, ...JPEG_ARGS, ...PIPE_OUTPUT_ARGS];
}

export function blankPosterArgs(): string[] {
  return [...GLOBAL_ARGS, '-filter_complex', BACKDROP, ...JPEG_ARGS, ...PIPE_OUTPUT_ARGS];
}
