/** OCAP's TimeShiftProperties, as functions of plain data. */
import { AppError } from '../../common/errors.js';

export const SMALLEST_DURATION_SEC = 10;

/** The durations as the client set them. A minimum of 0 turns time-shift off. */
export interface Durations {
  minimumSec?: number;
  maximumSec?: number;
}

/** Where and how fast a channel is to start when it is selected. */
export interface StartWish {
  /** Undefined for the live point. */
  timeMs: number | undefined;
  rate: number;
  /** Where playback starts if `timeMs` is not buffered. */
  fallback: 'buffer-start' | 'live';
  /** Whether the wish applies to every selection of the channel, or only to the next. */
  persistent: boolean;
}

export type Start = Pick<StartWish, 'timeMs' | 'rate'>;

export const LIVE_START: Start = { timeMs: undefined, rate: 1 };

const refusal = (message: string): AppError => new AppError('DURATION_NOT_ALLOWED', `${message} Nothing was changed.`);

/** The durations as a client reads them back. One that was never set reads 0, and both do while time-shift is off. */
export function shownDurations({ minimumSec, maximumSec = 0 }: Durations): Required<Durations> {
  return { minimumSec: minimumSec ?? 0, maximumSec: minimumSec === 0 ? 0 : maximumSec };
}

/** Applies a change, or throws DURATION_NOT_ALLOWED. `roomSec` is the longest duration that the disk can hold. */
export function changedDurations(current: Durations, change: Durations, roomSec: number): Durations {
  const { minimumSec = current.minimumSec, maximumSec = current.maximumSec } = change;
  const smallest = `The smallest duration is ${SMALLEST_DURATION_SEC} s.`;
  if (minimumSec && minimumSec < SMALLEST_DURATION_SEC)
    throw refusal(`${smallest} A minimum of 0 turns time-shift off.`);
  if (maximumSec !== undefined && maximumSec < SMALLEST_DURATION_SEC) throw refusal(smallest);
  if ((minimumSec ?? 0) > (maximumSec ?? Infinity))
    throw refusal(`The minimum, ${minimumSec} s, is above the maximum, ${maximumSec} s.`);
  if (minimumSec !== undefined && minimumSec > (current.minimumSec ?? 0) && minimumSec > roomSec) {
    throw refusal(`There is space for about ${Math.floor(roomSec)} s. Ask for less, or raise --timeshift-size.`);
  }
  return { minimumSec, maximumSec };
}

/** Where a selected channel starts. `playable` is the part of the buffer that the context may play, if there is any. */
export function startOf(wish: StartWish | undefined, playable: { fromMs: number; toMs: number } | undefined): Start {
  if (!wish) return LIVE_START;
  const { timeMs, rate, fallback } = wish;
  // There is nothing ahead of the live point, so fast forward is not possible there.
  const atLivePoint = { timeMs: undefined, rate: Math.min(1, rate) };
  if (timeMs === undefined || timeMs <= 0 || !playable) return atLivePoint;
  if (timeMs >= playable.fromMs && timeMs <= playable.toMs) return { timeMs, rate };
  return fallback === 'live' ? atLivePoint : { timeMs: playable.fromMs, rate };
}
