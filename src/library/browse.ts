/** The library as one caller may see it: its items, folders and series. */
import type { Actor } from '../access/actor.js';
import { AppError } from '../common/errors.js';
import type { Collection, FolderListing } from './collections.js';
import { isHalfWatched } from './item.js';
import type { Library } from './library.js';
import type { ItemSort } from './search.js';
import { shownTo, type VisibilityParts } from './visibility.js';

export interface BrowseParts extends VisibilityParts {
  library: Library;
}

export interface ItemQuery {
  /** Words that the title, description or file name must all contain. */
  text?: string;
  sort: ItemSort;
  folderId?: string;
  seriesId?: string;
  onlyHalfWatched?: boolean;
}

/** Gives the ids of the items that match the query and that the actor may see. */
export function findItems(parts: BrowseParts, actor: Actor, query: ItemQuery): string[] {
  const { library } = parts;
  const { text = '', sort, folderId, seriesId, onlyHalfWatched } = query;
  const matches = (id: string): boolean =>
    (folderId === undefined || library.collections.isInFolder(id, folderId)) &&
    (seriesId === undefined || library.collections.seriesOf(id)?.id === seriesId) &&
    (!onlyHalfWatched || isHalfWatched(library.record(id)));
  return shownTo(parts, actor, library.search(text, sort)).filter(matches);
}

/** Lists the subfolders of a folder. Without `parentId`, it lists the library folders themselves. */
export function listFolders(parts: BrowseParts, actor: Actor, parentId: string | undefined): FolderListing {
  return parts.library.collections.folders(findItems(parts, actor, { sort: '-date' }), parentId);
}

export function listSeries(parts: BrowseParts, actor: Actor): Collection[] {
  return parts.library.collections.series(findItems(parts, actor, { sort: '-date' }));
}

export function getSeries(parts: BrowseParts, actor: Actor, seriesId: string): Collection {
  const series = listSeries(parts, actor).find(({ id }) => id === seriesId);
  if (series) return series;
  throw new AppError('NOT_FOUND', 'The library has no items of that series. GET /api/series lists the series.');
}
