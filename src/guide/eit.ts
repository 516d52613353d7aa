import type { BroadcastEvent } from '../formats/mpegts/service-info/service-info.js';
import type { Airing } from './programme.js';

const KEPT_AFTER_END_MS = 6 * 3_600_000;
/** The fields that are not taken from the EIT. An airing counts as new, so that a series never skips it. */
const UNKNOWN = { episodeTitle: null, episode: null, category: null, seriesId: null, episodeKey: null, isNew: true };

/**
 * Merges a channel's EIT events into its known airings, and sorts them by start. In `events`, the most recently
 * announced comes first. A newer announcement replaces any older one that it overlaps in time.
 */
export function withAnnounced(known: Airing[], events: BroadcastEvent[], nowMs: number): Airing[] {
  const announced = events.flatMap(({ startMs, durationSec, title, description }) =>
    startMs === undefined || durationSec === 0
      ? []
      : { ...UNKNOWN, startMs, endMs: startMs + durationSec * 1000, title, description: description || null },
  );
  const kept: Airing[] = [];
  for (const airing of [...announced, ...known]) {
    const isReplaced = kept.some(({ startMs, endMs }) => startMs < airing.endMs && airing.startMs < endMs);
    if (!isReplaced && airing.endMs > nowMs - KEPT_AFTER_END_MS) kept.push(airing);
  }
  return kept.sort((a, b) => a.startMs - b.startMs);
}
