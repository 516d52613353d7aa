import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Database } from '../database/database.js';
import { Records } from '../database/records.js';
import { sizeAt } from './file-checks.js';
import type { Volume } from './volume.js';

export interface StoredFile {
  id: string;
  volumeId: string;
  name: string;
  sizeBytes: number;
  /** The size of what the database holds about the file. */
  metadataBytes: number;
}

/** Some file systems treat names that differ only in case as the same name. */
const idOf = (volumeId: string, name: string): string => `${volumeId}/${name.normalize().toLowerCase()}`;

/** The files that Hearthcast has made in its volumes. It never deletes any other file. */
export class VolumeFiles {
  private readonly records: Records<StoredFile>;

  constructor(
    database: Database,
    private readonly onRemoved: (file: StoredFile) => void,
  ) {
    this.records = new Records(database, 'volume_files');
  }

  in({ id }: Volume): StoredFile[] {
    return this.records.all.filter(({ volumeId }) => volumeId === id);
  }

  get(volumeId: string, name: string): StoredFile | undefined {
    return this.records.get(idOf(volumeId, name));
  }

  usedBytes(volume: Volume): number {
    return this.in(volume).reduce((sum, file) => sum + file.sizeBytes + file.metadataBytes, 0);
  }

  save(file: Omit<StoredFile, 'id'>): void {
    this.records.save({ ...file, id: idOf(file.volumeId, file.name) });
  }

  /** Stops treating a file as Hearthcast's own. The file itself stays wherever it is. */
  forget(volumeId: string, name: string): void {
    const file = this.get(volumeId, name);
    if (file) this.records.delete(file);
  }

  /**
   * Deletes a file and its record. Only the record is deleted if no `folder` is given, or if the size on disk shows
   * that another file has taken its place.
   */
  async remove(file: StoredFile, folder: string | undefined): Promise<void> {
    const path = folder && join(folder, file.name);
    if (path && (await sizeAt(path)) === file.sizeBytes) await rm(path, { force: true });
    this.records.delete(file);
    this.onRemoved(file);
  }
}
