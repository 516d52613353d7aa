import { waitAtMost } from '../../common/clock.js';
import { coalesced } from '../../common/coalesce.js';
import { AppError } from '../../common/errors.js';
import { DISK_PATIENCE_MS } from '../../storage/device.js';
import type { Volume } from '../../storage/volume.js';
import type { VolumeUse } from '../../storage/volumes.js';
import type { DvrDependencies } from '../dependencies.js';
import {
  coveredToMs,
  endOf,
  includesTime,
  NO_PROGRESS,
  paddedTimeOf,
  programmeTimeOf,
  type Failure,
  type Leaf,
} from '../requests/request.js';
import { hasMissedContent, isRunning } from '../requests/states.js';
import { BufferReader } from './buffer-reader.js';
import { EDGE_TOLERANCE_MS, gapsOf, unionOf } from './coverage.js';
import * as failures from './failures.js';
import { RecordingFile } from './recording-file.js';

export interface ActiveRecordingParts extends DvrDependencies {
  /** Whether the volume is likely to have room for the rest of every recording that is being written to it. */
  willFit(volume: Volume): boolean;
  /** Called when the request has become COMPLETED, INCOMPLETE or FAILED. */
  onEnd(leaf: Leaf): void;
}

/** How long a recording waits for a missing disk to come back, counted from its end or from a restart. */
export const DISK_GRACE_MS = 3_600_000;

/** How long past its end a recording waits for a key picture. A source may be 4 s behind, and a GOP 10 s long. */
const KEY_PICTURE_PATIENCE_MS = 15_000;

/**
 * How often one step may find that its bytes have left the buffer. Without a limit, a buffer file that somebody has
 * deleted by hand would be tried for ever.
 */
const MAX_EXPIRIES = 10;

/**
 * One request, from its warm-up to its end. It copies the time-shift buffer to the recording's file, and keeps the
 * request's state up to date.
 */
export class ActiveRecording {
  readonly bufferReader: BufferReader;
  /** Copies what is new. Resolves after a step that starts no earlier than this call, and never rejects. */
  readonly step = coalesced(() =>
    this.advance().catch((error: unknown) =>
      this.parts.log.error({ err: error }, `The recording "${this.leaf.title}" met an unexpected error`),
    ),
  );
  private readonly file: RecordingFile;
  private hasTuner = false;
  /** Lets storage tell this recording at once when its volume is closed, detached or deleted. */
  private volumeUse: VolumeUse | undefined;
  private isAborted = false;
  private isClosing = false;
  /** The disk operation that has not finished yet, if there is one. */
  private pendingDiskCall: Promise<unknown> | undefined;
  private readonly createdAtMs: number;

  constructor(
    readonly leaf: Leaf,
    private readonly parts: ActiveRecordingParts,
  ) {
    this.createdAtMs = parts.clock.nowMs();
    this.bufferReader = new BufferReader(leaf, parts);
    this.file = new RecordingFile(leaf, parts);
  }

  /** Tells the recording whether the recorder has allotted it a tuner. */
  holdChannel(hasTuner: boolean): void {
    this.hasTuner = hasTuner;
    this.bufferReader.holdChannel(hasTuner);
  }

  /** Moves the request out of its pending state. It starts to record, or fails if it cannot. */
  begin(): void {
    const { leaf, bufferReader } = this;
    const { requestStore, clock } = this.parts;
    const nowMs = clock.nowMs();
    const availableFromMs = bufferReader.buffered().at(0)?.fromMs ?? nowMs;
    const isMissed = Math.min(availableFromMs, nowMs) >= endOf(leaf);
    const tunerFailure = includesTime(programmeTimeOf(leaf), nowMs) ? this.tunerFailure() : undefined;
    if (isMissed) {
      requestStore.noteFailure(leaf, 'FAILED', failures.latenessOf(leaf), nowMs);
    } else if (tunerFailure) {
      const state = leaf.priority === 'RECORD_IF_NO_CONFLICTS' ? 'FAILED' : 'IN_PROGRESS_WITH_ERROR';
      requestStore.noteFailure(leaf, state, tunerFailure, nowMs);
    } else if (availableFromMs > leaf.startMs + EDGE_TOLERANCE_MS) {
      requestStore.noteFailure(leaf, 'IN_PROGRESS_INCOMPLETE', failures.latenessOf(leaf), nowMs);
    } else {
      requestStore.change(leaf, { state: 'IN_PROGRESS' });
    }
    if (!isRunning(leaf)) this.parts.onEnd(leaf);
  }

  /** Ends the recording with what its file holds now. */
  abort(): Promise<void> {
    this.isAborted = true;
    return this.step();
  }

  /** Closes the file for a shutdown. The claim on the channel stays, so that the buffer is kept for the next start. */
  async close(): Promise<void> {
    this.isClosing = true;
    await this.step();
    if (isRunning(this.leaf)) await this.bufferReader.updateLiveRange();
    await this.closeFile(false);
  }

  /** Copies batches until the file has caught up with the buffer, and finishes the recording if it is over. */
  private async advance(): Promise<void> {
    const { leaf, bufferReader } = this;
    let expiries = 0;
    let hasMore = true;
    while (hasMore) {
      if (!isRunning(leaf) || this.isClosing) return;
      if (this.isAborted) return this.finish(failures.STOPPED);
      // The end is checked before copying, so that the recording never ends with received bytes still uncopied.
      const wasAtEnd = this.isAtEnd();
      await bufferReader.updateLiveRange();
      let diskTrouble: failures.StorageFailure | undefined;
      try {
        hasMore = await this.onDisk(() => this.copyBatch());
      } catch (error) {
        if (error instanceof AppError && error.code === 'SEGMENT_EXPIRED') {
          // The buffer has just dropped these bytes. The next try finds out what is left.
          expiries++;
          hasMore = expiries < MAX_EXPIRIES;
        } else {
          diskTrouble = failures.storageFailure(error);
          if (!diskTrouble.isFinal) await this.onDisk(() => this.file.pause()).catch(() => undefined);
          hasMore = false;
        }
      }
      if (diskTrouble?.isFinal) return this.finish(diskTrouble.failure);
      const isWaitingForDisk = diskTrouble !== undefined && this.awaitsDisk();
      if (wasAtEnd && !hasMore && !isWaitingForDisk) return this.finish(diskTrouble?.failure);
      this.updateState(diskTrouble?.failure);
    }
  }

  /**
   * Whether everything that belongs in the file has been received. The end time alone does not tell: a source may be a
   * little behind, and the file must end just before a key picture.
   */
  private isAtEnd(): boolean {
    const overMs = this.parts.clock.nowMs() - paddedTimeOf(this.leaf).toMs;
    return overMs >= KEY_PICTURE_PATIENCE_MS || (overMs >= 0 && this.bufferReader.hasReachedEnd);
  }

  /** Whether the file still lacks the end of the programme. */
  private lacksProgramme(): boolean {
    return coveredToMs(this.leaf) < endOf(this.leaf);
  }

  /** Whether the buffer holds more of the programme, and it is still worth waiting for the disk to come back. */
  private awaitsDisk(): boolean {
    const { leaf } = this;
    const waitedMs = this.parts.clock.nowMs() - Math.max(this.createdAtMs, paddedTimeOf(leaf).toMs);
    return leaf.feeds.length > 0 && leaf.stoppedAtMs === null && this.lacksProgramme() && waitedMs < DISK_GRACE_MS;
  }

  /**
   * Runs a disk operation, and throws if the disk does not answer in time. No other operation starts until that one has
   * finished, because it may still write.
   */
  private async onDisk<T>(work: () => Promise<T>): Promise<T> {
    if (!this.pendingDiskCall) {
      const done = work();
      this.pendingDiskCall = done.catch(() => undefined).then(() => (this.pendingDiskCall = undefined));
      await waitAtMost(this.parts.clock, DISK_PATIENCE_MS, this.pendingDiskCall);
      if (!this.pendingDiskCall) return done;
    }
    throw new AppError('DEVICE_NOT_READY', 'Its disk does not answer.');
  }

  private async closeFile(isWhole: boolean): Promise<void> {
    if (this.pendingDiskCall) void this.pendingDiskCall.then(() => this.file.close(isWhole));
    else await this.onDisk(() => this.file.close(isWhole)).catch(() => undefined);
  }

  /** Copies one batch from the buffer to the file. Resolves to true if more can be copied at once. */
  private async copyBatch(): Promise<boolean> {
    const { leaf, bufferReader, file } = this;
    const { requestStore, storage } = this.parts;
    const volume = this.useVolume();
    if (leaf.feeds.length === 0 && !leaf.file) {
      // Nothing has been received yet, but a disk that is not ready can already be reported.
      await storage.volumes.prepare(volume);
      return false;
    }
    if (!storage.volumes.isReady(volume)) await file.pause();
    const isStillOurs = await file.open(volume);
    if (!isStillOurs) {
      await this.switchToNewFile();
      return true;
    }
    const batch = await bufferReader.readBatch(file.sizeBytes);
    if (batch?.isAfterLoss) this.interrupt(failures.TOO_SLOW);
    const sizeBefore = file.sizeBytes;
    try {
      if (batch?.bytes.length) await file.append(volume, batch.bytes);
    } finally {
      // An append that fails may still have written some of the batch.
      if (batch) {
        const covered = unionOf(leaf.covered, batch.coverageWith(file.sizeBytes - sizeBefore));
        requestStore.saveProgress(leaf, { covered });
      }
    }
    if (batch && !batch.hasMore) bufferReader.noteCaughtUp();
    await file.publish();
    return batch?.hasMore ?? false;
  }

  /**
   * Returns the recording's volume, and registers the recording as one of its users. Throws if the volume has been
   * deleted, or is closed to the request's owner.
   */
  private useVolume(): Volume {
    const { owner: who, title, volumeId } = this.leaf;
    const { volumes } = this.parts.storage;
    const volume = volumes.get(volumeId);
    volumes.requireAccess(volume, who);
    // When storage ends the use, a step finds out what is wrong, and pauses or finishes the recording.
    this.volumeUse ??= { volume, who, end: () => this.step() };
    this.volumeUse.volume = volume;
    this.volumeUse.title = title;
    volumes.uses.add(this.volumeUse);
    return volume;
  }

  /**
   * The user has moved or deleted the file, so it is no longer ours. The rest of the programme, and what is still
   * buffered, go into a new file.
   */
  private async switchToNewFile(): Promise<void> {
    const { leaf } = this;
    const { file, itemId, sizeBytes, covered, feeds } = NO_PROGRESS;
    await this.file.close(true);
    if (leaf.file) this.parts.storage.volumes.files.forget(leaf.file.volumeId, leaf.file.name);
    this.parts.requestStore.saveProgress(leaf, { file, itemId, sizeBytes, covered, feeds });
    this.interrupt(failures.FILE_GONE);
  }

  private tunerFailure(): Failure | undefined {
    if (!this.parts.live.findChannel(this.leaf.channelId)) return failures.CHANNEL_GONE;
    if (this.hasTuner) return undefined;
    return this.leaf.covered.length > 0 ? failures.TUNER_TAKEN : failures.NO_TUNER;
  }

  /** Why the channel gives no picture. Undefined if it gives one, or if it is too early to tell. */
  private sourceFailure(nowMs: number): Failure | undefined {
    const { leaf } = this;
    const { tuning } = this.bufferReader;
    if (!tuning || tuning.state === 'on-air') return undefined;
    // The channel is still tuning in. An earlier failure still stands, and otherwise nothing is wrong yet.
    if (tuning.state === 'tuning' && !tuning.fault)
      return leaf.state === 'IN_PROGRESS_WITH_ERROR' ? (leaf.failure ?? undefined) : undefined;
    return leaf.covered.length > 0 || nowMs > leaf.startMs + EDGE_TOLERANCE_MS
      ? failures.sourceFailure(tuning)
      : undefined;
  }

  /** Puts the request into IN_PROGRESS_WITH_ERROR, unless it is there already for the same reason. */
  private interrupt(failure: Failure): void {
    const { leaf } = this;
    const { requestStore, clock } = this.parts;
    const isKnown = leaf.state === 'IN_PROGRESS_WITH_ERROR' && leaf.failure?.message === failure.message;
    if (!isKnown) requestStore.noteFailure(leaf, 'IN_PROGRESS_WITH_ERROR', failure, clock.nowMs());
  }

  /** Sets the state of the running request. A failure that affects only the padding does not count. */
  private updateState(storageFailure: Failure | undefined): void {
    const { leaf, volumeUse } = this;
    const { requestStore, clock, willFit } = this.parts;
    const nowMs = clock.nowMs();
    const failure = storageFailure ?? this.tunerFailure() ?? this.sourceFailure(nowMs);
    const affectsProgramme = storageFailure
      ? nowMs >= leaf.startMs && this.lacksProgramme()
      : includesTime(programmeTimeOf(leaf), nowMs);
    if (failure && affectsProgramme) return this.interrupt(failure);
    if (!hasMissedContent(leaf) && gapsOf(leaf).length > 0) this.interrupt(failures.SOURCE_BROKE);
    const hasSpace = !volumeUse || willFit(volumeUse.volume);
    let state: Leaf['state'] = hasSpace ? 'IN_PROGRESS' : 'IN_PROGRESS_INSUFFICIENT_SPACE';
    if (hasMissedContent(leaf)) state = failure ? leaf.state : 'IN_PROGRESS_INCOMPLETE';
    if (state !== leaf.state) requestStore.change(leaf, { state });
  }

  /** Closes the file, and ends the request as COMPLETED, INCOMPLETE or FAILED. */
  private async finish(cause: Failure | undefined): Promise<void> {
    const { leaf, bufferReader } = this;
    const { requestStore, storage, clock } = this.parts;
    if (!isRunning(leaf)) return;
    await this.closeFile(true);
    if (this.volumeUse) storage.volumes.uses.delete(this.volumeUse);
    const isStoppedEarly = (leaf.stoppedAtMs ?? Infinity) < endOf(leaf);
    const isEmpty = leaf.sizeBytes === 0;
    const isShort = isStoppedEarly || gapsOf(leaf, Infinity).length > 0 || (cause && this.lacksProgramme());
    const endingCause = cause ?? (isStoppedEarly ? failures.STOPPED : undefined);
    const fallback = bufferReader.tuning ? failures.sourceFailure(bufferReader.tuning) : failures.SOURCE_BROKE;
    // What ended the recording is the reason only if it cost some of the programme.
    const failure = (isShort || isEmpty ? endingCause : undefined) ?? leaf.failure ?? fallback;
    requestStore.saveProgress(leaf, { feeds: [] });
    if (isEmpty) requestStore.noteFailure(leaf, 'FAILED', failure, clock.nowMs());
    else if (isShort || hasMissedContent(leaf)) requestStore.noteFailure(leaf, 'INCOMPLETE', failure, clock.nowMs());
    else requestStore.change(leaf, { state: 'COMPLETED' });
    this.parts.onEnd(leaf);
  }
}
