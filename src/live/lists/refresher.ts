import { stat } from 'node:fs/promises';
import type { CancelTimer, Clock } from '../../common/clock.js';
import { AppError } from '../../common/errors.js';
import { SerialQueue } from '../../common/serial-queue.js';
import { faultOf } from '../sources/faults.js';
import { isFile } from './load-list.js';
import type { SourceLocation } from './locations.js';

/** A file or URL that is read again from time to time. */
export interface RefreshedSource extends SourceLocation {
  location: string;
  /** The file's size and modification time when it was last read. */
  version?: string;
  readAtMs?: number;
  triedAtMs?: number;
  /** Why the last reading failed. */
  fault?: string;
}

export interface RefresherParts<Source> {
  sources: Source[];
  read(source: Source, signal: AbortSignal): Promise<void>;
  /** Called when a reading fails for a new reason, so that a lasting fault is reported only once. */
  onFault(source: Source, fault: string): void;
  readLimitMs: number;
  /** How soon a source that has failed, and has not changed, is tried again. */
  retryMs: number;
  clock: Clock;
}

/** How often files are checked for a change. */
export const CHECK_EVERY_MS = 60_000;
const REFRESH_EVERY_MS = 6 * 3_600_000;

const versionOf = async (location: string): Promise<string | undefined> => {
  const stats = isFile(location) ? await stat(location).catch(() => undefined) : undefined;
  return stats && `${stats.size} ${stats.mtimeMs}`;
};

/** Reads each source when it has changed, has failed or has grown old. */
export class Refresher<Source extends RefreshedSource> {
  private readonly closing = new AbortController();
  private readonly refreshes = new SerialQueue();
  private cancelTimer: CancelTimer | undefined;

  constructor(private readonly parts: RefresherParts<Source>) {}

  /** Reads the sources that are due, or all of them. Never rejects. */
  refresh(which: 'due' | 'all' = 'due'): Promise<void> {
    const { sources, clock } = this.parts;
    return this.refreshes.run(async () => {
      this.cancelTimer?.();
      await Promise.all(
        sources.map(async (source) => (which === 'all' || (await this.isDue(source))) && this.read(source)),
      );
      if (!this.closing.signal.aborted) this.cancelTimer = clock.after(CHECK_EVERY_MS, () => void this.refresh());
    });
  }

  /** Adds a source and reads it. If that fails, it removes the source again and throws SOURCE_UNREADABLE. */
  async add(source: Source): Promise<void> {
    this.parts.sources.push(source);
    await this.refresh();
    if (source.fault === undefined) return;
    await this.remove(source.id);
    throw new AppError('SOURCE_UNREADABLE', `It was not added, since ${source.fault}. Check its address.`);
  }

  /** Removes a source, and resolves when it is no longer being read. */
  async remove(id: string): Promise<Source | undefined> {
    const { sources } = this.parts;
    const source = sources.find((each) => each.id === id);
    if (source) sources.splice(sources.indexOf(source), 1);
    await this.refreshes.drained();
    return source;
  }

  async close(): Promise<void> {
    this.closing.abort();
    await this.refreshes.drained();
    this.cancelTimer?.();
  }

  private async isDue({ location, version, readAtMs = -Infinity, triedAtMs = 0, fault }: Source): Promise<boolean> {
    const { retryMs, clock } = this.parts;
    const dueMs = fault === undefined ? readAtMs + REFRESH_EVERY_MS : triedAtMs + retryMs;
    return clock.nowMs() >= dueMs || (await versionOf(location)) !== version;
  }

  private async read(source: Source): Promise<void> {
    const { read, onFault, readLimitMs, clock } = this.parts;
    const limit = new AbortController();
    const stop = (): void => limit.abort();
    const cancel = clock.after(readLimitMs, stop);
    this.closing.signal.addEventListener('abort', stop);
    try {
      this.closing.signal.throwIfAborted();
      Object.assign(source, { triedAtMs: clock.nowMs(), version: await versionOf(source.location) });
      await read(source, limit.signal);
      Object.assign(source, { readAtMs: clock.nowMs(), fault: undefined });
    } catch (error) {
      const fault = limit.signal.aborted ? `it took more than ${readLimitMs / 1000} s` : faultOf(error).message;
      if (fault !== source.fault && !this.closing.signal.aborted) onFault(source, fault);
      source.fault = fault;
    } finally {
      cancel();
      this.closing.signal.removeEventListener('abort', stop);
    }
  }
}
