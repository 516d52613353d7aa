import { newId } from '../../database/records.js';
import type { LibraryEvent, LibraryEvents } from '../events.js';
import type { Summary } from '../metadata/summary.js';
import type { FileRecord, ItemRecord, Store } from '../store.js';

export const SAMPLE_ID = 'sample';

/** Keeps each file's items in step with the programmes found in it, and announces every change. */
export class Catalogue {
  constructor(
    readonly store: Store,
    private readonly events: LibraryEvents,
    private readonly samplePath: Buffer,
  ) {}

  announce(type: 'item-added' | 'item-changed' | 'item-removed', items: ItemRecord[]): void {
    const events = items.filter(({ id }) => id !== SAMPLE_ID).map(({ id }): LibraryEvent => ({ type, itemId: id }));
    for (const event of events) this.events.emit('event', event);
  }

  /** Saves changes to a file. Its items are announced as added or removed if the file came or went. */
  updateFile(file: FileRecord, changes: Partial<FileRecord>): void {
    const wasGone = file.presence === 'gone';
    const oldContentId = file.contentId;
    this.store.saveFile(file, changes);
    const isGone = file.presence === 'gone';
    if (isGone || file.contentId !== oldContentId) this.events.emit('contentDropped', oldContentId);
    this.announce(isGone ? 'item-removed' : wasGone ? 'item-added' : 'item-changed', this.store.itemsOf(file));
  }

  /** An item keeps its programme. One whose programme is no more takes a new one, so a replaced file keeps its id. */
  setPrograms(file: FileRecord, summaries: Map<number, Summary>, isWholeFile: boolean, broadcastMs?: number): void {
    const existing = this.store.itemsOf(file);
    const spare = existing.filter(
      ({ programNumber, summary }) => !summaries.has(programNumber) && (isWholeFile || summary.durationSec === 0),
    );
    const added: ItemRecord[] = [];
    const changed: ItemRecord[] = [];
    this.store.atomically(() => {
      for (const [programNumber, summary] of summaries) {
        const item = existing.find((known) => known.programNumber === programNumber) ?? spare.shift();
        // The head of a file need not hold the time of day.
        const dated = broadcastMs !== undefined &&
          !item?.label && { recordedAtMs: recordedAtMs(file, summary, broadcastMs) };
        if (item) this.store.saveItem(item, { programNumber, summary, ...dated });
        (item ? changed : added).push(item ?? this.addItem(file, programNumber, summary, broadcastMs));
      }
      for (const item of spare) this.store.deleteItem(item);
    });
    this.announce('item-added', added);
    this.announce('item-changed', changed);
    this.announce('item-removed', spare);
  }

  private addItem(file: FileRecord, programNumber: number, summary: Summary, broadcastMs = Infinity): ItemRecord {
    const item = {
      id: file.path.equals(this.samplePath) ? SAMPLE_ID : newId(),
      fileId: file.id,
      programNumber,
      recordedAtMs: recordedAtMs(file, summary, broadcastMs),
      summary,
      resumeSec: 0,
      transformationIds: this.store.defaultTransformationIds,
    };
    this.store.saveItem(item);
    return item;
  }
}

/** A recording cannot have started later than its length before the file was last written. */
export function recordedAtMs(file: FileRecord, summary: Summary, broadcastMs = Infinity): number {
  return Math.max(0, Math.round(Math.min(broadcastMs, file.modifiedMs - summary.durationSec * 1000)));
}
