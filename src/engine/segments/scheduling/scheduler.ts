import { LRUCache } from 'lru-cache';
import type { Clock } from '../../../common/clock.js';
import { AppError } from '../../../common/errors.js';
import type { EncoderSlots } from '../../ffmpeg/encoding/slots.js';
import type { DiskCache } from '../disk-cache.js';
import type { SegmentRequest } from '../segment-request.js';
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
import type { TrackJob } from './track-job.js';

export interface SchedulerParts {
  cache: Pick<DiskCache, 'has' | 'read' | 'write'>;
  slots: EncoderSlots;
  clock: Clock;
}

/** This limit keeps the plan of one run small. The next run joins on without a seam. */
const MAX_RUN_SEC = 1800;
/** A new viewer waits this long for a free encoder before being refused, because a burst of seeks soon passes. */
export const ADMISSION_PATIENCE_MS = 2000;
const ADMISSION_RETRY_MS = 200;
const REMEMBERED_ADMISSIONS = 10_000;
/** A run that has ended stays in the report for this many segment lengths after its last request. */
const REPORTED_SEGMENTS = 2;

const renditionKeyOf = ({ item, rendition }: TrackJob): string => `${item} ${rendition}`;

/** Gets each requested segment from the disk cache, from a run that is about to reach it, or from a new run. */
export class Scheduler {
  /** Includes runs that have been told to stop, until they have ended. */
  private readonly runs = new Set<ActiveRun>();
  /** When each client that has had an encoder last requested a segment of an item. Such a client is not refused. */
  private readonly admittedAtMs = new LRUCache<string, number>({ max: REMEMBERED_ADMISSIONS });
  /** The run that ended last, for each rendition of each item. */
  private readonly lastEnded = new LRUCache<string, ActiveRun>({ max: 64, ttl: 60_000, ttlAutopurge: true });

  constructor(private readonly parts: SchedulerParts) {
    parts.slots.on('shortage', () => this.rebalance());
  }

  /** Throws ENCODERS_BUSY if the segment needs a new run, and that would take an encoder from somebody who is watching. */
  async fetch(job: TrackJob, request: SegmentRequest): Promise<Buffer> {
    const { cache, clock } = this.parts;
    const key = job.keyOf(request.index);
    const giveUpAtMs = clock.nowMs() + ADMISSION_PATIENCE_MS;
    // A cached file may turn out damaged, and a run may end before the segment. The request then goes round again.
    for (;;) {
      request.signal.throwIfAborted();
      let segment: Buffer | undefined;
      if (cache.has(key)) {
        this.noteCacheHit(job, request);
        segment = await cache.read(key);
      } else {
        const run = this.runFor(job, request);
        if (run) {
          segment = await this.waitFor(run, request);
        } else {
          await this.waitForRoom(giveUpAtMs);
          segment = await cache.read(key);
        }
      }
      if (segment) return segment;
    }
  }

  /** Notes that a request was answered from a cache, so that the run which made the segment keeps ahead of the viewer. */
  noteCacheHit(job: TrackJob, request: SegmentRequest): void {
    const { index, client } = request;
    if (this.isAdmitted(job, client)) this.renewAdmission(job, client);
    const makers = this.runsCovering(job, index).filter((run) => index < run.next);
    for (const run of makers) this.noteRequest(run, request);
    if (makers.length > 0) this.rebalance();
  }

  /**
   * Lists the runs for the status pages. At a channel's live point each run is over in a moment, so a rendition's last
   * run stays listed for a while, until a newer one has made a segment.
   */
  report(): RunReport[] {
    const { ongoingRuns } = this;
    const nowMs = this.parts.clock.nowMs();
    const isSameRendition = (a: ActiveRun, b: ActiveRun): boolean => renditionKeyOf(a.job) === renditionKeyOf(b.job);
    const recent = [...this.lastEnded.values()]
      .filter((ended) => nowMs - ended.requestedAtMs < REPORTED_SEGMENTS * ended.job.segmentSec * 1000)
      .filter((ended) => !ongoingRuns.some((run) => isSameRendition(run, ended) && run.busyMs > 0));
    const current = ongoingRuns.filter((run) => run.busyMs > 0 || !recent.some((ended) => isSameRendition(run, ended)));
    return [...current, ...recent].map(reportOf);
  }

  async close(): Promise<void> {
    const runs = [...this.runs];
    for (const run of runs) run.stop.abort();
    await Promise.all(runs.map(({ done }) => done));
  }

  /** Finds a run that will soon reach the segment, or adds one. Undefined if there is no room for this viewer's run. */
  private runFor(job: TrackJob, { index, client }: SegmentRequest): ActiveRun | undefined {
    const { cache, slots, clock } = this.parts;
    const [nearest] = this.runsCovering(job, index)
      .filter((run) => isCloseTo(run, index))
      .sort((a, b) => b.next - a.next);
    if (nearest) return nearest;
    const { ongoingRuns } = this;
    if (!this.isAdmitted(job, client) && !hasRoomFor(client, ongoingRuns, slots.count, clock.nowMs())) return undefined;
    // The viewer has left the places where these runs read ahead, and the processor is needed for the new one.
    for (const run of ongoingRuns) {
      if (run.job.item === job.item && run.job.track === job.track && servesOnly(run, client)) run.stop.abort();
    }
    const latestEnd = Math.min(job.segmentCount, index + MAX_RUN_SEC / job.segmentSec);
    let end = index + 1;
    while (end < latestEnd && !cache.has(job.keyOf(end))) end++;
    const run = newRun(job, index, end);
    this.runs.add(run);
    return run;
  }

  /** Adds the request to those waiting on the run, and starts the run if it is new. */
  private waitFor(run: ActiveRun, request: SegmentRequest): Promise<Buffer | undefined> {
    const { index, signal, onChunk } = request;
    const leave = (): void => {
      run.waiting.get(request)?.reject(signal.reason);
      run.waiting.delete(request);
      this.rebalance();
    };
    return new Promise<Buffer | undefined>((resolve, reject) => {
      signal.addEventListener('abort', leave);
      if (index === run.first) for (const chunk of run.chunks) onChunk?.(chunk);
      run.waiting.set(request, { resolve, reject });
      this.noteRequest(run, request);
      run.resume?.();
      run.done ??= this.execute(run, onChunk !== undefined);
    }).finally(() => signal.removeEventListener('abort', leave));
  }

  /** Takes a run through its life: it waits for an encoder slot, makes its segments, and is cleared away. */
  private async execute(run: ActiveRun, inChunks: boolean): Promise<void> {
    const { signal } = run.stop;
    signal.addEventListener('abort', () => run.resume?.());
    try {
      await this.parts.slots.use('awaited', signal, async () => {
        run.hasSlot = true;
        await this.produceSegments(run, inChunks).finally(() => this.runs.delete(run));
      });
    } catch (error) {
      if (!signal.aborted) for (const { reject } of run.waiting.values()) reject(error);
    }
    this.runs.delete(run);
    run.cancelExpiry?.();
    if (run.busyMs > 0) this.lastEnded.set(renditionKeyOf(run.job), run);
    for (const { resolve } of run.waiting.values()) resolve(undefined);
    this.rebalance();
  }

  /** Caches and hands out each of the run's segments, and pauses between them while the run is not needed. */
  private async produceSegments(run: ActiveRun, inChunks: boolean): Promise<void> {
    const { cache, clock } = this.parts;
    const { job, first, end, stop } = run;
    const passOnChunk = (chunk: Buffer): void => {
      run.chunks.push(chunk);
      for (const request of run.waiting.keys()) if (request.index === first) request.onChunk?.(chunk);
    };
    const range = { first, end, pace: 'urgent', onChunk: inChunks ? passOnChunk : undefined } as const;
    let resumedAtMs = clock.nowMs();
    for await (const segment of job.produce(range, stop.signal)) {
      run.busyMs += clock.nowMs() - resumedAtMs;
      await cache.write(job.keyOf(run.next), segment);
      this.handOut(run, segment);
      while (!stop.signal.aborted && !this.hasNothingLeft(run) && !this.mayGoOn(run)) {
        await new Promise<void>((resolve) => {
          run.resume = resolve;
        });
      }
      if (this.hasNothingLeft(run)) stop.abort();
      if (stop.signal.aborted) return;
      resumedAtMs = clock.nowMs();
    }
  }

  /** Answers the requests that wait for the segment which the run has just finished. */
  private handOut(run: ActiveRun, segment: Buffer): void {
    for (const [request, { resolve }] of run.waiting) {
      if (request.index !== run.next) continue;
      run.waiting.delete(request);
      run.requestedAtMs = this.parts.clock.nowMs();
      resolve(segment);
    }
    run.next++;
    run.chunks = [];
    this.postponeExpiry(run);
    this.rebalance();
  }

  /** Whether the run has reached its end, or a segment that another run has made or is making. */
  private hasNothingLeft(run: ActiveRun): boolean {
    const { job, next } = run;
    if (next >= run.end || this.parts.cache.has(job.keyOf(next))) return true;
    return this.runsCovering(job, next).some((other) => other !== run && other.first === next && other.next === next);
  }

  /** A run reads ahead only while no request is waiting on any run. */
  private mayGoOn(run: ActiveRun): boolean {
    if (run.waiting.size > 0) return true;
    return !isAheadEnough(run) && ![...this.runs].some((other) => other.waiting.size > 0);
  }

  /** Frees a slot for each run in the queue by stopping one that nobody waits for, and wakes the paused runs. */
  private rebalance(): void {
    for (const run of this.ongoingRuns) if (!run.hasSlot && run.waiting.size === 0) run.stop.abort();
    const { ongoingRuns } = this;
    const stoppingCount = [...this.runs].filter((run) => run.hasSlot && run.stop.signal.aborted).length;
    const queued = ongoingRuns.filter((run) => !run.hasSlot);
    const neededCount = Math.max(0, this.parts.slots.shortfall - stoppingCount);
    for (const run of leastNeededFirst(ongoingRuns, queued).slice(0, neededCount)) run.stop.abort();
    for (const run of this.runs) run.resume?.();
  }

  /** The runs that have not been told to stop. */
  private get ongoingRuns(): ActiveRun[] {
    return [...this.runs].filter((run) => !run.stop.signal.aborted);
  }

  /** The ongoing runs that have made this segment or are going to. */
  private runsCovering(job: TrackJob, index: number): ActiveRun[] {
    return this.ongoingRuns.filter(
      (run) => run.first <= index && index < run.end && run.job.keyOf(index) === job.keyOf(index),
    );
  }

  private noteRequest(run: ActiveRun, { index, client }: SegmentRequest): void {
    run.furthestRequested = Math.max(run.furthestRequested, index);
    run.requestedAtMs = this.parts.clock.nowMs();
    run.clients.add(client);
    this.renewAdmission(run.job, client);
    this.postponeExpiry(run);
  }

  private postponeExpiry(run: ActiveRun): void {
    run.cancelExpiry?.();
    run.cancelExpiry = this.parts.clock.after(idleLimitMs(run.job.segmentSec), () => {
      if (run.waiting.size > 0) this.postponeExpiry(run);
      else run.stop.abort();
    });
  }

  private renewAdmission(job: TrackJob, client: string): void {
    this.admittedAtMs.set(`${job.item} ${client}`, this.parts.clock.nowMs());
  }

  private isAdmitted(job: TrackJob, client: string): boolean {
    const admittedAtMs = this.admittedAtMs.get(`${job.item} ${client}`) ?? -Infinity;
    return this.parts.clock.nowMs() - admittedAtMs < idleLimitMs(job.segmentSec);
  }

  private waitForRoom(giveUpAtMs: number): Promise<void> {
    const { clock, slots } = this.parts;
    if (clock.nowMs() < giveUpAtMs) return new Promise((resolve) => clock.after(ADMISSION_RETRY_MS, resolve));
    const advice = 'Try again shortly, or raise --max-encoders if the machine has time to spare.';
    throw new AppError('ENCODERS_BUSY', `The encoders (${slots.count} at most) are busy for other viewers. ${advice}`);
  }
}
