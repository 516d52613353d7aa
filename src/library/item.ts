import { INDEX_VERSION } from '../engine/timeline/indexing/stream-index.js';
import { nameOf, shown, withoutExtension } from './paths.js';
import type { FileRecord, ItemRecord } from './store.js';

/** Only a channel has the state `live`, when the API presents it as an item. */
export const ITEM_STATES = ['ready', 'indexing', 'growing', 'offline', 'unplayable', 'live'] as const;
type ItemState = (typeof ITEM_STATES)[number];

/** A library item as users see it. OCAP calls it a ContentItem. */
export interface Item {
  id: string;
  title: string;
  description: string | null;
  fileName: string;
  /** The duration is an estimate while the state is `indexing`. */
  durationSec: number;
  sizeBytes: number;
  recordedAt: string;
  kind: 'video' | 'radio';
  state: ItemState;
  /** Why the item is offline or unplayable. */
  reason: string | null;
  /** One sentence for each track that the item has but that cannot be played. */
  warnings: string[];
  resumeSec: number;
}

const OFFLINE_REASON = 'Its file is out of reach. Mount or reconnect its folder, and let this user read it.';

function stateOf(record: ItemRecord, file: FileRecord, isGrowing: boolean): ItemState {
  if (file.presence !== 'present') return 'offline';
  if (isGrowing) return 'growing';
  if (file.indexVersion !== INDEX_VERSION) return 'indexing';
  return record.summary.unplayable ? 'unplayable' : 'ready';
}

function reasonOf(state: ItemState, { summary }: ItemRecord): string | null {
  if (state === 'offline') return OFFLINE_REASON;
  return state === 'unplayable' ? (summary.unplayable ?? null) : null;
}

export const isPlayable = ({ state }: Item): boolean => state !== 'offline' && state !== 'unplayable';

export const isHalfWatched = ({ resumeSec }: { resumeSec: number }): boolean => resumeSec > 0;

export function titleOf({ programNumber, summary, label }: ItemRecord, { path }: FileRecord): string {
  const { eventTitle, serviceName = `Programme ${programNumber}`, isMultiplexed } = summary;
  const title = label?.title ?? eventTitle ?? shown(withoutExtension(nameOf(path)));
  return (isMultiplexed ? `${serviceName}: ${title}` : title).replace(/\p{Cc}+/gu, ' ').trim() || 'Untitled';
}

export const descriptionOf = ({ label, summary }: ItemRecord): string | null =>
  label?.description ?? summary.eventDescription ?? null;

export function toItem(record: ItemRecord, file: FileRecord, isGrowing: boolean): Item {
  const { id, summary, recordedAtMs, resumeSec } = record;
  const state = stateOf(record, file, isGrowing);
  return {
    id,
    title: titleOf(record, file),
    description: descriptionOf(record),
    fileName: shown(nameOf(file.path)),
    durationSec: Math.round(summary.durationSec * 1000) / 1000,
    sizeBytes: file.sizeBytes,
    recordedAt: new Date(recordedAtMs).toISOString(),
    kind: summary.canvas || summary.durationSec === 0 ? 'video' : 'radio',
    state,
    reason: reasonOf(state, record),
    warnings: summary.warnings ?? [],
    resumeSec,
  };
}
