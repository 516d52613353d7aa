/** What a recording holds of its programme, and what it lacks. */
import type { Period } from '../../live/buffer/time-shift-buffer.js';
import { endOf, type Leaf } from '../requests/request.js';
import type { FailureReason } from '../requests/states.js';

export interface Gap extends Period {
  reason: FailureReason;
}

/**
 * Up to this much may be missing at either end of a programme without counting as a gap. A channel can take this long
 * to give its first picture, and can run this far behind the clock.
 */
export const EDGE_TOLERANCE_MS = 5000;
/** Limits the list of periods, in case a source keeps dropping out for hours. Any further gaps count as recorded. */
const MAX_PERIODS = 1000;

const lengthOf = ({ fromMs, toMs }: Period): number => toMs - fromMs;
export const totalMs = (periods: Period[]): number => periods.reduce((sum, period) => sum + lengthOf(period), 0);

export function unionOf(...lists: Period[][]): Period[] {
  const joined: Period[] = [];
  for (const { fromMs, toMs } of lists.flat().sort((a, b) => a.fromMs - b.fromMs)) {
    const last = joined.at(-1);
    if (last && (fromMs <= last.toMs || joined.length >= MAX_PERIODS)) last.toMs = Math.max(last.toMs, toMs);
    else joined.push({ fromMs, toMs });
  }
  return joined;
}

export function clipped(periods: Period[], to: Period): Period[] {
  return periods
    .map(({ fromMs, toMs }) => ({ fromMs: Math.max(fromMs, to.fromMs), toMs: Math.min(toMs, to.toMs) }))
    .filter((period) => lengthOf(period) > 0);
}

/** The beginning of the periods, up to the given share (0 to 1) of their total length. */
export function firstShareOf(periods: Period[], share: number): Period[] {
  let leftMs = Math.round(totalMs(periods) * share);
  return periods.flatMap(({ fromMs, toMs }) => {
    const takenMs = Math.min(leftMs, toMs - fromMs);
    leftMs -= takenMs;
    return takenMs > 0 ? { fromMs, toMs: fromMs + takenMs } : [];
  });
}

/** The parts of the programme up to `toMs` that are missing from the file. By default, up to where the file ends. */
export function gapsOf(leaf: Leaf, toMs = leaf.covered.at(-1)?.toMs ?? -Infinity): Gap[] {
  const whole = { fromMs: leaf.startMs, toMs: Math.min(endOf(leaf), toMs) };
  const covered = clipped(leaf.covered, whole);
  const starts = [whole.fromMs, ...covered.map((period) => period.toMs)];
  return starts.flatMap((fromMs, i) => {
    const gap = { fromMs, toMs: covered.at(i)?.fromMs ?? whole.toMs };
    const isAtEdge = covered.length > 0 && (i === 0 || i === covered.length);
    if (lengthOf(gap) <= (isAtEdge ? EDGE_TOLERANCE_MS : 0)) return [];
    // A fault is noticed a little after its gap begins, so the first fault from then on is taken as the cause.
    const fault = leaf.faults.find(({ atMs }) => atMs >= gap.fromMs) ?? leaf.faults.at(-1);
    return { ...gap, reason: fault?.reason ?? 'TUNING_FAILURE' };
  });
}
