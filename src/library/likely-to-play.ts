import { isHalfWatched } from './item.js';
import type { FileRecord, ItemRecord } from './store.js';

/** The items that are most likely to be played next. Half-watched ones come first, but leave room for the newest. */
export function likeliestOf(items: ItemRecord[], files: Map<string, FileRecord>, count: number): ItemRecord[] {
  const newestFirst = items
    .filter(({ fileId, summary }) => !summary.unplayable && files.get(fileId)?.presence === 'present')
    .map((item) => ({ item, modifiedMs: files.get(item.fileId)?.modifiedMs ?? 0 }))
    .sort((a, b) => b.modifiedMs - a.modifiedMs)
    .map(({ item }) => item);
  const halfWatched = newestFirst.filter(isHalfWatched).slice(0, Math.floor(count / 2));
  return [...new Set([...halfWatched, ...newestFirst.slice(0, count)])].slice(0, count);
}
