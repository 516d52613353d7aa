import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { ADMIN, requirePermission, type Actor } from '../access/actor.js';
import { every, type Clock } from '../common/clock.js';
import { AppError } from '../common/errors.js';
import type { Log } from '../common/log.js';
import type { Database } from '../database/database.js';
import { newId, Records } from '../database/records.js';
import type { Settings } from '../settings/settings.js';
import { INTERNAL_DEVICE } from '../settings/storage.js';
import { Device, type DeviceParts, type DeviceRecord } from './device.js';
import { StorageEvents } from './events.js';
import { exists } from './file-checks.js';
import { VolumeSpace } from './volume-space.js';
import type { Volume } from './volume.js';
import { FIRST_VOLUME, requireConfirmation, Volumes } from './volumes.js';

export interface VolumeSettings {
  allocatedBytes?: number;
  alertLevels?: number[];
  default?: true;
}

export interface StorageOptions {
  settings: Pick<Settings, 'data' | 'storage'>;
  database: Database;
  clock: Clock;
  log: Log;
}

export const CHECK_EVERY_MS = 2000;

/** OCAP's StorageManager: the devices, and through them the volumes and their space. */
export class Storage {
  readonly events = new StorageEvents();
  /** The first device is the one in the data folder. */
  readonly devices: Device[];
  readonly volumes: Volumes;
  readonly space: VolumeSpace;
  private periodicCheck: { close(): Promise<void> } | undefined;

  constructor(private readonly options: StorageOptions) {
    const { settings, database, clock } = options;
    const internal = { path: join(settings.data, 'storage'), name: INTERNAL_DEVICE, displayName: 'Data folder' };
    const parts: DeviceParts = {
      records: new Records<DeviceRecord>(database, 'devices'),
      onStatusChange: (event) => this.events.emit('event', event),
      clock,
    };
    this.devices = [internal, ...settings.storage].map((setting) => new Device(setting, parts));
    this.volumes = new Volumes(this.devices, database, this.events);
    this.space = new VolumeSpace(this.volumes, this.events);
  }

  async start(): Promise<void> {
    const { clock, log } = this.options;
    const [internal] = this.devices;
    const { path } = internal.setting;
    // An existing folder that has lost its mark is not marked again, because it may be a bare mount point.
    if (!this.volumes.builtIn || !(await exists(path)))
      await mkdir(path, { recursive: true }).then(() => internal.mark());
    if (!this.volumes.builtIn) await this.volumes.create(ADMIN, internal, { name: FIRST_VOLUME, kind: 'media' });
    await Promise.all(this.devices.map((device) => device.check()));
    const report = (device: Device): void => {
      if (device.status !== 'READY' && device.status !== 'BUSY') log.warn(device.notReady().message);
    };
    this.devices.forEach(report);
    this.events.on('event', (event) => {
      if ('device' in event) report(this.device(event.device));
      if (event.type === 'volume-low')
        log.warn(`The volume "${this.volumes.get(event.volumeId).name}" has less than ${event.level}% free`);
    });
    this.periodicCheck = every(
      clock,
      CHECK_EVERY_MS,
      () => this.checkDevicesAndSpace(),
      (error) => log.warn({ err: error }, 'The check of the devices and their free space failed'),
    );
  }

  async checkDevicesAndSpace(): Promise<void> {
    await Promise.all(this.devices.map((device) => device.check()));
    await this.space.checkVolumes();
  }

  /**
   * Applies a volume's settings. Its owner may set the alerts. Allocating space and choosing the default volume affect
   * other people, so they need the "storage" permission.
   */
  async configureVolume(actor: Actor, volume: Volume, settings: VolumeSettings): Promise<void> {
    const { allocatedBytes, alertLevels, default: becomesDefault } = settings;
    if (allocatedBytes !== undefined || becomesDefault) requirePermission(actor, 'storage');
    if (allocatedBytes !== undefined) await this.space.allocate(volume, allocatedBytes);
    if (becomesDefault) this.volumes.makeDefault(volume);
    if (alertLevels) await this.space.setAlertLevels(volume, alertLevels);
  }

  async close(): Promise<void> {
    await this.periodicCheck?.close();
  }

  device(name: string): Device {
    const device = this.devices.find(({ setting }) => setting.name === name);
    if (device) return device;
    throw new AppError(
      'DEVICE_NOT_FOUND',
      `No device is called "${name}". GET /api/devices lists them, and --storage adds one.`,
    );
  }

  /**
   * Marks a device and gives it its first volume. With `replace`, the folder is taken to be a new disk, and the disk
   * that used to be there is forgotten.
   */
  async initialize(actor: Actor, name: string, { confirm = false, replace = false }): Promise<void> {
    const device = await this.managed(actor, name);
    const { status, record } = device;
    const isOwn = status === 'READY' || status === 'OFFLINE';
    const isKnown = record !== undefined && !replace;
    const isNewDisk = record ? replace : status === 'UNINITIALIZED' || status === 'DEVICE_ERROR';
    if (!isOwn && status !== 'UNSUPPORTED_FORMAT' && !isNewDisk) {
      const advice = record ? ' If another disk has taken its place, set "replace" to true.' : '';
      throw new AppError('DEVICE_NOT_READY', device.notReady().message + advice);
    }
    // A known disk whose mark is damaged gets only a new mark.
    const volumes = isKnown && !isOwn ? [] : this.volumes.on(device);
    const count = isOwn ? volumes.flatMap((volume) => this.volumes.files.in(volume)).length : 0;
    requireConfirmation(
      confirm,
      `This marks ${device.setting.path}, and deletes the ${count} files that Hearthcast has put there.`,
    );
    // The first volume keeps its id, because pending requests refer to it.
    const { id = newId() } = this.volumes.firstOn(device) ?? {};
    await device.whileBusy(async () => {
      await device.mark();
      for (const volume of volumes)
        await this.volumes.remove(volume, isOwn ? this.volumes.folderOf(volume) : undefined);
    });
    if (!this.volumes.firstOn(device))
      await this.volumes.create(ADMIN, device, { id, name: FIRST_VOLUME, kind: 'media' });
  }

  /** Stops all use of a device. When this resolves, the disk can be unmounted. */
  async detach(actor: Actor, name: string, { force = false }): Promise<void> {
    const device = await this.managed(actor, name);
    if (device.status === 'OFFLINE') return;
    if (device.status !== 'READY') throw device.notReady();
    const titles = [...this.volumes.uses].flatMap(({ volume, title }) =>
      title && volume.deviceId === device.record?.id ? `"${title}"` : [],
    );
    if (titles.length > 0 && !force) {
      throw new AppError(
        'WRONG_STATE',
        `The device is in use for recording ${titles.join(' and ')}. Wait for that to end, or set "force" to true.`,
      );
    }
    await device.whileBusy(async () => {
      device.setDetached(true);
      await this.volumes.endForbiddenUses();
    });
  }

  async makeReady(actor: Actor, name: string): Promise<void> {
    const device = await this.managed(actor, name);
    device.setDetached(false);
    await device.check();
    if (device.status !== 'READY') throw device.notReady();
  }

  /** Returns the device with an up-to-date status, if the actor may manage storage. */
  private async managed(actor: Actor, name: string): Promise<Device> {
    requirePermission(actor, 'storage');
    const device = this.device(name);
    await device.check();
    return device;
  }
}
