import { stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { LRUCache } from 'lru-cache';
import type { Audience } from '../common/audience.js';
import type { Clock } from '../common/clock.js';
import { AppError, type ErrorCode } from '../common/errors.js';
import type { Log } from '../common/log.js';
import type { Database } from '../database/database.js';
import type { Timeline } from '../engine/timeline/timeline.js';
import type { Playable } from '../engine/transform/playable.js';
import type { Transformation } from '../engine/transform/transformations.js';
import { Collections } from './collections.js';
import { LibraryEvents } from './events.js';
import { IndexFiles } from './index/index-files.js';
import { IndexQueue } from './index/index-queue.js';
import { isHalfWatched, isPlayable, toItem, type Item } from './item.js';
import { likeliestOf } from './likely-to-play.js';
import { Sidecars } from './metadata/sidecars.js';
import type { Contents } from './metadata/summary.js';
import { foldersDownTo, isWithin, nameOf, shown } from './paths.js';
import type { SampleRecording } from './sample.js';
import { Catalogue, SAMPLE_ID } from './scan/catalogue.js';
import { Roots, type VolumeFolder } from './scan/roots.js';
import { Scanner } from './scan/scanner.js';
import { modifiedMsOf } from './scan/walk.js';
import { WrittenFiles } from './scan/written-files.js';
import { searchItems, type ItemSort } from './search.js';
import { Store, type FileRecord, type ItemRecord } from './store.js';
import { TransformationSwitches } from './transformation-switches.js';

export interface LibraryOptions {
  folders: string[];
  dataFolder: string;
  rescanMs: number;
  transformations: Transformation[];
  sample: SampleRecording;
  audience: Audience;
  database: Database;
  clock: Clock;
  log: Log;
}

/**
 * An opened item's file is checked again after this long, because a file can change without any notification, as on a
 * network share.
 */
const OPENED_LIFE_MS = 1000;
const OPENED_ITEMS = 64;
const KEPT_SEARCHES = 4;
const NOT_PLAYABLE_NOW: ErrorCode[] = ['ITEM_OFFLINE', 'ITEM_UNPLAYABLE', 'ITEM_NOT_READY'];

/** The content store. It lists every item in the library folders, and opens an item's timeline for streaming. */
export class Library {
  readonly events = new LibraryEvents();
  readonly switches: TransformationSwitches;
  readonly written: WrittenFiles;
  readonly collections = new Collections(this);
  private readonly store: Store;
  private readonly catalogue: Catalogue;
  private readonly indexFiles: IndexFiles;
  private readonly indexing: IndexQueue;
  private readonly scanner: Scanner;
  private readonly roots: Roots;
  private readonly sidecars = new Sidecars();
  private readonly opened: LRUCache<string, Playable>;
  private readonly searchResults = new LRUCache<string, string[]>({ max: KEPT_SEARCHES });

  constructor(private readonly options: LibraryOptions) {
    const { folders, dataFolder, sample, rescanMs, clock, log } = options;
    this.store = new Store(options.database);
    this.switches = new TransformationSwitches(options.transformations, this.store, this.events);
    const catalogue = (this.catalogue = new Catalogue(this.store, this.events, Buffer.from(sample.path)));
    const indexFiles = (this.indexFiles = new IndexFiles(join(dataFolder, 'indexes')));
    const isBusy = (): boolean => this.scanner.isScanning || options.audience.hasDemand;
    const indexing = (this.indexing = new IndexQueue({ catalogue, indexFiles, isBusy, clock, log }));
    const roots = (this.roots = new Roots([...folders, dirname(sample.path)].map((folder) => Buffer.from(folder))));
    const perf = { now: () => clock.nowMs() };
    this.opened = new LRUCache({ max: OPENED_ITEMS, ttl: OPENED_LIFE_MS, ttlResolution: 0, perf });
    const onChange = (): void => this.opened.clear();
    const excluded = Buffer.from(dataFolder);
    this.written = new WrittenFiles({ catalogue, indexing, scan: () => this.scan(), clock });
    const isWritten = (path: Buffer): boolean => this.written.has(path);
    this.scanner = new Scanner({ catalogue, indexing, roots, isWritten, excluded, rescanMs, onChange, clock, log });
    this.events.on('event', ({ itemId }) => {
      this.opened.delete(itemId);
      this.searchResults.clear();
    });
    this.events.on('contentDropped', (contentId) => void indexFiles.remove(contentId).catch(() => undefined));
  }

  /** Resolves when every file is listed. Indexing goes on after that. */
  async start(): Promise<void> {
    await this.indexFiles.keepOnly(this.contentIds());
    await this.scanner.scan();
  }

  async close(): Promise<void> {
    await this.scanner.close();
    await this.indexing.close();
  }

  /** Resolves after a scan that starts no earlier than this call. */
  scan(): Promise<void> {
    return this.scanner.scan();
  }

  /** Removes a deleted item from the list at once, without waiting for a scan to find that its file is gone. */
  noteDeleted(id: string): void {
    if (!this.isListed(id)) return;
    const { file } = this.find(id);
    this.indexing.cancel(file);
    this.catalogue.updateFile(file, { presence: 'gone', indexVersion: 0 });
  }

  /** Sets the volume folders that belong to the library. The change takes effect at the next scan. */
  setVolumes(volumes: VolumeFolder[]): void {
    this.roots.volumes = volumes;
  }

  /** Announces the items in a folder as changed. Call it when the rights to see them have changed. */
  announceWithin(folder: Buffer): void {
    this.catalogue.announce(
      'item-changed',
      this.records().filter(({ id }) => isWithin(this.find(id).file.path, folder)),
    );
  }

  /** Gives the path of the item's file, or undefined if there is no such item. */
  pathOf(id: string): Buffer | undefined {
    const record = this.store.items.get(id);
    return record && this.fileOf(record)?.path;
  }

  contentIds(): Set<string> {
    return new Set([...this.store.files.values()].flatMap((file) => (file.presence === 'gone' ? [] : file.contentId)));
  }

  records(): ItemRecord[] {
    return [...this.store.items.values()].filter(({ id }) => this.isListed(id));
  }

  /**
   * Gives the ids of the items that contain every word of `query`. The latest results are cached, so that their further
   * pages are quick.
   */
  search(query: string, sort: ItemSort): string[] {
    const key = `${sort} ${query}`;
    const ids =
      this.searchResults.get(key) ??
      searchItems(
        this.records().map(({ id }) => this.find(id)),
        query,
        sort,
      );
    this.searchResults.set(key, ids);
    return ids;
  }

  record(id: string): ItemRecord {
    return this.find(id).record;
  }

  isListed(id: string): boolean {
    const record = this.store.items.get(id);
    return record !== undefined && id !== SAMPLE_ID && this.fileOf(record) !== undefined;
  }

  /** Gives the folders from the library folder down to the one that holds the item's file. */
  foldersOf(id: string): Buffer[] {
    return foldersDownTo(this.find(id).file.path, this.roots.all);
  }

  item(id: string): Item {
    const { record, file } = this.find(id);
    return toItem(record, file, this.indexing.growing.has(file));
  }

  /** Gives undefined unless the item is listed and can be played. */
  playableItem(id: string): Item | undefined {
    const item = this.isListed(id) ? this.item(id) : undefined;
    return item && isPlayable(item) ? item : undefined;
  }

  setResumePosition(id: string, resumeSec: number): void {
    const record = this.record(id);
    const wasHalfWatched = isHalfWatched(record);
    this.store.saveItem(record, { resumeSec });
    if (isHalfWatched(record) !== wasHalfWatched) this.events.emit('resumeToggled', id);
  }

  get skippedCount(): number {
    return this.scanner.latest.skipped.length;
  }

  skipped(isShown = (_path: Buffer): boolean => true): { path: string; fileName: string; reason: string }[] {
    const { skipped, subtitles } = this.scanner.latest;
    return [...skipped, ...this.sidecars.faultsAmong(subtitles)]
      .filter(({ path }) => isShown(path))
      .map(({ path, reason }) => ({
        path: shown(path),
        fileName: shown(nameOf(path)),
        reason,
      }));
  }

  folders(): { path: string; online: boolean }[] {
    const readableFolders = this.scanner.latest.folders.map(({ path }) => path);
    return this.options.folders.map((path) => {
      const root = Buffer.from(path);
      const filesInside = [...this.store.files.values()].filter(
        (file) => file.presence !== 'gone' && isWithin(file.path, root),
      );
      const isUnmounted = filesInside.length > 0 && filesInside.every(({ presence }) => presence === 'offline');
      return { path, online: readableFolders.some((folder) => folder.equals(root)) && !isUnmounted };
    });
  }

  /** Whether a scan is running, and how many files are waiting to be read to their end. */
  progress(): { scanning: boolean; indexingCount: number } {
    return { scanning: this.scanner.isScanning, indexingCount: this.indexing.backlog };
  }

  /** Makes the sample if there is none, and returns its id. */
  async sample(): Promise<string> {
    await this.options.sample.ensure();
    await this.scanner.scan();
    return SAMPLE_ID;
  }

  /** Gives the record of the item's file. If the file has changed on disk, the library is scanned first. */
  async file(id: string): Promise<Readonly<FileRecord>> {
    const { file } = this.find(id);
    const stats = await stat(file.path, { bigint: true }).catch(() => undefined);
    const isCurrent = this.indexing.growing.has(file)
      ? stats && stats.size >= file.sizeBytes
      : stats && Number(stats.size) === file.sizeBytes && modifiedMsOf(stats) === file.modifiedMs;
    if (file.presence === 'present' ? !isCurrent : stats) await this.scanner.scan();
    const { state, title, reason } = this.item(id);
    if (state === 'offline') throw new AppError('ITEM_OFFLINE', `"${title}" is offline. ${reason}`);
    return this.find(id).file;
  }

  /** Opens an item for streaming. If it is still being indexed, waits until its timeline reaches `neededTicks`. */
  open(id: string, neededTicks: number): Promise<Playable> {
    this.options.audience.noteDemand();
    return this.load(id, neededTicks);
  }

  /** Opens an item as `open` does, but gives undefined if the item exists and cannot be played just now. */
  async openIfPlayable(id: string): Promise<Playable | undefined> {
    try {
      return await this.open(id, 0);
    } catch (error) {
      if (error instanceof AppError && NOT_PLAYABLE_NOW.includes(error.code)) return undefined;
      throw error;
    }
  }

  /**
   * Yields up to `count` items that somebody may soon play, each with its start position. Half-watched items come
   * first, then the newest.
   */
  async *likely(count: number): AsyncGenerator<{ item: Playable; positionSec: number }> {
    if (count === 0) return;
    for (const { id, resumeSec } of likeliestOf(this.records(), this.store.files, count)) {
      // An item that cannot be opened is skipped here. The error is reported when somebody asks for that item.
      const item = await this.load(id, 0).catch(() => undefined);
      if (item?.timeline.complete) yield { item, positionSec: resumeSec };
    }
  }

  /** Opens as much of an item as is known without waiting for its index. */
  async glimpse(id: string): Promise<Playable | undefined> {
    const { file } = this.find(id);
    if (file.presence !== 'present') return undefined;
    return this.recordingOf(id, await this.indexing.glimpse(file).catch(() => undefined));
  }

  private async load(id: string, neededTicks: number): Promise<Playable> {
    const opened = this.opened.get(id);
    if (opened) return opened;
    const file = await this.file(id);
    const sidecars = await this.sidecars.tracksFor(file.path, this.scanner.latest.subtitles);
    const reaches = (contents: Contents): boolean => (this.programIn(contents, id)?.settledTicks ?? -1) >= neededTicks;
    await this.written.awaitOpening(file, reaches);
    const withoutSidecars = this.recordingOf(id, await this.indexing.contents(file, reaches));
    const { title, state, reason } = this.item(id);
    if (state === 'unplayable') throw new AppError('ITEM_UNPLAYABLE', `"${title}" cannot be played. ${reason}`);
    if (!withoutSidecars)
      throw new AppError('ITEM_NOT_READY', `Too little of "${title}" has been read yet. Try again shortly.`);
    const recording = {
      ...withoutSidecars,
      timeline: { ...withoutSidecars.timeline, text: [...withoutSidecars.timeline.text, ...sidecars] },
    };
    if (recording.timeline.complete) this.opened.set(id, recording);
    return recording;
  }

  private programIn({ programs }: Contents, id: string): Timeline | undefined {
    return programs.find(({ programNumber }) => programNumber === this.record(id).programNumber)?.timeline;
  }

  private recordingOf(id: string, contents: Contents | undefined): Playable | undefined {
    const { record, file } = this.find(id);
    const timeline = contents && this.programIn(contents, id);
    if (!timeline) return undefined;
    return {
      title: this.item(id).title,
      contentId: file.contentId,
      programNumber: record.programNumber,
      source: { path: file.path, strideBytes: contents.index.strideBytes },
      timeline,
      availabilityTimeMs: record.recordedAtMs,
      matching: this.switches.matching(record),
      enabled: this.switches.enabled(record),
    };
  }

  private fileOf({ fileId }: ItemRecord): FileRecord | undefined {
    const file = this.store.files.get(fileId);
    return file?.presence === 'gone' ? undefined : file;
  }

  private find(id: string): { record: ItemRecord; file: FileRecord } {
    const record = this.store.items.get(id);
    const file = record && this.fileOf(record);
    if (!file) throw new AppError('ITEM_NOT_FOUND', `No item has the id "${id}". GET /api/items lists them.`);
    return { record, file };
  }
}
