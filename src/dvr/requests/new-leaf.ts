import { ownerOf, type Owner } from '../../access/actor.js';
import { newId } from '../../database/records.js';
import type { Programme } from '../../guide/programme.js';
import type { DvrDependencies } from '../dependencies.js';
import { NO_PROGRESS, type Leaf, type Show, type Slot, type Terms } from './request.js';

export const DEFAULT_TERMS: Terms = {
  paddingBeforeSec: 0,
  paddingAfterSec: 0,
  priority: 'RECORD_WITH_CONFLICTS',
  volumeId: null,
  expirationSec: null,
  retentionPriority: 1,
} as const;

/** A request made from the guide is padded, because broadcasters do not keep exactly to their times. */
export const GUIDE_TERMS: Terms = { ...DEFAULT_TERMS, paddingBeforeSec: 60, paddingAfterSec: 180 };

/** The most requests that can be pending or running at once. */
export const MAX_ACTIVE_REQUESTS = 20_000;

/** What a request is to record: a time on a channel, and the show that is on then. */
export type RecordingTarget = Slot & Show & Pick<Leaf, 'programme'>;

export const untitled = { episodeTitle: null, episode: null, description: null, programme: null };

export function targetOf(programme: Programme): RecordingTarget {
  const { id, channelId, startMs, endMs, title, episodeTitle, episode, description, episodeKey } = programme;
  const slot = { channelId, startMs, durationSec: (endMs - startMs) / 1000 };
  return { ...slot, title, episodeTitle, episode, description, programme: { id, title, episodeKey, isFollowed: true } };
}

/** Builds a leaf request. The caller adds it to the request store. */
export function newLeaf(
  { requestStore, live, clock }: DvrDependencies,
  owner: Owner,
  target: RecordingTarget,
  terms: Terms,
  parentId: string | null = null,
): Leaf {
  return {
    ...NO_PROGRESS,
    ...terms,
    ...target,
    id: newId(),
    owner: ownerOf(owner),
    parentId,
    appData: {},
    state: terms.priority === 'TEST_RECORDING' ? 'TEST' : 'PENDING_NO_CONFLICT',
    channelName: live.lineup.channels.get(target.channelId)?.name ?? '',
    createdAtMs: clock.nowMs(),
    bookedAtMs: clock.nowMs(),
    turn: requestStore.nextTurn(),
    choice: 0,
    hasYielded: false,
  };
}
