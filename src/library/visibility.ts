/** Who may see which items. An item on a restricted volume is hidden from everyone whom the volume does not admit. */
import { isAdmin, type Actor } from '../access/actor.js';
import type { Storage } from '../storage/storage.js';
import { admits, type Volume } from '../storage/volume.js';
import type { Library } from './library.js';
import { isWithin } from './paths.js';

export interface VisibilityParts {
  library: Pick<Library, 'pathOf'>;
  storage: Pick<Storage, 'volumes'>;
}

function volumeFolders({ storage: { volumes } }: VisibilityParts): { volume: Volume; folder: Buffer }[] {
  return volumes.all.flatMap((volume) => {
    const folder = volumes.folderOf(volume);
    return folder === undefined ? [] : { volume, folder: Buffer.from(folder) };
  });
}

/**
 * Gives the volume that holds the item. Gives undefined for an item in one of the user's own folders, and for an id
 * that names no item.
 */
export function volumeOfItem(parts: VisibilityParts, itemId: string): Volume | undefined {
  const path = parts.library.pathOf(itemId);
  return path && volumeFolders(parts).find(({ folder }) => isWithin(path, folder))?.volume;
}

/** Gives a test of whether the actor may see a path, or undefined if the actor may see every path. */
export function pathFilterFor(
  parts: VisibilityParts,
  actor: Actor,
): ((path: Buffer | undefined) => boolean) | undefined {
  const hidden = isAdmin(actor) ? [] : volumeFolders(parts).filter(({ volume }) => !admits(volume, actor));
  if (hidden.length === 0) return undefined;
  return (path) => !path || !hidden.some(({ folder }) => isWithin(path, folder));
}

/** Keeps the ids of the items that the actor may see. */
export function shownTo(parts: VisibilityParts, actor: Actor, itemIds: string[]): string[] {
  const isShown = pathFilterFor(parts, actor);
  return isShown ? itemIds.filter((id) => isShown(parts.library.pathOf(id))) : itemIds;
}
