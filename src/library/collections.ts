import { digest } from '../common/digest.js';
import { keyOf, nameOf, parentOf, shown } from './paths.js';
import { compareTitles } from './search.js';
import { seriesNamed, seriesNameOf, type Series } from './series.js';
import type { ItemRecord } from './store.js';

export interface CollectionName {
  id: string;
  name: string;
}

/** A folder or a series. */
export interface Collection extends CollectionName {
  /** For a folder, this includes the items in its subfolders. */
  itemCount: number;
  /** The id of the newest item, whose poster stands for the collection. */
  coverId: string;
}

export interface FolderListing {
  collections: Collection[];
  /** The folders from the library folder down to the listed one, which is the last. */
  trail: CollectionName[];
}

export interface CollectedItems {
  pathOf(itemId: string): Buffer | undefined;
  /** Gives the folders from the library folder down to the one that holds the item's file. */
  foldersOf(itemId: string): Buffer[];
  record(itemId: string): ItemRecord;
}

/** Groups items by folder and by series. Each listing takes the ids of the items to group, the newest first. */
export class Collections {
  // Every listing visits every item, so these caches save hashing the same paths and names again.
  private readonly trailsByFile = new WeakMap<Buffer, CollectionName[]>();
  private readonly trailsByFolder = new Map<string, CollectionName[]>();
  private readonly seriesByName = new Map<string, Series>();

  constructor(private readonly items: CollectedItems) {}

  /** Whether the item is directly in the folder. An item in a subfolder does not count. */
  isInFolder(itemId: string, folderId: string): boolean {
    return this.trailOf(itemId).at(-1)?.id === folderId;
  }

  /** Lists the subfolders of a folder. Without `parentId`, it lists the library folders themselves. */
  folders(itemIds: string[], parentId: string | undefined): FolderListing {
    let trail: CollectionName[] = [];
    const collections = groupItems(itemIds, (itemId) => {
      const itemTrail = this.trailOf(itemId);
      const depth = itemTrail.findIndex((folder) => folder.id === parentId) + 1;
      if (depth > trail.length) trail = itemTrail.slice(0, depth);
      return depth > 0 || parentId === undefined ? itemTrail.at(depth) : undefined;
    });
    return { collections, trail };
  }

  series(itemIds: string[]): Collection[] {
    return groupItems(itemIds, (itemId) => this.seriesOf(itemId));
  }

  seriesOf(itemId: string): Series | undefined {
    const name = seriesNameOf(this.items.record(itemId));
    if (name === undefined) return undefined;
    const series = this.seriesByName.get(name) ?? seriesNamed(name);
    this.seriesByName.set(name, series);
    return series;
  }

  private trailOf(itemId: string): CollectionName[] {
    const path = this.items.pathOf(itemId);
    if (!path) return [];
    const cached = this.trailsByFile.get(path);
    if (cached) return cached;
    const folderKey = keyOf(parentOf(path));
    const trail =
      this.trailsByFolder.get(folderKey) ??
      this.items.foldersOf(itemId).map((folder) => ({ id: digest(folder), name: shown(nameOf(folder)) || '/' }));
    this.trailsByFolder.set(folderKey, trail);
    this.trailsByFile.set(path, trail);
    return trail;
  }
}

function groupItems(itemIds: string[], collectionOf: (itemId: string) => CollectionName | undefined): Collection[] {
  const collections = new Map<string, Collection>();
  for (const itemId of itemIds) {
    const named = collectionOf(itemId);
    if (!named) continue;
    const collection = collections.get(named.id) ?? { ...named, itemCount: 0, coverId: itemId };
    collection.itemCount++;
    collections.set(collection.id, collection);
  }
  return [...collections.values()].sort((a, b) => compareTitles(a.name, b.name));
}
