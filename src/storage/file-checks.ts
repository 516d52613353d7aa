import { lstat } from 'node:fs/promises';
import { systemCodeOf } from '../common/errors.js';

/** Undefined only if nothing is there. A disk that fails to answer must not pass for an empty one, so that throws. */
export function sizeAt(path: string | Buffer): Promise<number | undefined> {
  return lstat(path).then(
    ({ size }) => size,
    (error: unknown) => (systemCodeOf(error) === 'ENOENT' ? undefined : Promise.reject(error)),
  );
}

export const exists = async (path: string | Buffer): Promise<boolean> => (await sizeAt(path)) !== undefined;
