/** The scheduler's record of a run, and the rules that it goes by. */
import type { CancelTimer } from '../../../common/clock.js';
import type { Ask, Job } from './job.js';

export interface Waiter extends Pick<Ask, 'onChunk'> {
  index: number;
  /** Undefined when the run ended without reaching the segment. */
  resolve(segment: Buffer | undefined): void;
  reject(error: unknown): void;
}

export interface ActiveRun {
  job: Job;
  first: number;
  /** The segment that it is working on. */
  next: number;
  end: number;
  /** What there is of the first segment, while that is being made in chunks. */
  chunks: Buffer[];
  /** The furthest of its segments that anyone has asked for. */
  wanted: number;
  askedAtMs: number;
  /** How long its finished segments took, without its pauses. */
  busyMs: number;
  clients: Set<string>;
  hasSlot: boolean;
  waiters: Set<Waiter>;
  stop: AbortController;
  /** Set while it is paused. */
  resume?: () => void;
  cancelExpiry?: CancelTimer;
  done?: Promise<void>;
}

export interface RunReport {
  title: string;
  rendition: string;
  positionSec: number;
  /** Times real time, while it works. Null until it has made a segment. */
  speed: number | null;
  clients: string[];
}

const READ_AHEAD_SEC = 12;
/** One for the picture and one for the sound. */
const SLOTS_PER_VIEWER = 2;

/** A player with a full buffer asks once a segment, so a run that is left alone for longer has lost its viewers. */
export const idleLimitMs = (segmentSec: number): number => (10 + 1.5 * segmentSec) * 1000;

export function newRun(job: Job, first: number, end: number): ActiveRun {
  const progress = { first, next: first, end, chunks: [], wanted: first, askedAtMs: 0, busyMs: 0 };
  return { job, ...progress, clients: new Set(), hasSlot: false, waiters: new Set(), stop: new AbortController() };
}

/** Whether the run has no use but to read ahead for this client. */
export function servesOnly(run: ActiveRun, client: string): boolean {
  return run.waiters.size === 0 && run.clients.size === 1 && run.clients.has(client);
}

/** Whether the run gets to the segment about as soon as a new one would, once it has served those who wait already. */
export function isCloseTo({ job, next, waiters }: ActiveRun, index: number): boolean {
  const committed = Math.max(next, ...[...waiters].map((waiter) => waiter.index));
  return next <= index && (index - committed) * job.segmentSec <= job.joinSec;
}

export function isAheadEnough({ job, next, wanted }: ActiveRun): boolean {
  return (next - wanted - 1) * job.segmentSec >= READ_AHEAD_SEC;
}

/** Whether a new viewer can have encoders without taking one from somebody who is watching. */
export function hasRoomFor(client: string, runs: ActiveRun[], slotCount: number, nowMs: number): boolean {
  const isWatched = (run: ActiveRun): boolean =>
    run.waiters.size > 0 || nowMs - run.askedAtMs < (2 * run.job.segmentSec + 2) * 1000;
  const taken = runs.filter((run) => isWatched(run) && !servesOnly(run, client)).length;
  return taken + Math.min(SLOTS_PER_VIEWER, slotCount) <= slotCount;
}

/** The runs that nobody waits for, in the order in which they give up their slots to `queued` ones. */
export function leastNeededFirst(runs: ActiveRun[], queued: ActiveRun[]): ActiveRun[] {
  const clients = queued.flatMap((run) => [...run.clients]);
  const isOwn = (run: ActiveRun): number => Number(clients.some((client) => servesOnly(run, client)));
  return runs
    .filter((run) => run.hasSlot && run.waiters.size === 0)
    .sort((a, b) => isOwn(b) - isOwn(a) || a.askedAtMs - b.askedAtMs);
}

export function reportOf({
  job: { title, rendition, segmentSec },
  first,
  next,
  busyMs,
  clients,
}: ActiveRun): RunReport {
  const speed = busyMs > 0 ? Math.round(((next - first) * segmentSec * 10_000) / busyMs) / 10 : null;
  return { title, rendition, positionSec: next * segmentSec, speed, clients: [...clients] };
}
