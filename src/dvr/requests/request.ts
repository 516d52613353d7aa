/** OCAP's recording requests, as plain data. They are stored as they stand here, so a change needs a migration. */
import type { Owner } from '../../access/actor.js';
import type { SeriesMatch } from '../../guide/programme.js';
import type { Period } from '../../live/buffer/time-shift-buffer.js';
import type { FailureReason, LeafState, ParentState } from './states.js';

export const PRIORITIES = ['RECORD_WITH_CONFLICTS', 'RECORD_IF_NO_CONFLICTS', 'TEST_RECORDING'] as const;
export const WEEKDAYS = ['mon', 'tue', 'wed', 'thu', 'fri', 'sat', 'sun'] as const;

/** How something is to be recorded and kept. A parent hands them down. */
export interface Terms {
  paddingBeforeSec: number;
  paddingAfterSec: number;
  priority: (typeof PRIORITIES)[number];
  /** Null for the default one. */
  volumeId: string | null;
  /** From its start. Null for never. */
  expirationSec: number | null;
  /** 0 deletes it when it expires. Any other keeps it until its space is needed, and the lowest goes first. */
  retentionPriority: number;
}

export interface Request extends Terms {
  id: string;
  title: string;
  owner: Owner;
  createdAtMs: number;
  appData: Record<string, unknown>;
}

export interface Failure {
  reason: FailureReason;
  message: string;
}

/** A run of a time-shift buffer's bytes that belongs in a recording. */
export interface BufferRange {
  bufferId: string;
  startOffset: number;
  /** Undefined until the buffer has reached the recording's end. */
  endOffset?: number;
  /** The length of the file when copying began. With its length now, that tells how far copying has got. */
  fileBytes?: number;
  periods: Period[];
}

/** What a request has come to, once it has started. */
export interface Progress {
  file: { volumeId: string; name: string } | null;
  itemId: string | null;
  sizeBytes: number;
  /** The periods that are in the file. */
  covered: Period[];
  /** Those that are not yet copied to their end, in order. */
  feeds: BufferRange[];
  /** The last thing that went wrong, and when each did. */
  failure: Failure | null;
  faults: { atMs: number; reason: FailureReason }[];
  stoppedAtMs: number | null;
  deletion: { reason: 'EXPIRED' | 'USER_DELETED'; atMs: number } | null;
}

export interface Slot {
  channelId: string;
  startMs: number;
  durationSec: number;
}

export interface Show {
  title: string;
  episodeTitle: string | null;
  episode: string | null;
  description: string | null;
}

export interface Leaf extends Request, Slot, Show, Progress {
  state: LeafState;
  parentId: string | null;
  channelName: string;
  /** Set if it was made from the guide. It follows that until the user gives it a time of their own. */
  programme: { id: string; title: string; episodeKey: string | null; isFollowed: boolean } | null;
  /** Since when the server has known of its time. */
  bookedAtMs: number;
  /** Among equals, the lower one wins. */
  turn: number;
  /** Above 0 if the user has made it a winner. The higher one was chosen later. */
  choice: number;
  /** Set once it has lost part of its time, so that it does not then push out those that were promised theirs. */
  hasYielded: boolean;
}

export type SeriesRule = SeriesMatch & { channelId: string | null; newOnly: boolean };

export interface RepeatRule {
  channelId: string;
  days: (typeof WEEKDAYS)[number][];
  /** HH:MM or HH:MM:SS, on the clocks of `zone`. */
  time: string;
  zone: string;
  durationSec: number;
  /** The last day, as YYYY-MM-DD. */
  until: string | null;
}

export interface Parent extends Request {
  state: ParentState;
  series: SeriesRule | null;
  repeat: RepeatRule | null;
  keepLast: number | null;
  /** Every repeat that starts by then has had its request. */
  resolvedToMs: number;
  /** The episodes that it has recorded whole, even if they have been deleted since. */
  episodeKeys: string[];
  /** The slots of children that the user has taken from it, so that they are not made again. */
  dismissed: Slot[];
}

export const NO_PROGRESS: Progress = {
  file: null,
  itemId: null,
  sizeBytes: 0,
  covered: [],
  feeds: [],
  failure: null,
  faults: [],
  stoppedAtMs: null,
  deletion: null,
};

export const endOf = ({ startMs, durationSec }: Slot): number => startMs + durationSec * 1000;

/** Where what its file holds ends. 0 while that is nothing. */
export const coveredToMs = ({ covered }: Leaf): number => covered.at(-1)?.toMs ?? 0;

/** The time that it wants a tuner for: that of its programme, unless it has been stopped. */
export function programmeTimeOf(leaf: Leaf): Period {
  return { fromMs: leaf.startMs, toMs: Math.min(endOf(leaf), leaf.stoppedAtMs ?? Infinity) };
}

export function paddedTimeOf(leaf: Leaf): Period {
  const toMs = Math.min(endOf(leaf) + leaf.paddingAfterSec * 1000, leaf.stoppedAtMs ?? Infinity);
  return { fromMs: leaf.startMs - leaf.paddingBeforeSec * 1000, toMs };
}

export const overlap = (a: Period, b: Period): boolean => a.fromMs < b.toMs && b.fromMs < a.toMs;

export const includesTime = ({ fromMs, toMs }: Period, timeMs: number): boolean => fromMs <= timeMs && timeMs < toMs;

export function termsOf(request: Terms): Terms {
  const { paddingBeforeSec, paddingAfterSec, priority, volumeId, expirationSec, retentionPriority } = request;
  return { paddingBeforeSec, paddingAfterSec, priority, volumeId, expirationSec, retentionPriority };
}

/** As a list shows it: "Title: S01E02 Episode". */
export function fullTitleOf({ title, episode, episodeTitle }: Show): string {
  return [title, [episode, episodeTitle].filter(Boolean).join(' ')].filter(Boolean).join(': ');
}
