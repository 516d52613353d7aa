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

  /**
   * Updates a file's items to match its programmes. An item keeps its programme if that still exists. Otherwise it
   * takes over a new programme, so that the item keeps its id when its file is replaced.
   */
  setPrograms(file: FileRecord, summaries: Map<number, Summary>, isWholeFile: boolean, broadcastMs?: number): void {
    const existing = this.store.itemsOf(file);
    const orphans = existing.filter(
      ({ programNumber, summary }) => !summaries.has(programNumber) && (isWholeFile || summary.durationSec === 0),
    );
    const added: ItemRecord[] = [];
    const changed: ItemRecord[] = [];
    this.store.atomically(() => {
      for (const [programNumber, summary] of summaries) {
        const item = existing.find((known) => known.programNumber === programNumber) ?? orphans.shift();
        // The broadcast time may be found only now, since the head of a file need not contain the time of day.
        const newDate = broadcastMs !== undefined &&
          !item?.label && { recordedAtMs: recordedAtMs(file, summary, broadcastMs) };
        if (item) this.store.saveItem(item, { programNumber, summary, ...newDate });
        (item ? changed : added).push(item ?? this.addItem(file, programNumber, summary, broadcastMs));
      }
      for (const item of orphans) this.store.deleteItem(item);
    });
    this.announce('item-added', added);
    this.announce('item-changed', changed);
    this.announce('item-removed', orphans);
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

/**
 * Gives the time at which a recording started: the broadcast time, but no later than the file's last write minus its
 * duration.
 */
export function recordedAtMs(file: FileRecord, summary: Summary, broadcastMs = Infinity): number {
  return Math.max(0, Math.round(Math.min(broadcastMs, file.modifiedMs - summary.durationSec * 1000)));
}
