import { digest } from '../common/digest.js';
import { folded } from '../common/text-search.js';
import { keyOf, nameOf, parentOf, shown } from './paths.js';
import { compareTitles } from './search.js';
import type { ItemRecord } from './store.js';

/** A folder or a series. */
export interface Collection {
  id: string;
  name: string;
  /** With those in its subfolders. */
  itemCount: number;
  /** Its newest item, which stands for it. */
  coverId: string;
}

export interface CollectedItems {
  pathOf(id: string): Buffer | undefined;
  /** From the library folder that holds the item. */
  foldersOf(id: string): Buffer[];
  record(id: string): ItemRecord;
}

const seriesNameOf = ({ label, summary }: ItemRecord): string | undefined => label?.series ?? summary.eventTitle;

/** Sorts items into their folders and series. Each call takes the items that the caller may see, the newest first. */
export class Collections {
  /** Worked out once for each file, and once for each folder. */
  private readonly byPath = new WeakMap<Buffer, Pick<Collection, 'id' | 'name'>[]>();
  private readonly byFolder = new Map<string, Pick<Collection, 'id' | 'name'>[]>();
  private readonly seriesIds = new Map<string, string>();

  constructor(private readonly items: CollectedItems) {}

  isInFolder(id: string, folderId: string): boolean {
    return this.trailOf(id).at(-1)?.id === folderId;
  }

  isInSeries(id: string, seriesId: string): boolean {
    return this.seriesOf(id)?.id === seriesId;
  }

  /** The folders in one, or without it the library's own, and those that lead to it. */
  folders(
    ids: string[],
    parentId: string | undefined,
  ): { collections: Collection[]; trail: Pick<Collection, 'id' | 'name'>[] } {
    let trail: Pick<Collection, 'id' | 'name'>[] = [];
    const collections = gathered(ids, (id) => {
      const own = this.trailOf(id);
      const depth = own.findIndex((folder) => folder.id === parentId) + 1;
      if (depth > trail.length) trail = own.slice(0, depth);
      return depth > 0 || parentId === undefined ? own.at(depth) : undefined;
    });
    return { collections, trail };
  }

  series(ids: string[]): Collection[] {
    return gathered(ids, (id) => this.seriesOf(id));
  }

  private trailOf(id: string): Pick<Collection, 'id' | 'name'>[] {
    const path = this.items.pathOf(id);
    const known = path && this.byPath.get(path);
    if (!path || known) return known ?? [];
    const key = keyOf(parentOf(path));
    const trail =
      this.byFolder.get(key) ??
      this.items.foldersOf(id).map((folder) => ({ id: digest(folder), name: shown(nameOf(folder)) || '/' }));
    this.byFolder.set(key, trail);
    this.byPath.set(path, trail);
    return trail;
  }

  private seriesOf(itemId: string): Pick<Collection, 'id' | 'name'> | undefined {
    const name = seriesNameOf(this.items.record(itemId));
    if (name === undefined) return undefined;
    const id = this.seriesIds.get(name) ?? digest(folded(name));
    this.seriesIds.set(name, id);
    return { id, name };
  }
}

function gathered(
  ids: string[],
  collectionOf: (id: string) => Pick<Collection, 'id' | 'name'> | undefined,
): Collection[] {
  const collections = new Map<string, Collection>();
  for (const coverId of ids) {
    const found = collectionOf(coverId);
    const collection = found && (collections.get(found.id) ?? { ...found, itemCount: 0, coverId });
    if (collection) collections.set(collection.id, collection);
    if (collection) collection.itemCount++;
  }
  return [...collections.values()].sort((a, b) => compareTitles(a.name, b.name));
}
