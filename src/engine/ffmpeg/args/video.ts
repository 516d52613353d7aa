import { RATE_BUFFER_SEC, type VideoEncoding, type VideoRun } from '../encoding/run.js';
import type { FilterAbilities } from '../inspect.js';
import { GLOBAL_ARGS, PIPE_OUTPUT_ARGS } from './input.js';
import { MATRIX_TAGS, pictureArgs } from './picture.js';
import { VIDEO_ENCODERS } from './video-encoders.js';

/** Each row has an H.264 level and its limits: macroblocks a second, macroblocks a picture, and High profile's kb/s. */
const LEVELS = [
  [30, 40_500, 1620, 12_500],
  [31, 108_000, 3600, 17_500],
  [32, 216_000, 5120, 25_000],
  [40, 245_760, 8192, 25_000],
  [42, 522_240, 8704, 62_500],
  [50, 589_824, 22_080, 168_750],
  [51, 983_040, 36_864, 300_000],
];

function levelOf({ width, height, rate, bitrateKbps }: VideoEncoding): number {
  const blocks = Math.ceil(width / 16) * Math.ceil(height / 16);
  const fits = ([, perSec, perPicture, kbps]: number[]): boolean =>
    (blocks * rate.num) / rate.den <= perSec && blocks <= perPicture && bitrateKbps <= kbps;
  return LEVELS.find(fits)?.[0] ?? 52;
}

/** The RFC 6381 codec string of the video that `videoArgs` makes. */
export function videoCodecString(encoding: VideoEncoding): string {
  return `avc1.6400${levelOf(encoding).toString(16)}`;
}

/**
 * The last filters before the encoder. ffmpeg copies a picture's tags and side data into the SPS and the units beside
 * it, and from release 7.1 on they override the encoder's options. These filters replace them all, so that every source
 * gives the same SPS.
 */
export function preEncoderFilters({ encoder, matrix }: VideoEncoding, abilities: FilterAbilities): string[] {
  const tag = MATRIX_TAGS[matrix];
  const tags = ['field_mode=prog', 'range=tv', `colorspace=${tag}`, `color_primaries=${tag}`, `color_trc=${tag}`];
  if (abilities.canSetChromaLocation) tags.push('chroma_location=left');
  return ['sidedata=mode=delete', `setparams=${tags.join(':')}`, ...(VIDEO_ENCODERS[encoder].uploadFilters ?? [])];
}

export function videoEncoderArgs({ encoding, pace }: Pick<VideoRun, 'encoding' | 'pace'>): string[] {
  const { bitrateKbps, matrix } = encoding;
  const { args, takesLevel, takesBitrateLimit } = VIDEO_ENCODERS[encoding.encoder];
  const tag = MATRIX_TAGS[matrix];
  return [
    ...args(encoding, pace),
    ...['-profile:v', 'high'],
    ...(takesLevel ? ['-level:v', String(levelOf(encoding))] : []),
    ...(takesBitrateLimit ? ['-maxrate', `${bitrateKbps}k`, '-bufsize', `${bitrateKbps * RATE_BUFFER_SEC}k`] : []),
    // Before 7.1, ffmpeg takes some of these from the source's stream unless they are given here.
    ...['-colorspace', tag, '-color_primaries', tag, '-color_trc', tag, '-color_range', 'tv'],
    ...['-chroma_sample_location', 'left'],
  ];
}

/**
 * Forces a key picture at the start of each segment. An urgent run stays inside one segment and needs none, which keeps
 * its arguments the same from any position.
 */
function keyFrameArgs({ encoding, pace, frames }: VideoRun): string[] {
  if (pace === 'urgent') return [];
  const { num, den } = encoding.rate;
  const period = num * encoding.segmentSec;
  return ['-force_key_frames', `expr:lt(mod(n*${den}+${(frames.start * den) % period},${period}),${den})`];
}

export function videoArgs(run: VideoRun, abilities: FilterAbilities): string[] {
  const { encoding, frames, input } = run;
  const { deviceArgs = [] } = VIDEO_ENCODERS[encoding.encoder];
  return [
    ...GLOBAL_ARGS,
    ...deviceArgs,
    ...pictureArgs(input, encoding, abilities.hasZscale, preEncoderFilters(encoding, abilities)),
    // A change of orientation still makes ffmpeg rebuild its filters, which then start again from time 0. A constant
    // frame rate drops the repeated pictures.
    ...['-fps_mode', 'cfr', '-r', `${encoding.rate.num}/${encoding.rate.den}`],
    ...['-frames:v', String(frames.end - frames.start)],
    ...videoEncoderArgs(run),
    ...keyFrameArgs(run),
    // FLV states each picture's size and times up front, so a picture can be used as soon as it is written.
    ...['-f', 'flv', '-flvflags', 'no_metadata+no_duration_filesize', ...PIPE_OUTPUT_ARGS],
  ];
}
