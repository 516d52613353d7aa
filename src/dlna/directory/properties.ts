/** The properties that objects can be searched and sorted by, and their columns. No other text ever reaches the SQL. */
import { folded } from '../../common/text-search.js';
import { parseNpt } from '../media/npt.js';
import { UpnpFault } from '../upnp/soap.js';

export interface Searchable {
  column: string;
  /**
   * Converts a value to the form that the column stores. Gives undefined if it is not a valid value of this property.
   */
  valueOf(text: string): string | number | undefined;
}

const text = (column: string): Searchable => ({ column, valueOf: folded });

const SEARCHABLE = new Map<string, Searchable>([
  ['@id', text('id')],
  ['@parentID', text('parent_id')],
  ['@refID', text('ref_id')],
  ['upnp:class', text('lower(class)')],
  ['dc:title', text('folded_title')],
  ['dc:description', text('folded_description')],
  ['dc:date', text('lower(date)')],
  ['res@size', { column: 'size_bytes', valueOf: (value) => (/^\d+$/.test(value) ? Number(value) : undefined) }],
  ['res@duration', { column: 'duration_sec', valueOf: parseNpt }],
]);

const SORTABLE = new Map([
  ['dc:title', 'sort_title'],
  ['dc:date', 'date'],
  ['upnp:class', 'class'],
  ['res@size', 'size_bytes'],
  ['res@duration', 'duration_sec'],
]);

/**
 * Players name these properties in every search or sort, whatever capabilities a server declares. No object here has
 * them.
 */
const ABSENT_PROPERTIES =
  /^(dc:(creator|publisher|language)|upnp:(actor|album|artist|author|director|genre|episodeNumber|episodeSeason|originalDiscNumber|originalTrackNumber|seriesTitle|programTitle|longDescription)(@\w+)?|microsoft:\w+)$/;

export const SEARCH_CAPABILITIES = [...SEARCHABLE.keys()].join();
export const SORT_CAPABILITIES = [...SORTABLE.keys()].join();

export function searchable(property: string): Searchable {
  const found = SEARCHABLE.get(property) ?? (ABSENT_PROPERTIES.test(property) ? text('NULL') : undefined);
  if (found) return found;
  throw new UpnpFault(
    'invalidSearch',
    `"${property}" cannot be searched. These properties can: ${SEARCH_CAPABILITIES}.`,
  );
}

/** Turns SortCriteria into the terms of an ORDER BY. Gives undefined if the criteria set no order. */
export function orderOf(criteria: string): string | undefined {
  const directions = new Map<string, string>();
  for (const term of criteria.split(',').map((each) => each.trim())) {
    const property = term.replace(/^[+-]/, '');
    if (term === '' || ABSENT_PROPERTIES.test(property)) continue;
    const column = SORTABLE.get(property);
    if (!column)
      throw new UpnpFault(
        'invalidSort',
        `"${term}" is not a sort order. Put + or - before one of ${SORT_CAPABILITIES}.`,
      );
    if (!directions.has(column)) directions.set(column, term.startsWith('-') ? 'DESC' : 'ASC');
  }
  if (directions.size === 0) return undefined;
  // Ties are broken by rowid, so that they fall the same way on every page.
  directions.set('rowid', [...directions.values()].at(-1) ?? 'ASC');
  return [...directions].map((term) => term.join(' ')).join(', ');
}
