import { LRUCache } from 'lru-cache';
import type { Clock } from '../../../common/clock.js';
import { AppError } from '../../../common/errors.js';
import type { EncoderSlots } from '../../ffmpeg/encoding/slots.js';
import type { DiskCache } from '../disk-cache.js';
import {
  hasRoomFor,
  idleLimitMs,
  isAheadEnough,
  isCloseTo,
  leastNeededFirst,
  newRun,
  reportOf,
  servesOnly,
  type ActiveRun,
  type RunReport,
} from './active-run.js';
import type { Ask, Job } from './job.js';

export interface SchedulerParts {
  cache: Pick<DiskCache, 'has' | 'read' | 'write'>;
  slots: EncoderSlots;
  clock: Clock;
}

/** Keeps the plan of one run small. The next run joins it without a seam. */
const MAX_RUN_SEC = 1800;
/** A new viewer waits this long for room, since a burst of seeks soon passes. */
export const ADMISSION_PATIENCE_MS = 2000;
const ADMISSION_RETRY_MS = 200;
const REMEMBERED_ADMISSIONS = 10_000;

const trackOf = ({ item, rendition }: Job): string => `${item} ${rendition}`;

/** Gives segments from the cache, from a run that is about to reach them, or from a new run. */
export class Scheduler {
  private readonly runs = new Set<ActiveRun>();
  /** Clients that have been admitted to the encoders, and when each last asked for a segment. They are not refused. */
  private readonly admitted = new LRUCache<string, number>({ max: REMEMBERED_ADMISSIONS });

  private readonly lastEnded = new LRUCache<string, ActiveRun>({ max: 64, ttl: 60_000, ttlAutopurge: true });

  constructor(private readonly parts: SchedulerParts) {
    parts.slots.on('shortage', () => this.rebalance());
  }

  /** Throws ENCODERS_BUSY if the segment needs a run that would cost those who are watching one of theirs. */
  async fetch(job: Job, index: number, ask: Ask): Promise<Buffer> {
    const { cache, clock } = this.parts;
    const giveUpMs = clock.nowMs() + ADMISSION_PATIENCE_MS;
    for (;;) {
      ask.signal.throwIfAborted();
      const isCached = cache.has(job.keyOf(index));
      const run = isCached ? undefined : this.runFor(job, index, ask.client);
      if (isCached) this.notePassing(job, index, ask.client);
      else if (!run) await this.awaitRoom(giveUpMs);
      const segment = await (run ? this.waitFor(run, index, ask) : cache.read(job.keyOf(index)));
      if (segment) return segment;
    }
  }

  /** A viewer has been given a segment that exists already. The run that made it keeps ahead of them. */
  notePassing(job: Job, index: number, client: string): void {
    if (this.isAdmitted(job, client)) this.renewAdmission(job, client);
    const makers = this.liveRunsOf(job, index).filter((run) => index < run.next);
    for (const run of makers) this.want(run, index, client);
    if (makers.length > 0) this.rebalance();
  }

  /** At a channel's live point each run is over in a moment, so the last of each track stays in it for a while. */
  report(): RunReport[] {
    const { liveRuns } = this;
    const isRecent = ({ job, askedAtMs }: ActiveRun): boolean =>
      this.parts.clock.nowMs() - askedAtMs < 2000 * job.segmentSec &&
      !liveRuns.some((run) => trackOf(run.job) === trackOf(job) && run.busyMs > 0);
    const recent = [...this.lastEnded.values()].filter(isRecent);
    const isNews = (run: ActiveRun): boolean =>
      run.busyMs > 0 || !recent.some(({ job }) => trackOf(job) === trackOf(run.job));
    return [...liveRuns.filter(isNews), ...recent].map(reportOf);
  }

  async close(): Promise<void> {
    const runs = [...this.runs];
    for (const run of runs) run.stop.abort();
    await Promise.all(runs.map(({ done }) => done));
  }

  private get liveRuns(): ActiveRun[] {
    return [...this.runs].filter((run) => !run.stop.signal.aborted);
  }

  private liveRunsOf(job: Job, index: number): ActiveRun[] {
    return this.liveRuns.filter(
      (run) => run.first <= index && index < run.end && run.job.keyOf(index) === job.keyOf(index),
    );
  }

  private renewAdmission(job: Job, client: string): void {
    this.admitted.set(`${job.item} ${client}`, this.parts.clock.nowMs());
  }

  private isAdmitted(job: Job, client: string): boolean {
    const askedAtMs = this.admitted.get(`${job.item} ${client}`) ?? -Infinity;
    return this.parts.clock.nowMs() - askedAtMs < idleLimitMs(job.segmentSec);
  }

  private awaitRoom(giveUpMs: number): Promise<void> {
    const { clock, slots } = this.parts;
    if (clock.nowMs() < giveUpMs) return new Promise((resolve) => clock.after(ADMISSION_RETRY_MS, resolve));
    const cure = 'Try again shortly, or raise --max-encoders if the machine has time to spare.';
    throw new AppError('ENCODERS_BUSY', `The encoders (${slots.count} at most) are busy for other viewers. ${cure}`);
  }

  /** Undefined if a new run is needed, and there is no room for this viewer. */
  private runFor(job: Job, index: number, client: string): ActiveRun | undefined {
    const { cache, slots, clock } = this.parts;
    const [nearest] = this.liveRunsOf(job, index)
      .filter((run) => isCloseTo(run, index))
      .sort((a, b) => b.next - a.next);
    if (nearest) return nearest;
    const { liveRuns } = this;
    if (!this.isAdmitted(job, client) && !hasRoomFor(client, liveRuns, slots.count, clock.nowMs())) return undefined;
    // The viewer has left those places, and the processor is needed here.
    for (const run of liveRuns) {
      if (run.job.item === job.item && run.job.track === job.track && servesOnly(run, client)) run.stop.abort();
    }
    const limit = Math.min(job.segmentCount, index + MAX_RUN_SEC / job.segmentSec);
    let end = index + 1;
    while (end < limit && !cache.has(job.keyOf(end))) end++;
    const run = newRun(job, index, end);
    this.runs.add(run);
    return run;
  }

  private waitFor(run: ActiveRun, index: number, { client, signal, onChunk }: Ask): Promise<Buffer | undefined> {
    let leave = (): void => undefined;
    return new Promise<Buffer | undefined>((resolve, reject) => {
      const waiter = { index, resolve, reject, onChunk: index === run.first ? onChunk : undefined };
      leave = () => {
        run.waiters.delete(waiter);
        reject(signal.reason);
        this.rebalance();
      };
      signal.addEventListener('abort', leave);
      for (const chunk of run.chunks) waiter.onChunk?.(chunk);
      run.waiters.add(waiter);
      this.want(run, index, client);
      run.resume?.();
      run.done ??= this.drive(run, onChunk !== undefined);
    }).finally(() => signal.removeEventListener('abort', leave));
  }

  private want(run: ActiveRun, index: number, client: string): void {
    run.wanted = Math.max(run.wanted, index);
    run.askedAtMs = this.parts.clock.nowMs();
    run.clients.add(client);
    this.renewAdmission(run.job, client);
    this.postponeExpiry(run);
  }

  private postponeExpiry(run: ActiveRun): void {
    run.cancelExpiry?.();
    run.cancelExpiry = this.parts.clock.after(idleLimitMs(run.job.segmentSec), () =>
      run.waiters.size > 0 ? this.postponeExpiry(run) : run.stop.abort(),
    );
  }

  private async drive(run: ActiveRun, inChunks: boolean): Promise<void> {
    const { signal } = run.stop;
    signal.addEventListener('abort', () => run.resume?.());
    try {
      await this.parts.slots.use('awaited', signal, async () => {
        run.hasSlot = true;
        await this.deliver(run, inChunks).finally(() => this.runs.delete(run));
      });
    } catch (error) {
      if (!signal.aborted) for (const waiter of run.waiters) waiter.reject(error);
    }
    this.runs.delete(run);
    run.cancelExpiry?.();
    if (run.busyMs > 0) this.lastEnded.set(trackOf(run.job), run);
    for (const waiter of run.waiters) waiter.resolve(undefined);
    this.rebalance();
  }

  private async deliver(run: ActiveRun, inChunks: boolean): Promise<void> {
    const { job, first, end, stop } = run;
    const passOn = (chunk: Buffer): void => {
      run.chunks.push(chunk);
      for (const waiter of run.waiters) waiter.onChunk?.(chunk);
    };
    const range = { first, end, pace: 'urgent', onChunk: inChunks ? passOn : undefined } as const;
    let resumedAtMs = this.parts.clock.nowMs();
    for await (const segment of job.produce(range, stop.signal)) {
      run.busyMs += this.parts.clock.nowMs() - resumedAtMs;
      await this.parts.cache.write(job.keyOf(run.next), segment);
      this.handOut(run, segment);
      while (!stop.signal.aborted && !this.isSpent(run) && !this.mayGoOn(run)) {
        await new Promise<void>((resolve) => (run.resume = resolve));
      }
      if (this.isSpent(run)) stop.abort();
      if (stop.signal.aborted) return;
      resumedAtMs = this.parts.clock.nowMs();
    }
  }

  private handOut(run: ActiveRun, segment: Buffer): void {
    const index = run.next++;
    run.chunks = [];
    for (const waiter of [...run.waiters].filter((each) => each.index === index)) {
      run.waiters.delete(waiter);
      run.askedAtMs = this.parts.clock.nowMs();
      waiter.resolve(segment);
    }
    this.postponeExpiry(run);
    this.rebalance();
  }

  /** Whether it has reached its end, or a segment that another run has made or is making. */
  private isSpent(run: ActiveRun): boolean {
    const { job, next } = run;
    if (next >= run.end || this.parts.cache.has(job.keyOf(next))) return true;
    return this.liveRunsOf(job, next).some((other) => other !== run && other.first === next && other.next === next);
  }

  /** A segment that someone waits for outranks read-ahead. */
  private mayGoOn(run: ActiveRun): boolean {
    return run.waiters.size > 0 || (!isAheadEnough(run) && ![...this.runs].some((other) => other.waiters.size > 0));
  }

  /** Ends as many unwatched runs as others queue for a slot, and lets the rest see whether they may go on. */
  private rebalance(): void {
    for (const run of this.liveRuns) if (!run.hasSlot && run.waiters.size === 0) run.stop.abort();
    const { liveRuns } = this;
    const leaving = [...this.runs].filter((run) => run.hasSlot && run.stop.signal.aborted).length;
    const queued = liveRuns.filter((run) => !run.hasSlot);
    const needed = Math.max(0, this.parts.slots.shortfall - leaving);
    for (const run of leastNeededFirst(liveRuns, queued).slice(0, needed)) run.stop.abort();
    for (const run of this.runs) run.resume?.();
  }
}
