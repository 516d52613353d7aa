/** Which series an item belongs to. The page and the TVs both group items by this rule. */
import { digest } from '../common/digest.js';
import { folded } from '../common/text-search.js';
import type { ItemRecord } from './store.js';

export interface Series {
  /** TVs keep this id in their menus and the page has it in its addresses, so the way it is made must not change. */
  id: string;
  name: string;
}

/**
 * Gives the series that the recorder has named for the item, or else the programme title in the stream's EIT.
 * Gives undefined if the item has neither.
 */
export function seriesNameOf({ label, summary }: Pick<ItemRecord, 'label' | 'summary'>): string | undefined {
  return label?.series ?? summary.eventTitle;
}

/** Names that differ only in case or accents are one series, and so get the same id. */
export function seriesNamed(name: string): Series {
  return { id: digest(folded(name)), name };
}
