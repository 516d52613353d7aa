import type { ColourMatrix, VideoFormat } from '../codecs/video-format.js';
import { FEED_ORIGIN_SEC } from '../timeline/feed-plan.js';
import { fitInside, type OutputMatrix } from '../transform/canvas.js';
import { feedInputArgs, GLOBAL_ARGS, PIPE_OUTPUT_ARGS } from './input-args.js';
import { RATE_BUFFER_SEC, type VideoEncoding, type VideoRun } from './run.js';

type Frame = Pick<VideoEncoding, 'width' | 'height' | 'rate' | 'matrix'>;

/** A picture from this long before the range can still be held into it. No gap inside a span is longer. */
const HOLD_SEC = 11;
const COLOUR_TAGS: Record<OutputMatrix, string> = { bt601: 'smpte170m', bt709: 'bt709' };
const ZSCALE_MATRICES: Record<OutputMatrix, string> = { bt601: '170m', bt709: '709' };
const SCALE_MATRICES: Record<ColourMatrix, string> = { bt601: 'bt601', bt709: 'bt709', bt2020: 'bt2020' };

/** H.264 levels: macroblocks a second, macroblocks a picture, and High profile's kb/s. */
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

/** The RFC 6381 name of what `videoArgs` makes. */
export function videoCodecString(encoding: VideoEncoding): string {
  return `avc1.6400${levelOf(encoding).toString(16)}`;
}

/** One picture for each slot of the grid from the feed's origin on, without end. */
function gridFilters({ rate }: Frame): string[] {
  return [
    `fps=fps=${rate.num}/${rate.den}:start_time=${FEED_ORIGIN_SEC - HOLD_SEC}:eof_action=pass`,
    'tpad=stop=-1:stop_mode=clone',
    `trim=start=${FEED_ORIGIN_SEC}`,
  ];
}

function toneMapFilters(format: VideoFormat, matrix: OutputMatrix): string[] {
  const transfer = format.hdr === 'pq' ? 'smpte2084' : format.hdr === 'hlg' ? 'arib-std-b67' : '2020_10';
  // 203 nits is the reference white of HDR broadcasts; it becomes SDR's white, and the highlights are folded in.
  const linear = `zscale=tin=${transfer}:pin=2020:min=2020_ncl:rin=tv:t=linear:npl=${format.hdr ? 203 : 100}`;
  const fold = format.hdr ? ['tonemap=mobius:desat=0'] : [];
  return [linear, 'format=gbrpf32le', 'zscale=p=709', ...fold, `zscale=t=709:m=${ZSCALE_MATRICES[matrix]}:r=tv`];
}

function pictureFilters(format: VideoFormat, frame: Frame, canToneMap: boolean): string[] {
  const { width, height } = fitInside(format.aspect, frame);
  const matrices = `in_color_matrix=${SCALE_MATRICES[format.matrix]}:out_color_matrix=${frame.matrix}`;
  const isWideGamut = format.hdr !== undefined || format.matrix === 'bt2020';
  return [
    // Film in an interlaced stream is flagged picture by picture, and is left sharp.
    ...(format.interlaced ? ['yadif=deint=interlaced'] : []),
    ...(isWideGamut && canToneMap
      ? [`scale=${width}:${height}`, ...toneMapFilters(format, frame.matrix)]
      : [`scale=${width}:${height}:${matrices}:out_range=tv`]),
    'format=yuv420p',
  ];
}

function decoderArgs({ feed, format }: NonNullable<VideoRun['input']>): string[] {
  const display = feed.subtitleDisplay;
  // Without `strict`, the decoder guesses the reordering depth and drops pictures whenever it guessed too low.
  // Without `showall`, it shows nothing of a stream that has neither IDR pictures nor recovery points.
  const h264 = format.codec === 'h264' ? ['-strict', '1', '-flags2', '+showall'] : [];
  return [...h264, ...(display ? ['-canvas_size', `${display.width}x${display.height}`] : [])];
}

/** The input and the filters that give pictures of `frame`, from time 0, as `[out]`. */
export function pictureArgs(input: VideoRun['input'], frame: Frame, canToneMap: boolean): string[] {
  const { width, height, rate } = frame;
  if (!input) {
    const black = `color=black:size=${width}x${height}:rate=${rate.num}/${rate.den},format=yuv420p,setsar=1[out]`;
    return ['-filter_complex', black, '-map', '[out]'];
  }
  const fitted = fitInside(input.format.aspect, frame);
  const picture = `[0:v]${[...gridFilters(frame), ...pictureFilters(input.format, frame, canToneMap)].join()}`;
  const subtitles = `[picture];[0:s]scale=${fitted.width}:${fitted.height}[words];[picture][words]overlay=eof_action=pass`;
  const finish = `pad=${width}:${height}:-1:-1,setsar=1,setpts=PTS-STARTPTS[out]`;
  const graph = `${picture}${input.feed.subtitleDisplay ? subtitles : ''},${finish}`;
  return [...feedInputArgs(0, decoderArgs(input)), '-filter_complex', graph, '-map', '[out]'];
}

function x264Args(encoding: VideoEncoding): string[] {
  const { bitrateKbps, matrix } = encoding;
  const tag = COLOUR_TAGS[matrix];
  const parameters = [
    // Without it x264 tunes the PPS to the content, and a later run no longer matches the init segment.
    'stitchable=1',
    'keyint=infinite:scenecut=0',
  ];
  return [
    ...['-c:v', 'libx264', '-preset', 'veryfast', '-profile:v', 'high', '-level:v', String(levelOf(encoding))],
    ...['-crf', '23', '-maxrate', `${bitrateKbps}k`, '-bufsize', `${bitrateKbps * RATE_BUFFER_SEC}k`],
    ...['-x264-params', parameters.join(':')],
    // Left open, each of these is copied from the source into the SPS, which then differs from run to run.
    ...['-colorspace', tag, '-color_primaries', tag, '-color_trc', tag, '-color_range', 'tv'],
    ...['-chroma_sample_location', 'left'],
    // Captions are served as WebVTT. Carried over, they would show twice, and garbled wherever a picture is held.
    ...['-a53cc', '0'],
  ];
}

export function videoArgs({ encoding, frames, input }: VideoRun, canToneMap: boolean): string[] {
  const { num, den } = encoding.rate;
  const period = num * encoding.segmentSec;
  const startsSegment = `lt(mod(n*${den}+${(frames.start * den) % period},${period}),${den})`;
  return [
    ...GLOBAL_ARGS,
    ...pictureArgs(input, encoding, canToneMap),
    // A damaged header can make ffmpeg rebuild its filters, which then start again from time 0. This drops the repeats.
    ...['-fps_mode', 'cfr', '-r', `${num}/${den}`, '-frames:v', String(frames.end - frames.start)],
    ...x264Args(encoding),
    ...['-force_key_frames', `expr:${startsSegment}`, '-forced-idr', '1'],
    // FLV states each picture's size and times up front, so a picture can be used as soon as it is written.
    ...['-f', 'flv', '-flvflags', 'no_metadata+no_duration_filesize', ...PIPE_OUTPUT_ARGS],
  ];
}
