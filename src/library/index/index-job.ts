import { EventEmitter, once } from 'node:events';
import { createIndexer, HEAD_BYTES, scanTo } from '../../engine/timeline/indexing/file-scan.js';
import type { StreamIndexer } from '../../engine/timeline/indexing/stream-indexer.js';
import { contentsOf, type Contents } from '../metadata/summary.js';
import type { FileRecord } from '../store.js';

/** Scans one file to its end, and follows it for as long as it grows. */
export class IndexJob {
  /** Whether the job has read the whole file and is waiting for it to grow. */
  isCaughtUp = false;
  private readonly signals = new EventEmitter<{ progress: []; fileChanged: [] }>().setMaxListeners(0);
  private readonly stopping = new AbortController();
  private indexer: StreamIndexer | undefined;
  private latest: Contents | undefined;

  constructor(
    private readonly file: FileRecord,
    private readonly isGrowing: () => boolean,
    private readonly onCaughtUp: (contents: Contents) => void,
    /** The job awaits this between chunks, so that it can be slowed down for other work. */
    private readonly giveWay: () => Promise<void> | undefined,
  ) {}

  get isStopped(): boolean {
    return this.stopping.signal.aborted;
  }

  /** The file's contents as far as they have been scanned. */
  get contents(): Contents | undefined {
    const { indexer, latest } = this;
    const isStale = indexer && indexer.scannedBytes !== latest?.index.scannedBytes;
    return isStale ? (this.latest = contentsOf(indexer.snapshot())) : latest;
  }

  /** Resolves once the scan has got further. */
  async progress(): Promise<void> {
    await once(this.signals, 'progress');
  }

  fileChanged(): void {
    this.signals.emit('fileChanged');
  }

  stop(): void {
    this.stopping.abort();
    this.fileChanged();
  }

  /**
   * Scans the file and gives its contents. Gives undefined if the job was stopped, or if the file no longer matches its
   * record.
   */
  async run(): Promise<Contents | undefined> {
    while (!this.isStopped) {
      const { sizeBytes } = this.file;
      const indexer = await this.indexerFor(sizeBytes);
      if (!indexer) return undefined;
      await scanTo(indexer, this.file, sizeBytes, async () => {
        this.signals.emit('progress');
        await this.giveWay();
        return !this.isStopped;
      });
      if (indexer.scannedBytes < sizeBytes || this.isStopped) return undefined;
      if (this.file.sizeBytes > sizeBytes) continue;
      if (!this.isGrowing()) {
        indexer.finish();
        return (this.latest = contentsOf(indexer.snapshot()));
      }
      await this.awaitGrowth();
    }
    return undefined;
  }

  private async awaitGrowth(): Promise<void> {
    const changed = once(this.signals, 'fileChanged');
    this.isCaughtUp = true;
    if (this.contents) this.onCaughtUp(this.contents);
    this.signals.emit('progress');
    await changed;
    this.isCaughtUp = false;
  }

  private async indexerFor(sizeBytes: number): Promise<StreamIndexer | undefined> {
    // The first bytes of a new file may have been too few to show its programmes. The scan then starts again.
    const sawTooLittle = this.indexer && this.indexer.scannedBytes < HEAD_BYTES && !this.contents?.programs.length;
    if (!this.indexer || sawTooLittle) this.indexer = await createIndexer(this.file, sizeBytes);
    return this.indexer;
  }
}
