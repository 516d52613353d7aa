/** How much of a channel's buffer one viewer is shown. */
import type { LiveWindow } from '../../engine/timeline/timeline.js';
import { TICKS_PER_SEC } from '../../formats/mpegts/timestamps.js';
import type { TimeShiftBuffer } from './time-shift-buffer.js';

/** Apple asks for six segments in a live playlist, even where there is to be no time-shift. */
const MIN_WINDOW_SEGMENTS = 6;
/** This many segments are still served after they leave the window, since a player's manifest may be a little old. */
const GRACE_SEGMENTS = 3;

const depthSecOf = (durationSec: number, segmentSec: number): number =>
  Math.max(durationSec, MIN_WINDOW_SEGMENTS * segmentSec);

/** How many seconds a claim must keep, so that a viewer can rewind by `durationSec`. */
export function keepSecFor(durationSec: number, segmentSec: number): number {
  return depthSecOf(durationSec, segmentSec) + (GRACE_SEGMENTS + 1) * segmentSec;
}

/** The part of the buffer that is listed and served to a viewer who may rewind by `durationSec`. */
export function windowOf(
  buffer: TimeShiftBuffer,
  settledTicks: number,
  durationSec: number,
  segmentSec: number,
): LiveWindow {
  const { keptFromTicks, wallTicks } = buffer;
  const depthSec = depthSecOf(durationSec, segmentSec);
  const segmentTicks = segmentSec * TICKS_PER_SEC;
  const byTimeTicks = Math.min(settledTicks, wallTicks) - depthSec * TICKS_PER_SEC;
  // A buffer that is short of space lists a little less than it has, so that its oldest segment can still be fetched.
  const bySpaceTicks = keptFromTicks && keptFromTicks + segmentTicks;
  // Only whole segments are listed, so the shortest window is counted back from the last of them.
  const latestStartTicks = (Math.floor(settledTicks / segmentTicks) - MIN_WINDOW_SEGMENTS) * segmentTicks;
  return {
    depthSec,
    listedFromTicks: Math.max(keptFromTicks, Math.min(Math.max(byTimeTicks, bySpaceTicks), latestStartTicks)),
    servedFromTicks: Math.max(keptFromTicks, byTimeTicks - GRACE_SEGMENTS * segmentTicks),
  };
}
