import type { CancelTimer, Clock } from '../clock.js';
import type { EncoderSlots } from '../ffmpeg/slots.js';
import type { DiskCache } from './disk-cache.js';

/** One track of one item in one encoding. */
export interface Job {
  segmentSec: number;
  segmentCount: number;
  /** How much media a run can encode in about the time that starting another would cost. */
  joinSec: number;
  /** Jobs that give the same key for a segment make the same segment. */
  keyOf(index: number): string;
  produce(range: { first: number; end: number }, signal: AbortSignal): AsyncIterable<Buffer>;
}

export interface SchedulerParts {
  cache: Pick<DiskCache, 'has' | 'read' | 'write'>;
  slots: EncoderSlots;
  clock: Clock;
}

interface Waiter {
  index: number;
  /** Undefined when the run ended without reaching the segment. */
  resolve(segment: Buffer | undefined): void;
  reject(error: unknown): void;
}

interface ActiveRun {
  job: Job;
  first: number;
  /** The segment that it is working on. */
  next: number;
  end: number;
  /** The furthest of its segments that anyone has asked for. */
  wanted: number;
  wantedAtMs: number;
  hasSlot: boolean;
  waiters: Set<Waiter>;
  stop: AbortController;
  /** Set while it is paused. */
  resume?: () => void;
  cancelExpiry?: CancelTimer;
  done?: Promise<void>;
}

export const READ_AHEAD_SEC = 12;
/** Keeps the plan of one run small. The next run joins it without a seam. */
const MAX_RUN_SEC = 1800;

/** A player with a full buffer asks once a segment, so a run that is left alone for longer has lost its viewers. */
export const idleLimitMs = (segmentSec: number): number => (10 + 1.5 * segmentSec) * 1000;

/** Gives segments from the cache, from a run that is about to reach them, or from a new run. */
export class Scheduler {
  private readonly runs = new Set<ActiveRun>();

  constructor(private readonly parts: SchedulerParts) {
    parts.slots.on('shortage', () => this.rebalance());
  }

  async fetch(job: Job, index: number, signal: AbortSignal): Promise<Buffer> {
    const key = job.keyOf(index);
    for (;;) {
      signal.throwIfAborted();
      const segment = this.parts.cache.has(key)
        ? await this.readCached(job, index)
        : await this.waitFor(this.runFor(job, index), index, signal);
      if (segment) return segment;
    }
  }

  async close(): Promise<void> {
    const runs = [...this.runs];
    for (const run of runs) run.stop.abort();
    await Promise.all(runs.map(({ done }) => done));
  }

  private liveRunsOf(job: Job, index: number): ActiveRun[] {
    const key = job.keyOf(index);
    const covers = (run: ActiveRun): boolean => run.first <= index && index < run.end && run.job.keyOf(index) === key;
    return [...this.runs].filter((run) => !run.stop.signal.aborted && covers(run));
  }

  private readCached(job: Job, index: number): Promise<Buffer | undefined> {
    for (const run of this.liveRunsOf(job, index)) if (index < run.next) this.want(run, index);
    this.rebalance();
    return this.parts.cache.read(job.keyOf(index));
  }

  private runFor(job: Job, index: number): ActiveRun {
    const isClose = ({ next }: ActiveRun): boolean => next <= index && (index - next) * job.segmentSec <= job.joinSec;
    const [nearest] = this.liveRunsOf(job, index)
      .filter(isClose)
      .sort((a, b) => b.next - a.next);
    if (nearest) return nearest;
    const limit = Math.min(job.segmentCount, index + MAX_RUN_SEC / job.segmentSec);
    let end = index + 1;
    while (end < limit && !this.parts.cache.has(job.keyOf(end))) end++;
    const progress = { first: index, next: index, end, wanted: index, wantedAtMs: 0 };
    const run: ActiveRun = { job, ...progress, hasSlot: false, waiters: new Set(), stop: new AbortController() };
    this.runs.add(run);
    return run;
  }

  private waitFor(run: ActiveRun, index: number, signal: AbortSignal): Promise<Buffer | undefined> {
    let leave = (): void => undefined;
    return new Promise<Buffer | undefined>((resolve, reject) => {
      const waiter = { index, resolve, reject };
      leave = () => {
        run.waiters.delete(waiter);
        reject(signal.reason);
        this.rebalance();
      };
      signal.addEventListener('abort', leave);
      run.waiters.add(waiter);
      this.want(run, index);
      run.done ??= this.drive(run);
    }).finally(() => signal.removeEventListener('abort', leave));
  }

  private want(run: ActiveRun, index: number): void {
    const { clock } = this.parts;
    run.wanted = Math.max(run.wanted, index);
    run.wantedAtMs = clock.nowMs();
    run.cancelExpiry?.();
    run.cancelExpiry = clock.after(idleLimitMs(run.job.segmentSec), () =>
      run.waiters.size > 0 ? this.want(run, index) : run.stop.abort(),
    );
    if (run.waiters.size > 0) run.resume?.();
  }

  private async drive(run: ActiveRun): Promise<void> {
    const { signal } = run.stop;
    signal.addEventListener('abort', () => run.resume?.());
    try {
      await this.parts.slots.use('awaited', signal, async () => {
        run.hasSlot = true;
        await this.deliver(run).finally(() => this.runs.delete(run));
      });
    } catch (error) {
      if (!signal.aborted) for (const waiter of run.waiters) waiter.reject(error);
    }
    this.runs.delete(run);
    run.cancelExpiry?.();
    for (const waiter of run.waiters) waiter.resolve(undefined);
    this.rebalance();
  }

  private async deliver(run: ActiveRun): Promise<void> {
    const { job, stop } = run;
    for await (const segment of job.produce({ first: run.first, end: run.end }, stop.signal)) {
      const index = run.next;
      await this.parts.cache.write(job.keyOf(index), segment);
      run.next++;
      for (const waiter of run.waiters)
        if (waiter.index === index && run.waiters.delete(waiter)) waiter.resolve(segment);
      if (run.waiters.size === 0) this.want(run, run.wanted);
      this.rebalance();
      while (!stop.signal.aborted && !this.isSpent(run) && !this.mayGoOn(run)) {
        await new Promise<void>((resolve) => (run.resume = resolve));
      }
      if (this.isSpent(run)) stop.abort();
      if (stop.signal.aborted) return;
    }
  }

  /** Whether it has reached its end, or a segment that another run has made or is making. */
  private isSpent(run: ActiveRun): boolean {
    const { job, next } = run;
    if (next >= run.end || this.parts.cache.has(job.keyOf(next))) return true;
    return this.liveRunsOf(job, next).some((other) => other !== run && other.first === next && other.next === next);
  }

  /** A segment that someone waits for outranks read-ahead. */
  private mayGoOn(run: ActiveRun): boolean {
    if (run.waiters.size > 0) return true;
    const isAheadEnough = (run.next - run.wanted - 1) * run.job.segmentSec >= READ_AHEAD_SEC;
    return !isAheadEnough && ![...this.runs].some((other) => other.waiters.size > 0);
  }

  /** Ends as many unwatched runs as others queue for a slot, and lets the rest see whether they may go on. */
  private rebalance(): void {
    const runs = [...this.runs];
    const unwatched = runs.filter((run) => run.waiters.size === 0 && !run.stop.signal.aborted);
    for (const run of unwatched) if (!run.hasSlot) run.stop.abort();
    const leaving = runs.filter((run) => run.hasSlot && run.stop.signal.aborted).length;
    const oldestFirst = unwatched.filter((run) => run.hasSlot).sort((a, b) => a.wantedAtMs - b.wantedAtMs);
    for (const run of oldestFirst.slice(0, Math.max(0, this.parts.slots.awaitedInQueue - leaving))) run.stop.abort();
    for (const run of runs) run.resume?.();
  }
}
