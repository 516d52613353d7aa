import type { CancelTimer, Clock } from '../../common/clock.js';
import { coalesced } from '../../common/coalesce.js';
import type { Log } from '../../common/log.js';
import { keyOf, shown } from '../paths.js';
import { Reconciler, type ReconcilerParts } from './reconciler.js';
import { walk, type Walk } from './walk.js';
import { FolderWatcher } from './watcher.js';

export interface ScannerOptions extends ReconcilerParts {
  /** The data folder, which is skipped if it lies inside a library folder. */
  excluded: Buffer;
  rescanMs: number;
  /** Called when a file may have changed, and after each scan. */
  onChange(): void;
  clock: Clock;
  log: Log;
}

/** A scan waits this long after a change, because changes come in bursts. */
const SETTLE_MS = 300;
const WHILE_GROWING_MS = 1000;
/**
 * The pause before a scan is at least this many times as long as the last walk took, so that a large library with busy
 * folders is not scanned all the time.
 */
const REST_FACTOR = 4;

/** Scans the library folders: when they change, while a file grows, and now and then in any case. */
export class Scanner {
  latest: Omit<Walk, 'recordings'> = { subtitles: [], skipped: [], folders: [] };
  isScanning = false;
  /** Resolves after a scan that starts no earlier than this call. Never rejects. */
  readonly scan = coalesced(() => this.scanNow());
  private readonly reconciler: Reconciler;
  private readonly watcher: FolderWatcher;
  private readonly closing = new AbortController();
  private timer: { dueMs: number; cancel: CancelTimer } | undefined;
  private walkMs = 0;

  constructor(private readonly options: ScannerOptions) {
    this.reconciler = new Reconciler(options);
    this.watcher = new FolderWatcher((path) => {
      if (path && options.isWritten(path)) return;
      options.onChange();
      this.scanWithin(SETTLE_MS);
    }, options.log);
  }

  async close(): Promise<void> {
    this.closing.abort();
    this.timer?.cancel();
    await this.scan();
    this.watcher.close();
  }

  private scanWithin(wantedDelayMs: number): void {
    const { clock } = this.options;
    const delayMs = Math.max(wantedDelayMs, REST_FACTOR * this.walkMs);
    const dueMs = clock.nowMs() + delayMs;
    if (this.closing.signal.aborted || (this.timer && this.timer.dueMs <= dueMs)) return;
    this.timer?.cancel();
    const cancel = clock.after(delayMs, () => {
      this.timer = undefined;
      void this.scan();
    });
    this.timer = { dueMs, cancel };
  }

  private async scanNow(): Promise<void> {
    const roots = this.options.roots.frozen();
    const { excluded, indexing, isWritten, rescanMs, clock, log } = this.options;
    const { signal } = this.closing;
    if (signal.aborted) return;
    this.isScanning = true;
    try {
      const startedMs = clock.nowMs();
      const { recordings, ...found } = await walk(roots.all, excluded);
      this.walkMs = clock.nowMs() - startedMs;
      // A newly watched folder is scanned again, or a change between the walk and the start of the watch would be
      // missed.
      if (this.watcher.watchOnly(found.folders)) this.scanWithin(SETTLE_MS);
      const reported = new Set(this.latest.skipped.map(({ path }) => keyOf(path)));
      this.latest = { ...found, skipped: this.latest.skipped };
      this.latest.skipped = [...found.skipped, ...(await this.reconciler.reconcile(recordings, roots, signal))];
      for (const { path, reason } of this.latest.skipped) {
        if (!reported.has(keyOf(path))) log.info(`Skipped ${shown(path)}: ${reason}`);
      }
    } catch (error) {
      if (!signal.aborted) log.error({ err: error }, 'The library could not be scanned');
    }
    this.isScanning = false;
    this.options.onChange();
    const isAnyGrowing = [...indexing.growing.keys()].some(({ path }) => !isWritten(path));
    this.scanWithin(isAnyGrowing ? WHILE_GROWING_MS : rescanMs);
  }
}
