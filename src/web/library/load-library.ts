import { get } from '../api/client.js';
import type { Collection, FolderList, Item, List, SkippedFile, Status } from '../api/types.js';
import { pagingOf } from '../components/pager.js';
import { startPositionOf } from '../item-state.js';
import type { LibraryRoute } from '../routes.js';

/** Fills the last row of a grid with one to six columns. */
export const PAGE_SIZE = 60;
const HALF_WATCHED_COUNT = 12;
const MAX_SHELVES = 1000;
const NOTHING = { total: 0, items: [] };

export interface LibraryView {
  view: LibraryRoute;
  status: Status;
  skipped: List<SkippedFile>;
  found: List<Item>;
  halfWatched: Item[];
  /** The folders or series to choose from, and those that lead to this page. */
  shelves: List<Collection>;
  trail: FolderList['trail'];
}

async function loadShelves(view: LibraryRoute): Promise<FolderList> {
  const { shelf, shelfId } = view;
  if (shelf === 'all') return { ...NOTHING, trail: [] };
  if (shelf === 'folders') {
    const folders = await get<FolderList>('folders', { parent: shelfId, limit: MAX_SHELVES });
    // With one library folder, there is nothing to choose at the top.
    return shelfId === undefined && folders.total === 1
      ? loadShelves({ ...view, shelfId: folders.items[0].id })
      : folders;
  }
  if (shelfId === undefined)
    return { ...(await get<List<Collection>>('series', pagingOf(view, PAGE_SIZE))), trail: [] };
  return { ...NOTHING, trail: [await get<Collection>(`series/${shelfId}`)] };
}

export async function loadLibrary(view: LibraryRoute): Promise<LibraryView> {
  const { shelf, sort, pageNumber } = view;
  const q = view.search.trim();
  const isFront = shelf === 'all' && q === '' && pageNumber === 1;
  const [status, skipped, halfWatched, { trail, ...shelves }] = await Promise.all([
    get<Status>('status'),
    get<List<SkippedFile>>('skipped'),
    isFront ? get<List<Item>>('items', { halfWatched: true, limit: HALF_WATCHED_COUNT }) : NOTHING,
    loadShelves(view),
  ]);
  const openId = trail.at(-1)?.id;
  const query = { q, sort, ...pagingOf(view, PAGE_SIZE), [shelf === 'series' ? 'series' : 'folder']: openId };
  const found = shelf === 'all' || openId ? await get<List<Item>>('items', query) : NOTHING;
  return {
    view,
    status,
    skipped,
    found,
    shelves,
    trail,
    halfWatched: halfWatched.items.filter((item) => startPositionOf(item) > 0),
  };
}
