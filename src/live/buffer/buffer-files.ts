import { mkdir, open, readdir, rm, stat, type FileHandle } from 'node:fs/promises';
import { join } from 'node:path';
import type { Clock } from '../../common/clock.js';
import { AppError, systemCodeOf } from '../../common/errors.js';
import { SerialQueue } from '../../common/serial-queue.js';
import { readBytes, type ByteRange } from '../../engine/timeline/byte-source.js';
import type { InputSource } from '../../engine/timeline/reading/decoder-input.js';
import { PACKET_BYTES } from '../../formats/mpegts/packet.js';

interface BufferFile extends ByteRange {
  path: string;
  startedAtMs: number;
}

/** A new file is started this often, because the buffer can only shrink by whole files. */
const NEW_FILE_EVERY_MS = 4000;

const expired = (): AppError =>
  new AppError('SEGMENT_EXPIRED', 'That part of the channel has left the time-shift buffer.');

/** An endless stream on disk, as files of a few seconds each. Offsets count from the first byte ever written. */
export class BufferFiles {
  readonly source: InputSource;
  endOffset = 0;
  private readonly files: BufferFile[] = [];
  private writing: FileHandle | undefined;
  /** Only one call at a time changes the folder. */
  private readonly changes = new SerialQueue();
  private isClosed = false;

  constructor(
    private readonly folder: string,
    private readonly maxFileBytes: number,
    private readonly clock: Clock,
  ) {
    this.source = {
      path: Buffer.from(folder),
      strideBytes: PACKET_BYTES,
      read: (offset, length) => this.read(offset, length),
    };
  }

  /** Loads the files that an earlier run of the server has left in the folder, so that they can be read. */
  async recover(): Promise<this> {
    const offsets = (await readdir(this.folder)).flatMap((name) => (/^\d+\.ts$/.test(name) ? parseInt(name) : []));
    for (const startOffset of offsets.sort((a, b) => a - b)) {
      const path = join(this.folder, `${startOffset}.ts`);
      const { size } = await stat(path);
      this.endOffset = startOffset + size - (size % PACKET_BYTES);
      this.files.push({ path, startOffset, endOffset: this.endOffset, startedAtMs: 0 });
    }
    return this;
  }

  get startOffset(): number {
    return this.files.at(0)?.startOffset ?? this.endOffset;
  }

  get sizeBytes(): number {
    return this.endOffset - this.startOffset;
  }

  /** The end of the oldest file. Undefined if that is the one being written. */
  get oldestEndOffset(): number | undefined {
    return this.files.at(1)?.startOffset;
  }

  /** Appends bytes, and resolves to the offset at which they start. */
  append(bytes: Buffer): Promise<number> {
    return this.changes.run(async () => {
      if (this.isClosed) throw expired();
      const file = await this.fileFor(bytes.length);
      this.writing ??= await open(file.path, 'w');
      const handle = this.writing;
      // Each write names its position, so that it overwrites whatever a failed write has left behind.
      let doneBytes = 0;
      while (doneBytes < bytes.length) {
        const position = file.endOffset - file.startOffset + doneBytes;
        const { bytesWritten } = await handle.write(bytes, doneBytes, bytes.length - doneBytes, position);
        doneBytes += bytesWritten;
      }
      file.endOffset += bytes.length;
      this.endOffset = file.endOffset;
      return this.endOffset - bytes.length;
    });
  }

  /**
   * Deletes the files that end by `offset`, but never the last one. `startOffset` moves at once, before the deletion.
   */
  dropBefore(offset: number): Promise<unknown> {
    const count = this.files.findLastIndex(({ startOffset }) => startOffset <= offset);
    const dropped = this.files.splice(0, Math.max(0, count));
    return this.changes.run(() => Promise.all(dropped.map(({ path }) => rm(path, { force: true }))));
  }

  close(keepsFiles = false): Promise<void> {
    this.isClosed = true;
    return this.changes.run(async () => {
      this.files.length = 0;
      await this.writing?.close();
      if (!keepsFiles) await rm(this.folder, { recursive: true, force: true });
    });
  }

  private async fileFor(bytes: number): Promise<BufferFile> {
    const last = this.files.at(-1);
    const nowMs = this.clock.nowMs();
    const heldBytes = last ? last.endOffset - last.startOffset : Infinity;
    if (
      last &&
      (heldBytes === 0 || (nowMs - last.startedAtMs < NEW_FILE_EVERY_MS && heldBytes + bytes <= this.maxFileBytes))
    )
      return last;
    await this.writing?.close();
    this.writing = undefined;
    await mkdir(this.folder, { recursive: true });
    const { endOffset } = this;
    const file = { path: join(this.folder, `${endOffset}.ts`), startOffset: endOffset, endOffset, startedAtMs: nowMs };
    this.files.push(file);
    return file;
  }

  /**
   * Returns fewer than `length` bytes only at the end of the stream. Reading dropped bytes throws, because a short read
   * would be encoded as a still picture and cached.
   */
  private async read(startOffset: number, length: number): Promise<Buffer> {
    if (startOffset < this.startOffset || this.isClosed) throw expired();
    const endOffset = startOffset + length;
    const reads = this.files
      .filter((file) => file.startOffset < endOffset && file.endOffset > Math.max(startOffset, file.startOffset))
      .map((file) => {
        const from = Math.max(startOffset, file.startOffset);
        return readBytes(
          { path: Buffer.from(file.path) },
          from - file.startOffset,
          Math.min(endOffset, file.endOffset) - from,
        );
      });
    const parts = await Promise.all(reads).catch((error: unknown) =>
      Promise.reject(systemCodeOf(error) === 'ENOENT' ? expired() : error),
    );
    return parts.length === 1 ? parts[0] : Buffer.concat(parts);
  }
}
