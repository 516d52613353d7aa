import { lstat } from 'node:fs/promises';
import { systemCodeOf } from '../common/errors.js';

/**
 * The size of a file, or undefined if there is none. Any other error is thrown, so that a failing disk is not taken for
 * an empty one.
 */
export function sizeAt(path: string | Buffer): Promise<number | undefined> {
  return lstat(path).then(
    ({ size }) => size,
    (error: unknown) => (systemCodeOf(error) === 'ENOENT' ? undefined : Promise.reject(error)),
  );
}

export const exists = async (path: string | Buffer): Promise<boolean> => (await sizeAt(path)) !== undefined;
