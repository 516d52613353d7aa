import { open, type FileHandle } from 'node:fs/promises';
import { join } from 'node:path';
import { AppError } from '../../common/errors.js';
import { PACKET_BYTES } from '../../formats/mpegts/packet.js';
import type { Label } from '../../library/store.js';
import { exists } from '../../storage/file-checks.js';
import type { Volume } from '../../storage/volume.js';
import type { DvrDependencies } from '../dependencies.js';
import { fullTitleOf, type Leaf } from '../requests/request.js';
import { fileNameOf } from './file-name.js';

/** The file is flushed to the disk this often, which limits what a power cut can lose. */
const SYNC_EVERY_MS = 2000;
const PUBLISH_EVERY_MS = 1000;

const wholePackets = (bytes: number): number => bytes - (bytes % PACKET_BYTES);

export function labelOf({ requestStore }: DvrDependencies, leaf: Leaf): Label {
  const series = requestStore.parents.get(leaf.parentId)?.title ?? leaf.title;
  return { title: fullTitleOf(leaf), description: leaf.description, series };
}

/** The path of a recording's file. Undefined if it has none, or if the settings no longer name the file's device. */
export function pathOf({ storage: { volumes } }: DvrDependencies, { file }: Leaf): Buffer | undefined {
  const volume = file && volumes.find(file.volumeId);
  const folder = volume && volumes.folderOf(volume);
  return file && folder ? Buffer.from(join(folder, file.name)) : undefined;
}

/** The one file of a running recording, and its item in the library. */
export class RecordingFile {
  /** The file's length. It is accurate only while the file is open. */
  sizeBytes = 0;
  private handle: FileHandle | undefined;
  private path: Buffer | undefined;
  private synced = { atMs: 0, bytes: 0 };
  private published = { atMs: 0, bytes: 0 };

  constructor(
    private readonly leaf: Leaf,
    private readonly parts: DvrDependencies,
  ) {
    this.registerPath();
  }

  /** Opens the file, and creates it if need be. Resolves to false if the user has moved or deleted it. */
  async open(volume: Volume): Promise<boolean> {
    const { leaf, parts } = this;
    if (this.handle && this.path && (await exists(this.path))) return true;
    await this.closeHandle();
    const folder = await parts.storage.volumes.prepare(volume);
    if (!leaf.file) await this.chooseName(volume, folder);
    const path = this.registerPath();
    if (!path || (leaf.sizeBytes > 0 && !(await exists(path)))) return false;
    this.handle = await open(path, 'a');
    await this.trim(this.handle);
    return true;
  }

  /** Writes as many of the bytes as there is room for, and throws SPACE_FULL if that was not all of them. */
  async append(volume: Volume, bytes: Buffer): Promise<void> {
    const { handle } = this;
    if (!handle) throw new Error('The file is not open');
    const fitting = bytes.subarray(0, wholePackets(await this.parts.storage.space.makeRoom(volume, bytes.length)));
    await handle.appendFile(fitting).finally(() => this.trim(handle));
    if (fitting.length < bytes.length) throw new AppError('SPACE_FULL', `The volume "${volume.name}" is full.`);
  }

  /** Tells the library that the file has grown, and flushes it to the disk, each if its interval has passed. */
  async publish(isFinal = false): Promise<void> {
    const { leaf, handle, path, sizeBytes: bytes, parts } = this;
    const now = { atMs: parts.clock.nowMs(), bytes };
    const isDue = (last: typeof now, everyMs: number): boolean =>
      last.bytes !== bytes && (isFinal || now.atMs - last.atMs >= everyMs);
    if (!handle || !path) return;
    if (isDue(this.published, PUBLISH_EVERY_MS)) {
      const recordedAtMs = leaf.feeds.at(0)?.periods.at(0)?.fromMs ?? leaf.startMs;
      const itemId = await parts.library.written.grew(path, labelOf(parts, leaf), recordedAtMs);
      if (itemId !== leaf.itemId) parts.requestStore.change(leaf, { itemId });
      this.published = now;
    }
    if (isDue(this.synced, SYNC_EVERY_MS)) {
      await handle.datasync();
      this.synced = now;
    }
  }

  /** Closes the file until the next `open`, so that its disk can be unmounted. */
  async pause(): Promise<void> {
    await this.closeHandle();
    if (this.path) this.parts.library.written.pause(this.path);
  }

  /** Closes the file. `isWhole` means that nothing more will be added, so library scans take the file over. */
  async close(isWhole: boolean): Promise<void> {
    const { library, log } = this.parts;
    const { path } = this;
    await this.publish(true).catch((error: unknown) =>
      log.warn({ err: error }, `"${this.leaf.title}" may not have been written to its disk in full`),
    );
    await this.closeHandle();
    this.path = undefined;
    if (path && isWhole) void library.written.end(path);
  }

  private async closeHandle(): Promise<void> {
    const { handle } = this;
    this.handle = undefined;
    this.published = { atMs: 0, bytes: 0 };
    await handle?.datasync().catch(() => undefined);
    await handle?.close().catch(() => undefined);
  }

  /** Tells the library that this path is being written, so that scans leave it alone. */
  private registerPath(): Buffer | undefined {
    this.path = pathOf(this.parts, this.leaf);
    if (this.path) this.parts.library.written.begin(this.path);
    return this.path;
  }

  /** Chooses an unused name. It is stored before the file is created, so that a crash cannot leave an unknown file. */
  private async chooseName(volume: Volume, folder: string): Promise<void> {
    const { leaf } = this;
    const { storage, requestStore } = this.parts;
    for (let attempt = 1; !leaf.file; attempt++) {
      const file = { volumeId: volume.id, name: fileNameOf(fullTitleOf(leaf), leaf.startMs, attempt) };
      if ((await exists(join(folder, file.name))) || storage.volumes.files.get(volume.id, file.name)) continue;
      storage.volumes.files.save({ ...file, sizeBytes: 0, metadataBytes: 0 });
      requestStore.saveProgress(leaf, { file, volumeId: volume.id });
    }
  }

  /** Cuts off a partial packet that a crash or a full disk has left, and stores the file's real length. */
  private async trim(handle: FileHandle): Promise<void> {
    const { leaf } = this;
    const { size } = await handle.stat();
    const sizeBytes = wholePackets(size);
    this.sizeBytes = sizeBytes;
    if (sizeBytes < size) await handle.truncate(sizeBytes);
    this.parts.requestStore.saveProgress(leaf, { sizeBytes });
    if (leaf.file)
      this.parts.storage.volumes.files.save({
        ...leaf.file,
        sizeBytes,
        metadataBytes: Buffer.byteLength(JSON.stringify(leaf)),
      });
  }
}
