import { LRUCache } from 'lru-cache';
import { waitAtMost, type Clock } from '../../common/clock.js';
import type { Log } from '../../common/log.js';
import { scanHead } from '../../engine/timeline/indexing/file-scan.js';
import { INDEX_VERSION } from '../../engine/timeline/indexing/stream-index.js';
import { contentsOf, summariesOf, type Contents } from '../metadata/summary.js';
import { shown } from '../paths.js';
import type { Catalogue } from '../scan/catalogue.js';
import type { FileRecord } from '../store.js';
import type { IndexFiles } from './index-files.js';
import { IndexJob } from './index-job.js';

/** How long a request waits for the whole index before it makes do with the part that has been scanned. */
const PATIENCE_MS = 1500;
/** How long a request waits at most for the scan to reach the position that it needs. */
const MAX_WAIT_MS = 50_000;
const INDEXES_IN_MEMORY = 32;
/** While the server is busy, the scan of a file that nobody has asked for rests this long after each chunk. */
const REST_MS = 200;

interface RunningJob {
  job: IndexJob;
  done: Promise<Contents | undefined>;
  firstAskedMs?: number;
}

export interface IndexQueueParts {
  catalogue: Catalogue;
  indexFiles: IndexFiles;
  /** Whether the disk and the processor are needed for something that people wait for. */
  isBusy(): boolean;
  clock: Clock;
  log: Log;
}

/** Indexes files one after another in the background. A file that someone asks for is indexed at once. */
export class IndexQueue {
  /** When each growing file was last seen to grow. */
  readonly growing = new Map<FileRecord, number>();
  private readonly running = new Map<FileRecord, RunningJob>();
  private readonly queue = new Set<FileRecord>();
  private readonly loaded = new LRUCache<string, Contents>({ max: INDEXES_IN_MEMORY });
  private readonly unfinishedJobs = new Set<Promise<unknown>>();
  private isClosed = false;

  constructor(private readonly parts: IndexQueueParts) {}

  get backlog(): number {
    return this.queue.size + [...this.running.keys()].filter((file) => !this.growing.has(file)).length;
  }

  /** Makes sure that the file gets an index. */
  schedule(file: FileRecord): void {
    if (file.indexVersion !== INDEX_VERSION && !this.running.has(file)) this.queue.add(file);
    this.startNext();
  }

  grew(file: FileRecord): void {
    this.growing.set(file, this.parts.clock.nowMs());
    this.loaded.delete(file.contentId);
    this.start(file).job.fileChanged();
  }

  stoppedGrowing(file: FileRecord): void {
    this.growing.delete(file);
    this.running.get(file)?.job.fileChanged();
  }

  /** Stops indexing a file, because it is out of reach or its content has been replaced. */
  cancel(file: FileRecord): void {
    this.running.get(file)?.job.stop();
    for (const collection of [this.running, this.queue, this.growing]) collection.delete(file);
    this.loaded.delete(file.contentId);
  }

  /**
   * Gives the file's contents. It waits a moment for the whole index, and after that returns as soon as `isEnough`
   * accepts the part that has been scanned.
   */
  async contents(file: FileRecord, isEnough: (contents: Contents) => boolean): Promise<Contents | undefined> {
    const stored = await this.stored(file);
    if (stored) return stored;
    const { clock } = this.parts;
    const running = this.start(file);
    const { job, done } = running;
    const patientUntilMs = this.growing.has(file) ? 0 : (running.firstAskedMs ??= clock.nowMs()) + PATIENCE_MS;
    const giveUpMs = clock.nowMs() + MAX_WAIT_MS;
    await waitAtMost(clock, patientUntilMs - clock.nowMs(), done);
    while (this.running.get(file) === running) {
      const { contents } = job;
      if (job.isCaughtUp || clock.nowMs() >= giveUpMs || (contents && isEnough(contents))) return contents;
      await waitAtMost(clock, giveUpMs - clock.nowMs(), Promise.race([job.progress(), done]));
    }
    return done;
  }

  /** Gives the stored index, or else the contents of the file's head. It never waits for a scan. */
  async glimpse(file: FileRecord): Promise<Contents | undefined> {
    const stored = await this.stored(file);
    const head = stored ? undefined : await scanHead(file, file.sizeBytes);
    return stored ?? (head && contentsOf(head.snapshot()));
  }

  /** Stores a whole index, and brings the file's items up to date with it. */
  async adopt(file: FileRecord, contents: Contents): Promise<void> {
    const { catalogue, indexFiles, log } = this.parts;
    const { contentId } = file;
    this.loaded.set(contentId, contents);
    catalogue.store.saveFile(file, { indexVersion: INDEX_VERSION });
    catalogue.setPrograms(file, summariesOf(contents), true, contents.index.broadcastTimeMs);
    await indexFiles
      .save(contentId, contents.index)
      .catch((error: unknown) => log.warn({ err: error }, `The index of ${shown(file.path)} cannot be stored`));
  }

  async close(): Promise<void> {
    this.isClosed = true;
    for (const file of [...this.running.keys()]) this.cancel(file);
    await Promise.all(this.unfinishedJobs);
  }

  private async stored(file: FileRecord): Promise<Contents | undefined> {
    const { contentId } = file;
    if (file.indexVersion !== INDEX_VERSION) return undefined;
    if (this.loaded.has(contentId)) return this.loaded.get(contentId);
    const index = await this.parts.indexFiles.load(contentId);
    if (index?.scannedBytes !== file.sizeBytes || file.contentId !== contentId) return undefined;
    const contents = contentsOf(index);
    this.loaded.set(contentId, contents);
    return contents;
  }

  private startNext(): void {
    if (![...this.running.values()].every(({ job }) => job.isCaughtUp)) return;
    const [next] = this.queue;
    if (next) this.start(next);
  }

  private start(file: FileRecord): RunningJob {
    const known = this.running.get(file);
    if (known) return known;
    const onCaughtUp = (contents: Contents): void => {
      if (contents.programs.length > 0) this.parts.catalogue.setPrograms(file, summariesOf(contents), false);
      this.startNext();
    };
    const giveWay = (): Promise<void> | undefined => {
      const isWanted = this.growing.has(file) || this.running.get(file)?.firstAskedMs !== undefined;
      if (isWanted || !this.parts.isBusy()) return undefined;
      return new Promise((resolve) => this.parts.clock.after(REST_MS, resolve));
    };
    const job = new IndexJob(file, () => this.growing.has(file), onCaughtUp, giveWay);
    if (this.isClosed) job.stop();
    const running = { job, done: this.runJob(job, file) };
    this.queue.delete(file);
    this.running.set(file, running);
    this.unfinishedJobs.add(running.done);
    void running.done.then(() => this.unfinishedJobs.delete(running.done));
    return running;
  }

  private async runJob(job: IndexJob, file: FileRecord): Promise<Contents | undefined> {
    const warn = (error: unknown): undefined => {
      this.parts.log.warn({ err: error }, `${shown(file.path)} cannot be indexed`);
    };
    const contents = await job.run().catch(warn);
    if (this.running.get(file)?.job === job) this.running.delete(file);
    if (contents && !job.isStopped) await this.adopt(file, contents).catch(warn);
    if (!this.isClosed) this.startNext();
    return job.isStopped ? undefined : contents;
  }
}
