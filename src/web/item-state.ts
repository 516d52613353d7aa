import type { Item, ItemState } from './api/types.js';

/** This near the end only the credits are left, and a viewer who comes back wants the start. */
const FINISHED_WITHIN_SEC = 5;

export const STATE_LABELS: Record<ItemState, string | undefined> = {
  ready: undefined,
  indexing: 'Indexing',
  growing: 'Still being written',
  offline: 'Offline',
  unplayable: 'Unplayable',
  live: 'Live',
};

/** Why an item cannot be played, or undefined if it can. */
export function obstacleOf({ state, reason }: Item): string | undefined {
  if (state === 'offline') return reason ?? 'Its folder is missing. Mount it again and the recording comes back.';
  if (state === 'unplayable') return reason ?? 'The file holds no picture or sound that can be played.';
  return undefined;
}

export function startPositionOf({ state, resumeSec, durationSec }: Item): number {
  return state !== 'growing' && resumeSec > durationSec - FINISHED_WITHIN_SEC ? 0 : resumeSec;
}
