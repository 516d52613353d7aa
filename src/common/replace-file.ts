/** Writes a file under another name and then renames it, so that nobody ever finds it half written. */
import { renameSync, rmSync } from 'node:fs';
import { rename, rm } from 'node:fs/promises';

/** A file that ends in this was left by a process that was killed, and can be deleted. */
export const UNFINISHED_SUFFIX = '.unfinished';

/**
 * `write` gets the temporary path, which must be on the same disk as `path`. If anything fails, the temporary file is
 * removed and `path` stays as it was.
 */
export async function replaceFile(
  path: string,
  write: (temporaryPath: string) => Promise<void>,
  temporaryPath = path + UNFINISHED_SUFFIX,
): Promise<void> {
  try {
    await write(temporaryPath);
    await rename(temporaryPath, path);
  } catch (error) {
    // The first error names the cause. On a disk that has gone, the removal would only fail in the same way.
    await rm(temporaryPath, { force: true }).catch(() => undefined);
    throw error;
  }
}

/** Does what `replaceFile` does, for the start of the server, where the database is opened synchronously. */
export function replaceFileSync(path: string, write: (temporaryPath: string) => void): void {
  const temporaryPath = path + UNFINISHED_SUFFIX;
  try {
    write(temporaryPath);
    renameSync(temporaryPath, path);
  } catch (error) {
    rmSync(temporaryPath, { force: true });
    throw error;
  }
}
