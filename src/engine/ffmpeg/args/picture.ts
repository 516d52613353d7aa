/** Arguments that decode the video input, and fit its pictures to a rendition's size, rate and colours. */
import { isWideGamut, type ColourMatrix, type VideoFormat } from '../../../formats/codecs/video/video-format.js';
import { TICKS_PER_SEC } from '../../../formats/mpegts/timestamps.js';
import { MAX_GAP_TICKS } from '../../timeline/indexing/program-clock.js';
import { INPUT_ORIGIN_SEC } from '../../timeline/reading/decoder-input-plan.js';
import { fitInside, hasFields } from '../../transform/canvas.js';
import type { VideoEncoding, VideoRun } from '../encoding/run.js';
import { pipeInputArgs } from './input.js';
import { tableToneMapFilters, zscaleToneMapFilters } from './tone-map.js';

type Frame = Pick<VideoEncoding, 'width' | 'height' | 'rate' | 'matrix' | 'deinterlacing'>;

/**
 * A picture from this long before the range may still be on screen when the range starts. No gap inside a span is
 * longer.
 */
const HOLD_SEC = MAX_GAP_TICKS / TICKS_PER_SEC + 1;
/** Up to this share of the source's lines, a picture made from one field is about as sharp as one made from both. */
const ONE_FIELD_MAX_SHARE = 2 / 3;
export const MATRIX_TAGS: Record<ColourMatrix, string> = { bt601: 'smpte170m', bt709: 'bt709', bt2020: 'bt2020nc' };

/** Filters that give one picture for each frame of the grid, from INPUT_ORIGIN_SEC on and without end. */
function gridFilters({ rate }: Frame): string[] {
  return [
    `fps=fps=${rate.num}/${rate.den}:start_time=${INPUT_ORIGIN_SEC - HOLD_SEC}:eof_action=pass`,
    'tpad=stop=-1:stop_mode=clone',
    `trim=start=${INPUT_ORIGIN_SEC}`,
  ];
}

/**
 * Keeps the size, pixel format, range and matrix that later filters see the same throughout a run. They change at an
 * advert or a damaged header, and ffmpeg would then rebuild its filters, lose the pictures in them, and start again from
 * the run's beginning. The scaler passes on untouched whatever has not changed.
 */
function steadyingFilters({ width, height, matrix }: VideoFormat): string[] {
  return [`setparams=colorspace=${MATRIX_TAGS[matrix]}`, `scale=${width}:${height}`];
}

/**
 * Deinterlaces the pictures and puts them on the grid. Where possible the grid comes first, so that no work is spent on
 * pictures before the range.
 */
function progressiveFilters(format: VideoFormat, frame: Frame, height: number): string[] {
  const grid = gridFilters(frame);
  if (!format.interlaced) return grid;
  const isVideo = hasFields(format, frame.rate.num / frame.rate.den);
  // Film in an interlaced stream is flagged picture by picture, and yadif leaves it sharp.
  if (isVideo && frame.deinterlacing === 'field-rate') return ['yadif=mode=send_field:deint=interlaced', ...grid];
  const needsOneField = isVideo && frame.deinterlacing === 'fast' && height <= ONE_FIELD_MAX_SHARE * format.height;
  return [...grid, needsOneField ? 'field=top' : 'yadif=deint=interlaced'];
}

function pictureFilters(format: VideoFormat, frame: Frame, hasZscale: boolean): string[] {
  const { width, height } = fitInside(format.aspect, frame);
  const progressive = progressiveFilters(format, frame, height);
  // A sharper scaler would enlarge a single field's noise, and spend a tenth of the bitrate on it.
  const scale = `scale=${width}:${height}:flags=${progressive.includes('field=top') ? 'bilinear' : 'bicubic'}`;
  const matrices = `in_color_matrix=${format.matrix}:out_color_matrix=${frame.matrix}`;
  const toneMapFilters = hasZscale ? zscaleToneMapFilters : tableToneMapFilters;
  return [
    ...steadyingFilters(format),
    ...progressive,
    ...(isWideGamut(format) ? [scale, ...toneMapFilters(format, frame.matrix)] : [`${scale}:${matrices}:out_range=tv`]),
    'format=yuv420p',
  ];
}

function decoderArgs({ decoderInput, format }: NonNullable<VideoRun['input']>): string[] {
  const display = decoderInput.subtitleDisplay;
  // Without `strict`, the decoder guesses the reordering depth and drops pictures whenever it guessed too low.
  // Without `showall`, it shows nothing of a stream that has neither IDR pictures nor recovery points.
  const h264 = format.codec === 'h264' ? ['-strict', '1', '-flags2', '+showall'] : [];
  const canvas = display ? ['-canvas_size', `${display.width}x${display.height}`] : [];
  return [
    ...h264,
    ...canvas,
    // An SEI can ask for a turn, which ffmpeg would apply only to the pictures that carry it.
    '-noautorotate',
    // ffmpeg must not rebuild its filters. `steadyingFilters` absorb the changes that would call for that.
    ...['-reinit_filter:v', '0'],
  ];
}

/**
 * The arguments for the input, and for the filters that give pictures in the format `frame` from time 0 on. The filters
 * in `lastFilters` come last.
 */
export function pictureArgs(
  input: VideoRun['input'],
  frame: Frame,
  hasZscale: boolean,
  lastFilters: string[] = [],
): string[] {
  const { width, height, rate } = frame;
  const graphOf = (filters: string[]): string[] => [
    ...['-filter_complex', `${[...filters, 'setsar=1', ...lastFilters].join()}[out]`],
    ...['-map', '[out]'],
  ];
  if (!input) return graphOf([`color=black:size=${width}x${height}:rate=${rate.num}/${rate.den}`, 'format=yuv420p']);
  const fitted = fitInside(input.format.aspect, frame);
  const picture = `[0:v]${pictureFilters(input.format, frame, hasZscale).join()}`;
  const subtitles = `[picture];[0:s]scale=${fitted.width}:${fitted.height}[words];[picture][words]overlay=eof_action=pass`;
  const bars = fitted.width < width || fitted.height < height ? [`pad=${width}:${height}:-1:-1`] : [];
  return [
    ...pipeInputArgs(0, decoderArgs(input)),
    ...graphOf([picture + (input.decoderInput.subtitleDisplay ? subtitles : ''), ...bars, 'setpts=PTS-STARTPTS']),
  ];
}
