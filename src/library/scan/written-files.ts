import { stat } from 'node:fs/promises';
import type { Clock } from '../../common/clock.js';
import { newId } from '../../database/records.js';
import type { IndexQueue } from '../index/index-queue.js';
import { emptySummary, type Contents } from '../metadata/summary.js';
import { keyOf, parentOf } from '../paths.js';
import type { FileRecord, Label } from '../store.js';
import type { Catalogue } from './catalogue.js';
import { fingerprintOf } from './file-identity.js';
import { foundFileOf } from './walk.js';

/**
 * For this long after a recording has begun, a player is kept waiting for its first seconds instead of being refused.
 */
const OPENING_PATIENCE_MS = 15_000;
const CHECK_EVERY_MS = 200;

interface WrittenFile {
  file: FileRecord | undefined;
  beganAtMs: number;
}

/**
 * The files that the recorder is writing. The recorder reports when they grow and when they end. Scans leave them
 * alone, because a scan would take a pause for the end.
 */
export class WrittenFiles {
  private readonly byPath = new Map<string, WrittenFile>();

  /** `scan` resolves after a scan that starts no earlier than the call. */
  constructor(
    private readonly parts: { catalogue: Catalogue; indexing: IndexQueue; scan(): Promise<void>; clock: Clock },
  ) {}

  has(path: Buffer): boolean {
    return this.byPath.size > 0 && this.byPath.has(keyOf(path));
  }

  /** Marks a file as being written. Call it before the file is created or appended to. */
  begin(path: Buffer): void {
    const { catalogue, clock } = this.parts;
    if (this.byPath.get(keyOf(path))?.file) return;
    const file = [...catalogue.store.files.values()].find((each) => each.presence !== 'gone' && each.path.equals(path));
    this.byPath.set(keyOf(path), { file, beganAtMs: clock.nowMs() });
  }

  /** Lists the file as it is now, and gives its item's id. */
  async grew(path: Buffer, label: Label, recordedAtMs: number): Promise<string> {
    const { catalogue, indexing } = this.parts;
    const written = this.byPath.get(keyOf(path));
    if (!written) throw new Error('A file was reported to have grown before begin() was called for it');
    const [stats, folder] = await Promise.all([path, parentOf(path)].map((each) => stat(each, { bigint: true })));
    const found = foundFileOf(path, stats, String(folder.ino));
    const current = {
      ...found,
      fingerprint: await fingerprintOf(found, found.sizeBytes),
      presence: 'present',
      indexVersion: 0,
    } as const;
    const file = (written.file ??= { ...current, id: newId(), contentId: newId() });
    // The file can have shrunk, because a power cut can lose data that had been written.
    const hasShrunk = found.sizeBytes < file.sizeBytes;
    if (hasShrunk) indexing.cancel(file);
    if (hasShrunk || file.presence !== 'present')
      catalogue.updateFile(file, { ...current, ...(hasShrunk && { contentId: newId() }) });
    else catalogue.store.saveFile(file, current);
    indexing.grew(file);
    if (catalogue.store.itemsOf(file).length === 0) catalogue.setPrograms(file, new Map([[0, emptySummary()]]), false);
    const [item] = catalogue.store.itemsOf(file);
    this.label(item.id, label, recordedAtMs);
    return item.id;
  }

  label(itemId: string, label: Label, recordedAtMs?: number): void {
    const { catalogue } = this.parts;
    const item = catalogue.store.items.get(itemId);
    if (!item || JSON.stringify(item.label) === JSON.stringify(label)) return;
    catalogue.store.saveItem(item, { label, recordedAtMs: recordedAtMs ?? item.recordedAtMs });
    catalogue.announce('item-changed', [item]);
  }

  /** Marks the file as offline until it next grows. */
  pause(path: Buffer): void {
    const { file } = this.byPath.get(keyOf(path)) ?? {};
    if (file?.presence !== 'present') return;
    this.parts.indexing.cancel(file);
    this.parts.catalogue.updateFile(file, { presence: 'offline' });
  }

  /**
   * Marks the file as finished, which completes its item at once. Resolves when scans are in charge of the file again.
   */
  async end(path: Buffer): Promise<void> {
    const { indexing, scan } = this.parts;
    const written = this.byPath.get(keyOf(path));
    if (written?.file?.presence === 'present') {
      indexing.stoppedGrowing(written.file);
      indexing.schedule(written.file);
    }
    this.byPath.set(keyOf(path), { file: undefined, beganAtMs: -Infinity });
    // A scan that is already running saw the file when it was shorter and would take it for another file, so wait that
    // scan out.
    await scan();
    if (this.byPath.get(keyOf(path))?.beganAtMs === -Infinity) this.byPath.delete(keyOf(path));
    await scan();
  }

  async awaitOpening(file: FileRecord, isEnough: (contents: Contents) => boolean): Promise<void> {
    const { indexing, clock } = this.parts;
    while (clock.nowMs() - (this.byPath.get(keyOf(file.path))?.beganAtMs ?? -Infinity) < OPENING_PATIENCE_MS) {
      const contents = await indexing.contents(file, isEnough);
      if (contents && isEnough(contents)) return;
      await new Promise<void>((resolve) => clock.after(CHECK_EVERY_MS, resolve));
    }
  }
}
