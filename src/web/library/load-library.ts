import { get } from '../api/client.js';
import type { Collection, FolderList, Item, List, SkippedFile, Status } from '../api/types.js';
import { pagingOf } from '../components/pager.js';
import { startPositionOf } from '../item-state.js';
import type { LibraryRoute } from '../routes.js';

/** A page of this many cards fills the last row of any grid with one to six columns. */
export const PAGE_SIZE = 60;
const HALF_WATCHED_COUNT = 12;
const MAX_FOLDERS = 1000;
const NOTHING = { total: 0, items: [] };

export interface LibraryView {
  view: LibraryRoute;
  status: Status;
  skipped: List<SkippedFile>;
  found: List<Item>;
  halfWatched: Item[];
  /** The folders or series to choose from on this page. */
  collections: List<Collection>;
  /** The folders that lead to this page, or the series that is open. */
  trail: FolderList['trail'];
}

async function loadCollections(view: LibraryRoute): Promise<FolderList> {
  const { tab, collectionId } = view;
  if (tab === 'all') return { ...NOTHING, trail: [] };
  if (tab === 'folders') {
    const folders = await get<FolderList>('folders', { parent: collectionId, limit: MAX_FOLDERS });
    // With one library folder, there is nothing to choose at the top.
    return collectionId === undefined && folders.total === 1
      ? loadCollections({ ...view, collectionId: folders.items[0].id })
      : folders;
  }
  if (collectionId === undefined)
    return { ...(await get<List<Collection>>('series', pagingOf(view, PAGE_SIZE))), trail: [] };
  return { ...NOTHING, trail: [await get<Collection>(`series/${collectionId}`)] };
}

export async function loadLibrary(view: LibraryRoute): Promise<LibraryView> {
  const { tab, sort, pageNumber } = view;
  const q = view.search.trim();
  const isFrontPage = tab === 'all' && q === '' && pageNumber === 1;
  const [status, skipped, halfWatched, { trail, ...collections }] = await Promise.all([
    get<Status>('status'),
    get<List<SkippedFile>>('skipped'),
    isFrontPage ? get<List<Item>>('items', { halfWatched: true, limit: HALF_WATCHED_COUNT }) : NOTHING,
    loadCollections(view),
  ]);
  const openId = trail.at(-1)?.id;
  const query = { q, sort, ...pagingOf(view, PAGE_SIZE), [tab === 'series' ? 'series' : 'folder']: openId };
  const found = tab === 'all' || openId ? await get<List<Item>>('items', query) : NOTHING;
  return {
    view,
    status,
    skipped,
    found,
    collections,
    trail,
    halfWatched: halfWatched.items.filter((item) => startPositionOf(item) > 0),
  };
}
