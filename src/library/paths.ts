/** Paths are bytes, because a file's name need not be UTF-8. Latin-1 carries any bytes through `node:path` unharmed. */
import { isUtf8 } from 'node:buffer';
import { basename, dirname, extname, join, sep } from 'node:path';

/** Turns a path into a string that can be compared and used as a key. It is not fit to be shown. */
export const keyOf = (path: Buffer): string => path.toString('latin1');
export const fromKey = (key: string): Buffer => Buffer.from(key, 'latin1');

export const childOf = (folder: Buffer, name: Buffer): Buffer => fromKey(join(keyOf(folder), keyOf(name)));
export const parentOf = (path: Buffer): Buffer => fromKey(dirname(keyOf(path)));
export const nameOf = (path: Buffer): Buffer => fromKey(basename(keyOf(path)));
export const extensionOf = (path: Buffer): string => extname(keyOf(path)).toLowerCase();
export const withoutExtension = (path: Buffer): Buffer => path.subarray(0, path.length - extensionOf(path).length);

/** Whether `path` is `folder` or lies in it. */
export function isWithin(path: Buffer, folder: Buffer): boolean {
  return join(keyOf(path), sep).startsWith(join(keyOf(folder), sep));
}

/** Gives the first of `roots` that holds `path`, followed by each folder from there down to the path's own. */
export function foldersDownTo(path: Buffer, roots: Buffer[]): Buffer[] {
  const folders = [parentOf(path)];
  const root = roots.find((folder) => isWithin(path, folder)) ?? folders[0];
  while (folders[0].length > root.length) folders.unshift(parentOf(folders[0]));
  return folders;
}

/** The path as a person would read it. A name that is not UTF-8 most likely comes from a Latin-1 system. */
export function shown(path: Buffer): string {
  const names = keyOf(path).split(sep).map(fromKey);
  return names.map((name) => name.toString(isUtf8(name) ? 'utf8' : 'latin1')).join(sep);
}
