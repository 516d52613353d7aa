import { resumePositionOf } from '../common/resume-position.js';
import type { Item, ItemState } from './api/types.js';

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

/**
 * Gives the position at which to start an item. The resume rule is applied to the stored position again, because any
 * client may have stored it.
 */
export function startPositionOf({ state, resumeSec, durationSec }: Item): number {
  return resumePositionOf(resumeSec, { durationSec, isGrowing: state === 'growing' });
}
