import { holdsEveryWord, wordsOf } from '../common/text-search.js';
import { descriptionOf, titleOf } from './item.js';
import { nameOf, shown } from './paths.js';
import type { FileRecord, ItemRecord } from './store.js';

export const ITEM_SORTS = ['title', '-title', 'date', '-date', 'duration', '-duration'] as const;
export type ItemSort = (typeof ITEM_SORTS)[number];

interface Entry {
  record: ItemRecord;
  file: FileRecord;
  /** The title is worked out when it is first needed. */
  title?: string;
}

export const compareTitles = new Intl.Collator('en', { numeric: true }).compare;
const title = (entry: Entry): string => (entry.title ??= titleOf(entry.record, entry.file));

const ORDERS: Record<string, (a: Entry, b: Entry) => number> = {
  title: (a, b) => compareTitles(title(a), title(b)),
  date: (a, b) => a.record.recordedAtMs - b.record.recordedAtMs,
  duration: (a, b) => a.record.summary.durationSec - b.record.summary.durationSec,
};

/** Gives the sorted ids of the items that contain every word of `query`, ignoring case and accents. */
export function searchItems(entries: Entry[], query: string, sort: ItemSort): string[] {
  const words = wordsOf(query);
  const matches = (entry: Entry): boolean => {
    const text = `${title(entry)}\n${descriptionOf(entry.record) ?? ''}\n${shown(nameOf(entry.file.path))}`;
    return holdsEveryWord(text, words);
  };
  const [direction, order] = sort.startsWith('-') ? [-1, ORDERS[sort.slice(1)]] : [1, ORDERS[sort]];
  return (words.length > 0 ? entries.filter(matches) : entries)
    .toSorted((a, b) => direction * order(a, b) || ORDERS.title(a, b) || compareTitles(a.record.id, b.record.id))
    .map(({ record }) => record.id);
}
