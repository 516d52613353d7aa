import type { ColourMatrix, VideoFormat } from '../../formats/codecs/video/video-format.js';
import { TICKS_PER_SEC } from '../../formats/mpegts/timestamps.js';
import { outputRate, type Ratio } from '../timeline/indexing/tracks/frame-rate.js';
import { formatOf, lengthOf, mainVideoOf, type Timeline } from '../timeline/timeline.js';

export type OutputMatrix = Exclude<ColourMatrix, 'bt2020'>;
export type Deinterlacing = 'fast' | 'sharp' | 'field-rate';

/** The shape, frame rate and colours that all of an item's pictures are fitted to, however often the source changes. */
export interface Canvas {
  aspect: number;
  /** The source's greatest height. No rendition is taller. */
  height: number;
  rate: Ratio;
  matrix: OutputMatrix;
}

const WIDESCREEN = 16 / 9;
/** Shorter spans do not affect the canvas, because they may be no more than a damaged header. */
const MIN_SPAN_TICKS = TICKS_PER_SEC;

/** Whether the pictures are really interlaced. Film that is flagged as interlaced has 24 whole pictures a second. */
export const hasFields = (format: VideoFormat, framesPerSec: number): boolean =>
  format.interlaced && framesPerSec > 24.5;

export function mainHasFields(timeline: Timeline): boolean {
  const main = mainVideoOf(timeline);
  return main !== undefined && hasFields(main.format, main.framesPerSec);
}

/** The rate at which a source is encoded. Field-rate deinterlacing doubles it, by making a picture from each field. */
export function canvasRate(framesPerSec: number, sourceHasFields: boolean, deinterlacing?: Deinterlacing): Ratio {
  const showsEachField = sourceHasFields && deinterlacing === 'field-rate';
  return outputRate(showsEachField ? 2 * framesPerSec : framesPerSec);
}

/** Chooses an item's canvas. Undefined for radio. */
export function canvasOf(timeline: Timeline, deinterlacing?: Deinterlacing): Canvas | undefined {
  const main = mainVideoOf(timeline);
  if (!main) return undefined;
  const lasting = timeline.video.filter((span) => lengthOf(span) >= MIN_SPAN_TICKS).map(formatOf);
  const formats = [...new Set([main.format, ...lasting])];
  const widest = formats.reduce((max, { aspect }) => Math.max(max, aspect), 0);
  return {
    aspect: timeline.complete ? widest : WIDESCREEN,
    height: formats.reduce((max, { height }) => Math.max(max, height), 0),
    rate: canvasRate(main.framesPerSec, mainHasFields(timeline), deinterlacing),
    matrix: main.format.matrix === 'bt601' ? 'bt601' : 'bt709',
  };
}

export const nearestEven = (size: number): number => Math.max(2, 2 * Math.round(size / 2));

/**
 * The largest picture of shape `aspect` that fits inside a box. A picture that nearly fills the box is stretched to
 * fill it, so that there are no hairline bars.
 */
export function fitInside(aspect: number, box: { width: number; height: number }): { width: number; height: number } {
  const overhang = aspect / (box.width / box.height);
  if (Math.abs(overhang - 1) < 0.01) return { width: box.width, height: box.height };
  return overhang > 1
    ? { width: box.width, height: nearestEven(box.width / aspect) }
    : { width: nearestEven(box.height * aspect), height: box.height };
}
