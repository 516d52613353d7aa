/** OCAP's recording requests, as plain data. They are stored as they stand here, so a change needs a migration. */
import type { Owner } from '../../access/actor.js';
import type { SeriesMatch } from '../../guide/programme.js';
import type { Period } from '../../live/buffer/time-shift-buffer.js';
import type { FailureReason, LeafState, ParentState } from './states.js';

export const PRIORITIES = ['RECORD_WITH_CONFLICTS', 'RECORD_IF_NO_CONFLICTS', 'TEST_RECORDING'] as const;
export const WEEKDAYS = ['mon', 'tue', 'wed', 'thu', 'fri', 'sat', 'sun'] as const;

/** How something is to be recorded and kept. A parent request passes its terms on to its children. */
export interface Terms {
  paddingBeforeSec: number;
  paddingAfterSec: number;
  priority: (typeof PRIORITIES)[number];
  /** Null means the default volume. */
  volumeId: string | null;
  /** The recording expires this long after its start. Null means never. */
  expirationSec: number | null;
  /**
   * With 0, the recording is deleted as soon as it expires. With any other value it stays until its space is needed,
   * and the lowest value goes first.
   */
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
  /** The file's length when the copying of this range began. The growth since then is the amount already copied. */
  fileBytes?: number;
  periods: Period[];
}

/** What a request has produced since it started. */
export interface Progress {
  file: { volumeId: string; name: string } | null;
  itemId: string | null;
  sizeBytes: number;
  /** The periods that are in the file. */
  covered: Period[];
  /** The buffer ranges that have not been copied to their end yet, oldest first. The name is a stored key. */
  feeds: BufferRange[];
  /** The last thing that went wrong. */
  failure: Failure | null;
  /** The time and the reason of each thing that went wrong. */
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

/** A request for one recording. OCAP calls it a leaf, as opposed to a parent request, which makes leaves. */
export interface Leaf extends Request, Slot, Show, Progress {
  state: LeafState;
  parentId: string | null;
  channelName: string;
  /** Set if the request was made from the guide. It follows the programme until the user changes its time. */
  programme: { id: string; title: string; episodeKey: string | null; isFollowed: boolean } | null;
  /** When the request was booked, or was last moved to another start time. */
  bookedAtMs: number;
  /** The request's place in the queue. Between requests of equal rank, the lower turn wins. */
  turn: number;
  /** Above 0 if the user has preferred this request in a conflict. A higher value is a later choice. */
  choice: number;
  /** Set once the request has lost time in a conflict, so that it cannot push out others that were promised a tuner. */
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

/** A rule that makes leaf requests: either a series from the guide, or a repeating time. */
export interface Parent extends Request {
  state: ParentState;
  series: SeriesRule | null;
  repeat: RepeatRule | null;
  keepLast: number | null;
  /** A request has been made for every repeat that starts by this time. */
  resolvedToMs: number;
  /** The episodes that have been recorded completely, even if they have been deleted since. */
  episodeKeys: string[];
  /** The slots of children that the user has deleted, moved or given another parent. They are not booked again. */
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

/** The time up to which the file reaches, or 0 while it is empty. */
export const coveredToMs = ({ covered }: Leaf): number => covered.at(-1)?.toMs ?? 0;

/** The time of the programme without padding. It ends early if the recording was stopped. */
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

/** The title as a list shows it: "Title: S01E02 Episode". */
export function fullTitleOf({ title, episode, episodeTitle }: Show): string {
  return [title, [episode, episodeTitle].filter(Boolean).join(' ')].filter(Boolean).join(': ');
}
