/** Places the library's items in the tree: in their folders or series, under Recent, and under Continue watching. */
import { digest } from '../../common/digest.js';
import { isHalfWatched, type Item } from '../../library/item.js';
import type { Library } from '../../library/library.js';
import { keyOf, nameOf, shown } from '../../library/paths.js';
import type { Series } from '../../library/series.js';
import type { NewObject } from './object-table.js';
import { container, ROOT_ID, type Tree } from './tree.js';

const FOLDERS = 'folders';
const RECENT = 'recent';
const CONTINUE = 'continue';
const RECORDINGS = 'recordings';
const RECENT_COUNT = 50;
const CONTINUE_COUNT = 200;

export const dateOf = ({ recordedAt }: Item): string => recordedAt.replace(/\.\d+/, '');

/** The id of the reference by which a series lists one of the user's own files. */
const episodeIdOf = (itemId: string): string => `episode-${itemId}`;

function objectOf(item: Item, parentId: string): NewObject {
  const { id, title, description, durationSec, sizeBytes } = item;
  // Radio is a video item too, because players expect an audio/ type in an audio item, and a transport stream has none.
  const identity = { id, parentId, class: 'object.item.videoItem', mediaId: id, refId: null, rank: 1 };
  return { ...identity, title, description, date: dateOf(item), durationSec, sizeBytes };
}

export class LibraryContainers {
  private readonly halfWatched = new Set<string>();
  private readonly changed = new Set<string>();
  private lastFolder: { key: string; id: string } | undefined;

  constructor(
    private readonly tree: Tree,
    private readonly library: Library,
    private readonly hasSeveralFolders: boolean,
  ) {
    tree.put(container(FOLDERS, ROOT_ID, 'Folders', 1));
    tree.put(container(RECENT, ROOT_ID, 'Recent', 2));
    tree.put(container(CONTINUE, ROOT_ID, 'Continue watching', 3));
  }

  /** Brings an item's objects up to date. A TV cannot say why an item does not play, so such items are left out. */
  update(id: string, isShown: (path: Buffer | undefined) => boolean = () => true): void {
    const item = isShown(this.library.pathOf(id)) ? this.library.playableItem(id) : undefined;
    this.changed.add(id);
    this.halfWatched.delete(id);
    if (!item) {
      this.lastFolder = undefined;
      this.tree.remove(id);
      this.tree.remove(episodeIdOf(id));
      return;
    }
    this.place(item);
    if (isHalfWatched(item)) this.halfWatched.add(id);
  }

  /** Refills Recent and Continue watching. Call it after a batch of calls to `update`. */
  updateLists(): void {
    const itemsOf = (ids: Iterable<string>): Item[] =>
      [...ids].filter((id) => this.library.isListed(id)).map((id) => this.library.item(id));
    const halfWatched = itemsOf(this.halfWatched).sort((a, b) => b.recordedAt.localeCompare(a.recordedAt));
    this.fillWithReferences(RECENT, itemsOf(this.tree.table.newestIds(RECENT_COUNT)));
    this.fillWithReferences(CONTINUE, halfWatched.slice(0, CONTINUE_COUNT));
    this.changed.clear();
  }

  /**
   * Puts an item into its container. An object has only one parent. For an item that the recorder made, that is its
   * series. One of the user's own files stays in its folder, and its series holds a reference to it.
   */
  private place(item: Item): void {
    const { id } = item;
    const series = this.library.collections.seriesOf(id);
    const isFromRecorder = this.library.record(id).label !== undefined;
    if (series && isFromRecorder) {
      this.tree.put(objectOf(item, this.seriesFor(series)));
      // If the item has moved here from a folder, that folder's container may have been removed as empty.
      this.lastFolder = undefined;
    } else {
      this.tree.put(objectOf(item, this.folderFor(id)));
    }
    if (series && !isFromRecorder) {
      this.tree.put({ ...objectOf(item, this.seriesFor(series)), id: episodeIdOf(id), refId: id });
    } else {
      this.tree.remove(episodeIdOf(id));
    }
  }

  private fillWithReferences(containerId: string, items: Item[]): void {
    const references = items.map((item) => ({
      ...objectOf(item, containerId),
      id: `${containerId}-${item.id}`,
      refId: item.id,
    }));
    this.tree.fill(containerId, references, ({ refId }) => this.changed.has(refId ?? ''));
  }

  private seriesFor(series: Series): string {
    const id = `series-${series.id}`;
    if (!this.tree.table.get(RECORDINGS)) this.tree.put(container(RECORDINGS, ROOT_ID, 'Recordings', 4));
    if (!this.tree.table.get(id)) this.tree.put(container(id, RECORDINGS, series.name));
    return id;
  }

  /** Creates the containers that lead to the item, and gives the id of the innermost. */
  private folderFor(itemId: string): string {
    const folders = this.library.foldersOf(itemId);
    const key = keyOf(folders[folders.length - 1]);
    if (this.lastFolder?.key === key) return this.lastFolder.id;
    let parentId = FOLDERS;
    for (const folder of folders.slice(this.hasSeveralFolders ? 0 : 1)) {
      const id = `folder-${digest(folder)}`;
      if (!this.tree.table.get(id)) this.tree.put(container(id, parentId, shown(nameOf(folder)) || '/'));
      parentId = id;
    }
    this.lastFolder = { key, id: parentId };
    return parentId;
  }
}
