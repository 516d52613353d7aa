import { ObjectTable, type NewObject } from './object-table.js';

export const ROOT_ID = '0';
const EVERYTHING = { order: undefined, offset: 0, limit: -1 };

export function container(id: string, parentId: string, title: string, rank = 0): NewObject {
  return { id, parentId, class: 'object.container.storageFolder', title, mediaId: null, refId: null, rank };
}

/** Changes the objects that TVs browse, and notes which containers each change touches. */
export class Tree {
  readonly table = new ObjectTable();
  readonly touched = new Set<string>();

  put(object: NewObject): void {
    const before = this.table.get(object.id);
    this.table.put(object);
    this.touched.add(object.parentId);
    if (before && before.parentId !== object.parentId) this.noteChildLeft(before.parentId);
  }

  remove(id: string): void {
    const object = this.table.get(id);
    if (!object) return;
    this.table.remove(id);
    this.noteChildLeft(object.parentId);
  }

  /**
   * Replaces a container's children. Nothing is done if it has the same children already and `hasChanged` is false for
   * all of them.
   */
  fill(id: string, children: NewObject[], hasChanged: (child: NewObject) => boolean): void {
    const before = this.table.children(id, EVERYTHING).objects.map((child) => child.id);
    const ids = children.map((child) => child.id);
    if (before.join() === ids.join() && !children.some(hasChanged)) return;
    for (const gone of before) this.table.remove(gone);
    children.forEach((child, rank) => this.table.put({ ...child, rank }));
    this.touched.add(id);
  }

  /**
   * Notes that a container has lost a child, and removes it if it is now empty. The top-level containers are never
   * removed.
   */
  private noteChildLeft(id: string): void {
    this.touched.add(id);
    const isEmpty = this.table.children(id, { ...EVERYTHING, limit: 1 }).objects.length === 0;
    if (isEmpty && this.table.get(id)?.parentId !== ROOT_ID) this.remove(id);
  }
}
