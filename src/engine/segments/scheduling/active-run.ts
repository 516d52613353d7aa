/** What the scheduler records about a run of consecutive segments, and the rules that it applies to runs. */
import type { CancelTimer } from '../../../common/clock.js';
import type { SegmentRequest } from '../segment-request.js';
import type { TrackJob } from './track-job.js';

/** Settles the promise that a waiting request was given. */
export interface Resolvers {
  /** Gets undefined if the run ended without reaching the segment. */
  resolve(segment: Buffer | undefined): void;
  reject(error: unknown): void;
}

/** The encoding of consecutive segments of one track. It holds one encoder slot, and may start ffmpeg several times. */
export interface ActiveRun {
  job: TrackJob;
  /** The run makes the segments from `first` up to but not including `end`, and is now working on `next`. */
  first: number;
  next: number;
  end: number;
  /** The chunks of the first segment so far, for a request that joins while that segment is being made. */
  chunks: Buffer[];
  /** The highest of its segment numbers that anyone has requested. */
  furthestRequested: number;
  /** When a request last came for one of its segments, or was last answered after waiting. */
  requestedAtMs: number;
  /** How long its finished segments took to encode, without its pauses. */
  busyMs: number;
  /** Every client that has requested one of its segments. */
  clients: Set<string>;
  hasSlot: boolean;
  /** The requests that are waiting for one of its segments. */
  waiting: Map<SegmentRequest, Resolvers>;
  stop: AbortController;
  /** Wakes the run if it is paused, so that it checks whether it may go on. */
  resume?: () => void;
  cancelExpiry?: CancelTimer;
  /** Resolves when the run has ended. Undefined until it is started. */
  done?: Promise<void>;
}

export interface RunReport {
  title: string;
  rendition: string;
  positionSec: number;
  /** How many times faster than real time it encodes, without its pauses. Null until it has made a segment. */
  speed: number | null;
  clients: string[];
}

const READ_AHEAD_SEC = 12;
/** A viewer needs one slot for the video and one for the audio. */
const SLOTS_PER_VIEWER = 2;

/** A player with a full buffer makes one request per segment, so a run that gets none for this long has no viewers. */
export const idleLimitMs = (segmentSec: number): number => (10 + 1.5 * segmentSec) * 1000;

export function newRun(job: TrackJob, first: number, end: number): ActiveRun {
  return {
    job,
    first,
    next: first,
    end,
    chunks: [],
    furthestRequested: first,
    requestedAtMs: 0,
    busyMs: 0,
    clients: new Set(),
    hasSlot: false,
    waiting: new Map(),
    stop: new AbortController(),
  };
}

/** Whether the run's only use is to read ahead for this client. */
export function servesOnly(run: ActiveRun, client: string): boolean {
  return run.waiting.size === 0 && run.clients.size === 1 && run.clients.has(client);
}

/** Whether the run, once it has served the waiting requests, reaches the segment about as soon as a new run would. */
export function isCloseTo({ job, next, waiting }: ActiveRun, index: number): boolean {
  const lastAwaited = Math.max(next, ...[...waiting.keys()].map((request) => request.index));
  return next <= index && (index - lastAwaited) * job.segmentSec <= job.joinSec;
}

export function isAheadEnough({ job, next, furthestRequested }: ActiveRun): boolean {
  return (next - furthestRequested - 1) * job.segmentSec >= READ_AHEAD_SEC;
}

/** Whether a new viewer can have encoders without taking one from somebody who is watching. */
export function hasRoomFor(client: string, runs: ActiveRun[], slotCount: number, nowMs: number): boolean {
  const isWatched = (run: ActiveRun): boolean =>
    run.waiting.size > 0 || nowMs - run.requestedAtMs < (2 * run.job.segmentSec + 2) * 1000;
  const takenCount = runs.filter((run) => isWatched(run) && !servesOnly(run, client)).length;
  return takenCount + Math.min(SLOTS_PER_VIEWER, slotCount) <= slotCount;
}

/**
 * The runs that no request waits for, in the order in which they give up their slots to `queued` runs: first those that
 * only read ahead for a client who is now in the queue, and within each group those that were requested longest ago.
 */
export function leastNeededFirst(runs: ActiveRun[], queued: ActiveRun[]): ActiveRun[] {
  const queuedClients = queued.flatMap((run) => [...run.clients]);
  const groupOf = (run: ActiveRun): number => (queuedClients.some((client) => servesOnly(run, client)) ? 0 : 1);
  return runs
    .filter((run) => run.hasSlot && run.waiting.size === 0)
    .sort((a, b) => groupOf(a) - groupOf(b) || a.requestedAtMs - b.requestedAtMs);
}

export function reportOf({ job, first, next, busyMs, clients }: ActiveRun): RunReport {
  const { title, rendition, segmentSec } = job;
  const encodedMs = (next - first) * segmentSec * 1000;
  const speed = busyMs > 0 ? Math.round((10 * encodedMs) / busyMs) / 10 : null;
  return { title, rendition, positionSec: next * segmentSec, speed, clients: [...clients] };
}
