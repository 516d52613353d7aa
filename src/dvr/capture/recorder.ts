import type { CancelTimer } from '../../common/clock.js';
import type { Volume } from '../../storage/volume.js';
import type { DvrDependencies } from '../dependencies.js';
import { coveredToMs, endOf, paddedTimeOf, programmeTimeOf, type Leaf } from '../requests/request.js';
import { isPending, isRunning } from '../requests/states.js';
import { allotTuners, WARM_UP_MS } from '../schedule/conflicts.js';
import { bytesPerMsOf, type SizeEstimates } from '../schedule/size-estimates.js';
import type { ConflictPlan } from '../schedule/conflict-plan.js';
import { ActiveRecording } from './active-recording.js';
import { SERVER_WAS_OFF } from './failures.js';

export interface RecorderParts extends DvrDependencies {
  plan: ConflictPlan;
  estimates: SizeEstimates;
  onEnd(leaf: Leaf): void;
}

const STEP_EVERY_MS = 500;
/** The longest that the recorder sleeps. Timers do not follow the wall clock when it is set, or the machine sleeps. */
const MAX_SLEEP_MS = 5000;

/** A pending request falls due when its warm-up begins. A running one is always due. */
const dueMsOf = (leaf: Leaf, nowMs: number): number =>
  isPending(leaf) ? paddedTimeOf(leaf).fromMs - WARM_UP_MS : nowMs;

/** Starts each request at its time, hands out the tuners, and keeps the running recordings going. */
export class Recorder {
  private readonly activeRecordings = new Map<Leaf, ActiveRecording>();
  private cancelTimer: CancelTimer | undefined;
  private isOn = false;

  constructor(private readonly parts: RecorderParts) {}

  /** Resumes the recordings that were running when the server stopped. Call it before any channel is tuned. */
  async start(): Promise<void> {
    const { requestStore, live, clock } = this.parts;
    await live.tuners.space.recoverLeftovers(this.neededBufferIds());
    for (const leaf of [...requestStore.active].filter(isRunning)) {
      const receivedToMs = leaf.feeds.at(-1)?.periods.at(-1)?.toMs ?? coveredToMs(leaf);
      const hasMissed = clock.nowMs() >= leaf.startMs && receivedToMs < programmeTimeOf(leaf).toMs;
      if (hasMissed) requestStore.noteFailure(leaf, 'IN_PROGRESS_WITH_ERROR', SERVER_WAS_OFF, clock.nowMs());
    }
    this.isOn = true;
    this.wake();
  }

  /** Does what is due now, and sets a timer for the next time. Call it after any change to the requests. */
  wake(): void {
    const { clock, log } = this.parts;
    if (!this.isOn) return;
    this.cancelTimer?.();
    let delayMs = STEP_EVERY_MS;
    try {
      delayMs = this.runDueRequests(clock.nowMs());
    } catch (error) {
      log.error({ err: error }, 'The recordings could not be started or ended');
    }
    this.cancelTimer = clock.after(delayMs, () => this.wake());
  }

  /** Makes each running recording copy what is buffered, and resolves when they all have. */
  async stepAll(): Promise<void> {
    await Promise.all([...this.activeRecordings.values()].map((recording) => recording.step()));
  }

  async abort(leaf: Leaf): Promise<void> {
    await this.activeRecordings.get(leaf)?.abort();
  }

  async close(): Promise<void> {
    this.isOn = false;
    this.cancelTimer?.();
    await Promise.all([...this.activeRecordings.values()].map((recording) => recording.close()));
  }

  /** Tunes, begins and steps each request that is due. Returns the milliseconds until it must run again. */
  private runDueRequests(nowMs: number): number {
    const { requestStore, plan } = this.parts;
    const due = [...requestStore.active].filter((leaf) => dueMsOf(leaf, nowMs) <= nowMs);
    for (const leaf of this.activeRecordings.keys()) if (!due.includes(leaf)) this.drop(leaf);
    const allotted = allotTuners(due, plan.losers, plan.poolOf, nowMs);
    // Recordings that lose their tuner go first, so that it is free when the others ask for it.
    for (const leaf of due.toSorted((a, b) => Number(allotted.has(a)) - Number(allotted.has(b)))) {
      const recording = this.activeRecordingOf(leaf);
      const isDenied = plan.losers.has(leaf) && !allotted.has(leaf) && nowMs >= leaf.startMs;
      if (isDenied && !leaf.hasYielded) requestStore.saveProgress(leaf, { hasYielded: true });
      recording.holdChannel(allotted.has(leaf));
      // Without a tuner there is no padding to record, so the request stays pending until its programme starts.
      const beginMs = allotted.has(leaf) ? paddedTimeOf(leaf).fromMs : leaf.startMs;
      if (isPending(leaf) && nowMs >= beginMs) recording.begin();
      void recording.step();
    }
    this.dropLeftovers();
    return this.sleepMs(due, nowMs);
  }

  /** The time until the next step, or less if a request falls due, starts or ends before that. */
  private sleepMs(due: Leaf[], nowMs: number): number {
    const startsAndEnds = due.flatMap((leaf) => [paddedTimeOf(leaf).fromMs, leaf.startMs, endOf(leaf)]);
    const dueTimes = [...this.parts.requestStore.active].map((leaf) => dueMsOf(leaf, nowMs));
    const nextMs = [...startsAndEnds, ...dueTimes].reduce(
      (next, ms) => (ms > nowMs && ms < next ? ms : next),
      Infinity,
    );
    return Math.min(nextMs - nowMs, due.length > 0 ? STEP_EVERY_MS : MAX_SLEEP_MS);
  }

  private activeRecordingOf(leaf: Leaf): ActiveRecording {
    const recording =
      this.activeRecordings.get(leaf) ??
      new ActiveRecording(leaf, {
        ...this.parts,
        willFit: (volume) => this.willFit(volume),
        onEnd: () => this.end(leaf),
      });
    this.activeRecordings.set(leaf, recording);
    return recording;
  }

  private drop(leaf: Leaf): void {
    this.activeRecordings.get(leaf)?.bufferReader.release();
    this.activeRecordings.delete(leaf);
  }

  private end(leaf: Leaf): void {
    this.drop(leaf);
    this.parts.estimates.learnFrom(leaf);
    this.dropLeftovers();
    this.parts.onEnd(leaf);
  }

  /** Deletes the buffers that were left from before the last restart, as soon as they have been copied. */
  private dropLeftovers(): void {
    const { live, log } = this.parts;
    if (live.tuners.space.leftovers.size === 0) return;
    live.tuners.space
      .deleteLeftoversExcept(this.neededBufferIds())
      .catch((error: unknown) => log.warn({ err: error }, 'A time-shift buffer cannot be deleted'));
  }

  private neededBufferIds(): Set<string> {
    return new Set([...this.parts.requestStore.active].flatMap(({ feeds }) => feeds.map(({ bufferId }) => bufferId)));
  }

  /** Whether the volume can hold the rest of its running recordings. Those of unknown bitrate are left out. */
  private willFit(volume: Volume): boolean {
    const { storage, estimates } = this.parts;
    const running = [...this.activeRecordings.keys()].filter(
      (leaf) => leaf.volumeId === volume.id && bytesPerMsOf(leaf),
    );
    if (running.length === 0) return true;
    const remainingBytes = running.reduce((sum, leaf) => sum + estimates.remainingBytes(leaf), 0);
    return storage.space.couldHold(volume, remainingBytes);
  }
}
