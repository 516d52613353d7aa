/** The files that applications keep in a general volume. */
import { open, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import type { Owner } from '../access/actor.js';
import { AppError } from '../common/errors.js';
import { replaceFile } from '../common/replace-file.js';
import { newId } from '../database/records.js';
import { exists } from './file-checks.js';
import type { Storage } from './storage.js';
import type { StoredFile } from './volume-files.js';
import { checkName, type Volume } from './volume.js';

export const MAX_FILE_BYTES = 64 * 1024 * 1024;

export function generalVolume({ volumes }: Storage, who: Owner, id: string): Volume {
  const volume = volumes.get(id);
  volumes.requireAccess(volume, who);
  if (volume.kind === 'general') return volume;
  throw new AppError('BAD_REQUEST', `"${volume.name}" holds only recordings. Files belong in a general volume.`);
}

function storedFile({ volumes }: Storage, volume: Volume, name: string): StoredFile {
  const file = volumes.files.get(volume.id, name);
  if (file) return file;
  throw new AppError(
    'NOT_FOUND',
    `"${volume.name}" has no file "${name}". GET /api/volumes/${volume.id}/files lists them.`,
  );
}

/** Stores a file. An earlier version is replaced whole or not at all, and a file that is not ours is never replaced. */
export async function putFile(
  { volumes, space }: Storage,
  volume: Volume,
  wishedName: string,
  bytes: Buffer,
): Promise<void> {
  checkName(wishedName);
  const folder = await volumes.prepare(volume);
  const known = volumes.files.get(volume.id, wishedName);
  const name = known?.name ?? wishedName;
  if (!known && (await exists(join(folder, name)))) {
    throw new AppError(
      'ALREADY_EXISTS',
      `The folder holds a file "${name}" that Hearthcast did not make. Choose another name.`,
    );
  }
  if ((await space.makeRoom(volume, bytes.length)) < bytes.length) {
    throw new AppError(
      'SPACE_FULL',
      `"${volume.name}" has room for ${space.freeBytes(volume)} bytes. Delete something on its disk.`,
    );
  }
  // The temporary name is random, since any other could be that of another of the application's files.
  const temporaryPath = join(folder, `.${newId()}`);
  await replaceFile(join(folder, name), (path) => writeFile(path, bytes, { flush: true }), temporaryPath);
  volumes.files.save({ volumeId: volume.id, name, sizeBytes: bytes.length, metadataBytes: 0 });
}

export async function readFile(storage: Storage, volume: Volume, name: string): Promise<Readable> {
  const file = storedFile(storage, volume, name);
  const folder = storage.volumes.folderOf(volume);
  const handle =
    folder && storage.volumes.isReady(volume) && (await open(join(folder, file.name)).catch(() => undefined));
  if (handle) return handle.createReadStream();
  throw new AppError('DEVICE_NOT_READY', `"${name}" is out of reach. Check the device of "${volume.name}".`);
}

export async function deleteFile(storage: Storage, volume: Volume, name: string): Promise<void> {
  await storage.volumes.files.remove(storedFile(storage, volume, name), await storage.volumes.prepare(volume));
}
