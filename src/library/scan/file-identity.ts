/** Tells whether a file is one that the library knows, and whether a missing file was deleted or is only offline. */
import { readdir, stat } from 'node:fs/promises';
import { digest } from '../../common/digest.js';
import { systemCodeOf } from '../../common/errors.js';
import { readBytes, whileOpen, type ByteSource } from '../../engine/timeline/byte-source.js';
import { isWithin, parentOf } from '../paths.js';
import type { FileRecord } from '../store.js';

const WINDOW_BYTES = 16 * 1024;

/**
 * Hashes samples from the first `sizeBytes` of a file, so that the fingerprint still matches after the file has grown.
 */
export async function fingerprintOf(file: ByteSource, sizeBytes: number): Promise<string> {
  const length = Math.min(WINDOW_BYTES, sizeBytes);
  const offsets = [0, Math.floor((sizeBytes - length) / 2), sizeBytes - length];
  const windows = await whileOpen(file, (open) => Promise.all(offsets.map((at) => readBytes(open, at, length))));
  return digest(Buffer.concat(windows));
}

/**
 * Whether a missing file is only out of reach, and not deleted. An unmounted disk leaves an empty folder behind. That
 * folder differs from the one that the file was seen in: it is on another device, or at least has another inode.
 */
export async function isOffline(file: FileRecord, roots: Buffer[]): Promise<boolean> {
  const root = roots.find((folder) => isWithin(file.path, folder));
  if (!root) return false;
  for (let folder = parentOf(file.path); ; folder = parentOf(folder)) {
    const isRoot = isWithin(root, folder);
    try {
      const [stats, names] = await Promise.all([stat(folder, { bigint: true }), readdir(folder)]);
      const isOtherFolder = String(stats.dev) !== file.device || (isRoot && String(stats.ino) !== file.rootInode);
      return isOtherFolder && names.every((name) => name.startsWith('.'));
    } catch (error) {
      if (isRoot || !['ENOENT', 'ENOTDIR'].includes(systemCodeOf(error) ?? '')) return true;
    }
  }
}
