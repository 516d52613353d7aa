/**
 * Segment arithmetic. Frame k of a track starts at k / rate. With segments of D seconds, segment n holds the frames
 * that start in [nD, (n+1)D).
 */
import { TIMESCALE } from '../../../formats/mp4/fragment.js';
import { TICKS_PER_SEC } from '../../../formats/mpegts/timestamps.js';
import { AUDIO_CODECS, SAMPLE_RATE, type AudioEncoding, type FrameRange } from '../../ffmpeg/encoding/run.js';
import type { Ratio } from '../../timeline/indexing/tracks/frame-rate.js';

export interface Grid {
  rate: Ratio;
  segmentSec: number;
  /** The number of frames in the track. It is Infinity while the item grows. */
  frameCount: number;
}

export function audioRate({ codec }: AudioEncoding): Ratio {
  return { num: SAMPLE_RATE, den: AUDIO_CODECS[codec].frameSamples };
}

/** The duration of one frame, in TIMESCALE units. */
export function frameDuration({ num, den }: Ratio): number {
  return (TIMESCALE * den) / num;
}

export function ticksOfFrame(frame: number, { num, den }: Ratio): number {
  return (frame * den * TICKS_PER_SEC) / num;
}

export function nearestFrame(ticks: number, { num, den }: Ratio): number {
  return Math.round((ticks * num) / den / TICKS_PER_SEC);
}

/** The first frame of segment `index`. For the index after the last segment, this is the number of frames. */
export function firstFrameOf(index: number, { rate, segmentSec, frameCount }: Grid): number {
  return Math.min(frameCount, Math.ceil((index * segmentSec * rate.num) / rate.den));
}

export function framesInSegments(first: number, end: number, grid: Grid): FrameRange {
  return { start: firstFrameOf(first, grid), end: firstFrameOf(end, grid) };
}

export function segmentOfFrame(frame: number, { rate, segmentSec }: Omit<Grid, 'frameCount'>): number {
  return Math.floor((frame * rate.den) / (rate.num * segmentSec));
}

/** The grid of the track that sets an item's end. That is the video, or the AAC audio if there is no video. */
export function leadingGrid(rate: Ratio, segmentSec: number, durationTicks: number): Grid {
  return { rate, segmentSec, frameCount: Math.max(1, nearestFrame(durationTicks, rate)) };
}

export function segmentCountOf(grid: Grid): number {
  return segmentOfFrame(grid.frameCount - 1, grid) + 1;
}

/** The grid of a track that lasts as long as `lead`, and has the same number of segments, none of them empty. */
export function followingGrid(rate: Ratio, lead: Grid): Grid {
  const endless = { rate, segmentSec: lead.segmentSec, frameCount: Infinity };
  if (lead.frameCount === Infinity) return endless;
  const count = segmentCountOf(lead);
  const last = framesInSegments(count - 1, count, endless);
  const covering = Math.ceil((lead.frameCount * frameDuration(lead.rate)) / frameDuration(rate));
  return { ...endless, frameCount: Math.min(last.end, Math.max(last.start + 1, covering)) };
}

/** How many segments lie wholly before `settledTicks`, and so can never change. */
export function settledSegmentCount(settledTicks: number, segmentSec: number): number {
  return Math.floor(settledTicks / TICKS_PER_SEC / segmentSec);
}
