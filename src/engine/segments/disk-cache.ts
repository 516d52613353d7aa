import { createHash } from 'node:crypto';
import { mkdir, readdir, readFile, rm, stat, utimes, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { LRUCache } from 'lru-cache';
import type { Clock } from '../../common/clock.js';
import { messageOf, systemCodeOf } from '../../common/errors.js';
import type { Log } from '../../common/log.js';
import { replaceFile, UNFINISHED_SUFFIX } from '../../common/replace-file.js';
import { SerialQueue } from '../../common/serial-queue.js';

export interface CacheOptions {
  folder: string;
  /** Identifies the settings that entries were made with. Entries of any other edition are dropped. */
  edition: string;
  maxBytes: number;
  clock: Clock;
  log: Log;
}

interface Entry {
  isWritten: boolean;
}

/** The owner of entries that belong to no one recording. */
export const COMMON_OWNER = 'common';

const CHECKSUM_BYTES = 20;
const BLOCK_BYTES = 4096;
const KEPT_BYTES = 16 * 1024 * 1024;
const WARN_EVERY_MS = 60_000;

const checksum = (data: Buffer): Buffer => createHash('sha1').update(data).digest();
const sizeOnDisk = (bytes: number): number => Math.max(1, Math.ceil(bytes / BLOCK_BYTES)) * BLOCK_BYTES;

/**
 * Keeps files that can be made again, and drops the least recently used ones to stay within a size limit. A key is a
 * file name that starts with its owner's id and a dot. Each file ends in a checksum, so a file that a power cut left
 * half written is never taken for a whole one.
 */
export class DiskCache {
  private readonly entries: LRUCache<string, Entry>;
  /** Deletions and writes change the folder one at a time, in the order in which they were decided. */
  private readonly changes = new SerialQueue();
  private warnedAtMs = -Infinity;

  private constructor(
    private readonly folder: string,
    private readonly options: CacheOptions,
  ) {
    this.entries = new LRUCache<string, Entry>({
      maxSize: Math.max(1, Math.floor(options.maxBytes)),
      dispose: (_, key) => void this.change(() => rm(join(folder, key), { force: true })),
    });
  }

  static async open(options: CacheOptions): Promise<DiskCache> {
    const folder = join(options.folder, options.edition);
    await mkdir(folder, { recursive: true });
    // Only folders that are named like an edition are removed, in case the data folder holds other things too.
    const isOtherEdition = (name: string): boolean => name !== options.edition && /^[0-9a-f]{16}$/.test(name);
    for (const name of (await readdir(options.folder)).filter(isOtherEdition)) {
      await rm(join(options.folder, name), { recursive: true, force: true });
    }
    const cache = new DiskCache(folder, options);
    await cache.loadEntries();
    return cache;
  }

  has(key: string): boolean {
    return this.entries.peek(key)?.isWritten ?? false;
  }

  async read(key: string): Promise<Buffer | undefined> {
    const entry = this.entries.get(key);
    if (!entry?.isWritten) return undefined;
    const path = join(this.folder, key);
    const stored = await readFile(path).catch(() => Buffer.alloc(0));
    const data = stored.subarray(0, -CHECKSUM_BYTES);
    if (!checksum(data).equals(stored.subarray(-CHECKSUM_BYTES))) {
      if (this.entries.peek(key) === entry) this.entries.delete(key);
      return undefined;
    }
    // The file's modification time records its last use, so that the order of use survives a restart.
    const now = new Date(this.options.clock.nowMs());
    void utimes(path, now, now).catch(() => undefined);
    return data;
  }

  /** Stores the data. This never fails: if there is no room or the disk is broken, the data is simply not kept. */
  async write(key: string, data: Buffer): Promise<void> {
    const entry = { isWritten: false };
    this.entries.set(key, entry, { size: sizeOnDisk(data.length + CHECKSUM_BYTES) });
    await this.change(async () => {
      if (this.entries.peek(key) !== entry) return;
      try {
        await mkdir(this.folder, { recursive: true });
        await replaceFile(join(this.folder, key), (path) => writeFile(path, [data, checksum(data)]));
        entry.isWritten = true;
      } catch (error) {
        this.entries.delete(key);
        throw error;
      }
    });
  }

  /** Drops the entries that `isStale` picks. */
  drop(isStale: (owner: string, key: string) => boolean): void {
    for (const key of [...this.entries.keys()]) {
      const owner = key.slice(0, key.indexOf('.'));
      if (owner !== COMMON_OWNER && isStale(owner, key)) this.entries.delete(key);
    }
  }

  get sizeBytes(): number {
    return this.entries.calculatedSize;
  }

  /** How many bytes the cache could give up. It always keeps enough for the segments that are being watched. */
  get reclaimableBytes(): number {
    return Math.max(0, this.entries.calculatedSize - KEPT_BYTES);
  }

  /** Drops the entries that were used longest ago, and returns how many bytes that freed. */
  async shrinkBy(bytes: number): Promise<number> {
    const before = this.entries.calculatedSize;
    while (this.reclaimableBytes > 0 && before - this.entries.calculatedSize < bytes) this.entries.pop();
    const freedBytes = before - this.entries.calculatedSize;
    await this.changes.drained();
    return freedBytes;
  }

  async close(): Promise<void> {
    await this.changes.drained();
  }

  private change(work: () => Promise<void>): Promise<unknown> {
    return this.changes.run(() => work().catch((error: unknown) => this.warn(error)));
  }

  /** Logs a failed write or deletion at most once a minute, because a full disk fails every write. */
  private warn(error: unknown): void {
    const { clock, log } = this.options;
    if (clock.nowMs() - this.warnedAtMs < WARN_EVERY_MS) return;
    this.warnedAtMs = clock.nowMs();
    const cause = systemCodeOf(error) ?? messageOf(error);
    log.warn(
      `The cache in ${this.folder} cannot be written (${cause}), so segments are encoded for every request. ` +
        'Check the disk, or lower --cache-size.',
    );
  }

  /** Registers the files that an earlier start left in the folder, oldest first, and deletes unfinished ones. */
  private async loadEntries(): Promise<void> {
    const names = await readdir(this.folder);
    const files = await Promise.all(names.map(async (name) => ({ name, stats: await stat(join(this.folder, name)) })));
    for (const { name, stats } of files.sort((a, b) => a.stats.mtimeMs - b.stats.mtimeMs)) {
      if (!name.endsWith(UNFINISHED_SUFFIX))
        this.entries.set(name, { isWritten: true }, { size: sizeOnDisk(stats.size) });
      if (!this.entries.has(name)) await rm(join(this.folder, name), { recursive: true, force: true });
    }
    await this.changes.drained();
  }
}
