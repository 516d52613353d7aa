import { mkdir, rmdir } from 'node:fs/promises';
import { join } from 'node:path';
import { ADMIN, ownerOf, requirePermission, type Actor, type Owner } from '../access/actor.js';
import { AppError, systemCodeOf } from '../common/errors.js';
import type { Database } from '../database/database.js';
import { preference, type Preference } from '../database/preferences.js';
import { newId, Records } from '../database/records.js';
import type { Device } from './device.js';
import type { StorageEvents } from './events.js';
import { VolumeFiles } from './volume-files.js';
import { admits, checkName, foldersOf, OPEN_TO_ALL, type Volume } from './volume.js';

/** A read from a volume, or a write to it, that is in progress. */
export interface VolumeUse {
  volume: Volume;
  who: Owner;
  /** The title, if this use is a recording. */
  title?: string;
  /** Called when the use is no longer allowed, or the volume is no longer ready. */
  end(): unknown;
}

/** The media volume that each device gets when it is initialized. */
export const FIRST_VOLUME = 'recordings';
const MAX_VOLUMES = 1000;

export function requireConfirmation(isConfirmed: boolean, what: string): void {
  if (!isConfirmed)
    throw new AppError('CONFIRMATION_REQUIRED', `${what} Nothing was changed. To go on, set "confirm" to true.`);
}

export function requireVolumeRights(actor: Actor): void {
  if (!actor.permissions.includes('storage')) requirePermission(actor, 'volumes');
}

export function requireMedia({ kind, name }: Volume): void {
  if (kind !== 'media') throw new AppError('BAD_REQUEST', `"${name}" takes no recordings. Choose a media volume.`);
}

/** The volumes of every device, and who is using them. */
export class Volumes {
  readonly files: VolumeFiles;
  readonly uses = new Set<VolumeUse>();
  private readonly records: Records<Volume>;
  private readonly defaultId: Preference<string>;

  /** The first of the `devices` is the one in the data folder. */
  constructor(
    private readonly devices: Device[],
    database: Database,
    private readonly events: StorageEvents,
  ) {
    this.records = new Records(database, 'volumes');
    this.files = new VolumeFiles(database, (file) => events.emit('fileRemoved', file));
    this.defaultId = preference(database, 'defaultVolume');
    events.on('event', () => void this.endForbiddenUses());
  }

  get all(): Volume[] {
    return this.records.all;
  }

  /** The first volume in the data folder. The time-shift buffers count towards it. */
  get builtIn(): Volume | undefined {
    return this.firstOn(this.devices[0]);
  }

  firstOn(device: Device): Volume | undefined {
    return this.on(device).find(({ owner, name }) => owner.id === ADMIN.id && name === FIRST_VOLUME);
  }

  /** Finds a volume by its id. Null means the volume that recordings go to by default. */
  find(id: string | null): Volume | undefined {
    return id === null ? (this.records.get(this.defaultId.get()) ?? this.builtIn) : this.records.get(id);
  }

  get(id: string | null): Volume {
    const volume = this.find(id);
    if (volume) return volume;
    throw new AppError('VOLUME_NOT_FOUND', `No volume has the id "${id ?? 'default'}". GET /api/volumes lists them.`);
  }

  on({ record }: Device): Volume[] {
    return this.all.filter(({ deviceId }) => deviceId === record?.id);
  }

  /** The volume's device, or undefined if the settings no longer name it. */
  deviceOf({ deviceId }: Volume): Device | undefined {
    const named = this.devices.filter(({ record }) => record?.id === deviceId);
    return named.find(({ status }) => status !== 'NOT_PRESENT') ?? named.at(0);
  }

  folderOf(volume: Volume): string | undefined {
    const device = this.deviceOf(volume);
    return device && join(device.setting.path, ...foldersOf(volume));
  }

  isReady(volume: Volume): boolean {
    return this.records.get(volume.id) !== undefined && this.deviceOf(volume)?.status === 'READY';
  }

  isWritable(volume: Volume): boolean {
    return this.isReady(volume) && this.deviceOf(volume)?.disk.isWritable === true;
  }

  /**
   * Makes the volume's folder if need be, and returns it. The device's mark is checked first, so that nothing is
   * written to a bare mount point.
   */
  async prepare(volume: Volume): Promise<string> {
    const device = this.deviceOf(volume);
    if (!device)
      throw new AppError('DEVICE_NOT_READY', `The device of "${volume.name}" is not in --storage. Add it again.`);
    await device.check();
    if (device.status !== 'READY' || !device.disk.isWritable) throw device.notReady();
    let folder = device.setting.path;
    // The folders are made one at a time, so that a missing device folder is never created.
    for (const name of foldersOf(volume)) {
      folder = join(folder, name);
      await mkdir(folder).catch((error: unknown) => {
        if (systemCodeOf(error) === 'EEXIST') return;
        throw new AppError(
          'DEVICE_NOT_READY',
          `The folder of "${volume.name}" cannot be made (${systemCodeOf(error)}). Check its device.`,
        );
      });
    }
    return folder;
  }

  requireAccess(volume: Volume, who: Owner): void {
    if (admits(volume, who)) return;
    const cure = 'Send the token of an application whose organization it allows.';
    throw new AppError(
      'VOLUME_CLOSED',
      `The volume "${volume.name}" is closed to ${who.organization ?? 'viewers with no token'}. ${cure}`,
    );
  }

  async create(
    actor: Actor,
    device: Device,
    terms: Pick<Volume, 'name' | 'kind'> & Partial<Pick<Volume, 'access' | 'id'>>,
  ): Promise<Volume> {
    requireVolumeRights(actor);
    checkName(terms.name);
    if (!device.record) throw device.notReady();
    if (this.records.count >= MAX_VOLUMES)
      throw new AppError('LIMIT_REACHED', `There can be at most ${MAX_VOLUMES} volumes. Delete one.`);
    const fresh = {
      id: newId(),
      deviceId: device.record.id,
      owner: ownerOf(actor),
      allocatedBytes: 0,
      alertLevels: [],
    };
    const volume = { ...fresh, access: OPEN_TO_ALL, ...terms };
    await this.prepare(volume);
    const placeOf = (each: Volume): string => foldersOf(each).join('/').normalize().toLowerCase();
    if (this.on(device).some((other) => placeOf(other) === placeOf(volume))) {
      throw new AppError('ALREADY_EXISTS', `You have a volume "${terms.name}" on that device. Choose another name.`);
    }
    this.records.save(volume);
    this.events.emit('event', { type: 'volume-added', volumeId: volume.id });
    return volume;
  }

  /** The volume, if the actor may manage it. */
  managed(actor: Actor, id: string): Volume {
    const volume = this.get(id);
    if (volume.owner.id !== actor.id) requirePermission(actor, 'storage');
    return volume;
  }

  /** Changes a volume, and resolves when the uses that the change forbids have ended. */
  async change(volume: Volume, changes: Partial<Volume>): Promise<void> {
    this.records.save(volume, changes);
    const ended = this.endForbiddenUses();
    this.events.emit('event', { type: 'volume-changed', volumeId: volume.id });
    await ended;
  }

  makeDefault(volume: Volume): void {
    requireMedia(volume);
    this.defaultId.set(volume.id);
    this.events.emit('event', { type: 'volume-changed', volumeId: volume.id });
  }

  async delete(actor: Actor, id: string, isConfirmed: boolean): Promise<void> {
    const volume = this.managed(actor, id);
    if (volume === this.builtIn)
      throw new AppError('WRONG_STATE', 'The built-in volume cannot be deleted. Delete its recordings instead.');
    requireConfirmation(
      isConfirmed,
      `This deletes the ${this.files.in(volume).length} files that Hearthcast has put in "${volume.name}".`,
    );
    await this.remove(volume, this.deviceOf(volume) && (await this.prepare(volume)));
  }

  /**
   * Removes a volume and deletes its files. Without a `folder`, the files are only forgotten, as are any that cannot be
   * deleted. The folder stays if anything is left in it.
   */
  async remove(volume: Volume, folder: string | undefined): Promise<void> {
    this.records.delete(volume);
    await this.endForbiddenUses();
    for (const file of this.files.in(volume))
      await this.files.remove(file, folder).catch(() => this.files.remove(file, undefined));
    if (folder !== undefined) await rmdir(folder).catch(() => undefined);
    this.events.emit('event', { type: 'volume-removed', volumeId: volume.id });
  }

  endUsesOf(ownerId: string): void {
    for (const use of this.uses) if (use.who.id === ownerId) use.end();
  }

  async endForbiddenUses(): Promise<void> {
    const forbidden = [...this.uses].filter(({ volume, who }) => !this.isReady(volume) || !admits(volume, who));
    await Promise.allSettled(forbidden.map((use) => use.end()));
  }
}
