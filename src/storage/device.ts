import { constants } from 'node:fs';
import { access, readFile, stat, statfs, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { waitAtMost, type Clock } from '../common/clock.js';
import { coalesced } from '../common/coalesce.js';
import { AppError, messageOf, systemCodeOf } from '../common/errors.js';
import { newId, type Records } from '../database/records.js';
import type { DeviceSetting } from '../settings/storage.js';

export const DEVICE_STATUSES = [
  'READY',
  'OFFLINE',
  'BUSY',
  'UNSUPPORTED_DEVICE',
  'UNSUPPORTED_FORMAT',
  'UNINITIALIZED',
  'DEVICE_ERROR',
  'NOT_PRESENT',
] as const;
export type DeviceStatus = (typeof DEVICE_STATUSES)[number];

export interface DeviceEvent {
  type: 'device-added' | 'device-changed' | 'device-removed';
  device: string;
  status: DeviceStatus;
}

export interface DeviceParts {
  records: Records<DeviceRecord>;
  onStatusChange(event: DeviceEvent): void;
  clock: Clock;
}

/** A disk that has been initialized. The id is also in a mark file on the disk, which identifies it under any name. */
export interface DeviceRecord {
  id: string;
  name: string;
  isDetached: boolean;
}

type Finding = [status: DeviceStatus, reason: string | null];

export const MARK_NAME = '.hearthcast-device';
const MARK_FORMAT = 1;
/** How long to wait for a disk. A sleeping disk wakes within this time, but a share whose server is gone never does. */
export const DISK_PATIENCE_MS = 20_000;
/** The write errors that do not go away by themselves. They keep the device in DEVICE_ERROR. */
const LASTING_FAULTS = ['EROFS', 'EACCES', 'EPERM', 'EIO'];

function idInMark(text: string): string | undefined {
  const [, format, id] = /^hearthcast-device (\d+) (\w+)$/.exec(text.trim()) ?? [];
  return Number(format) === MARK_FORMAT ? id : undefined;
}

/** OCAP's StorageProxy: a folder from the settings. It is written to only while it holds its mark file. */
export class Device {
  status: DeviceStatus = 'NOT_PRESENT';
  /** Why the device is not ready, and what to do about it. */
  reason: string | null = null;
  record: DeviceRecord | undefined;
  /** The figures are zero and false while the disk is absent. Devices with the same `diskId` share their space. */
  disk = { diskId: -1, totalBytes: 0, freeBytes: 0, isReadable: false, isWritable: false };
  private readonly refreshStatus = coalesced(async () => {
    const finding = await this.inspect().catch((error: unknown): Finding => [
      'DEVICE_ERROR',
      `It cannot be read (${systemCodeOf(error) ?? messageOf(error)}).`,
    ]);
    if (!this.isBusy) this.enter(finding);
  });
  private isBusy = false;
  /** Why the last attempt to initialize the device failed. */
  private lastingFault: string | undefined;

  constructor(
    readonly setting: DeviceSetting,
    private readonly parts: DeviceParts,
  ) {
    this.record = parts.records.all.find(({ name }) => name === setting.name);
  }

  /** Brings the status and the space up to date. Never rejects. */
  async check(): Promise<void> {
    let hasAnswered = false;
    await waitAtMost(
      this.parts.clock,
      DISK_PATIENCE_MS,
      this.refreshStatus().then(() => (hasAnswered = true)),
    );
    if (!hasAnswered) this.enter(['DEVICE_ERROR', 'It does not answer. Check its cable or its server.']);
  }

  /** Runs `work` with the device in the status BUSY, so that nothing else uses it meanwhile. */
  async whileBusy(work: () => Promise<void>): Promise<void> {
    if (this.isBusy) throw this.notReady();
    this.isBusy = true;
    this.enter(['BUSY', 'It is being initialized or detached. Try again shortly.']);
    try {
      await work();
    } finally {
      // A check that began before the work is out of date. The first call waits it out while its result is ignored.
      await this.check();
      this.isBusy = false;
      await this.check();
    }
  }

  /** Writes the mark file, and stores the device's record. */
  async mark(): Promise<DeviceRecord> {
    const { path, name, displayName } = this.setting;
    const record = { id: this.record?.id ?? newId(), name, isDetached: false };
    this.lastingFault = undefined;
    await writeFile(join(path, MARK_NAME), `hearthcast-device ${MARK_FORMAT} ${record.id}\n`, { flush: true }).catch(
      (error: unknown) => {
        const fault = `It cannot be written to (${systemCodeOf(error)}). Fix that, and initialize it again.`;
        if (LASTING_FAULTS.includes(systemCodeOf(error) ?? '')) this.lastingFault = fault;
        throw new AppError('DEVICE_NOT_READY', `"${displayName}" was not initialized. ${fault}`);
      },
    );
    this.record = this.parts.records.save(record);
    return this.record;
  }

  setDetached(isDetached: boolean): void {
    if (this.record && this.record.isDetached !== isDetached) this.parts.records.save(this.record, { isDetached });
  }

  notReady(): AppError {
    const reason = this.reason ?? 'It is read-only. Let this user write to it.';
    return new AppError('DEVICE_NOT_READY', `The device "${this.setting.displayName}" is ${this.status}. ${reason}`);
  }

  private async inspect(): Promise<Finding> {
    const { path, name } = this.setting;
    // The record has another name if this device's disk has turned up at another device's path.
    if (this.record?.name !== name) this.record = undefined;
    const orMissing = (error: unknown): undefined => {
      if (!['ENOENT', 'ENOTDIR'].includes(systemCodeOf(error) ?? '')) throw error;
    };
    const stats = await stat(path).catch(orMissing);
    if (stats && !stats.isDirectory())
      return ['UNSUPPORTED_DEVICE', 'Its path is not a folder. Name a folder in --storage.'];
    const mark = stats && (await readFile(join(path, MARK_NAME), 'utf8').catch(orMissing));
    if (!stats || (mark === undefined && this.record)) {
      // A detached disk that has been unplugged is used again as soon as it is plugged back in.
      this.setDetached(false);
      this.lastingFault = undefined;
      this.disk = { diskId: -1, totalBytes: 0, freeBytes: 0, isReadable: false, isWritable: false };
      return ['NOT_PRESENT', 'Its disk is not there. Mount or connect it.'];
    }
    const may = (mode: number): Promise<boolean> =>
      access(path, mode).then(
        () => true,
        () => false,
      );
    const [{ blocks, bavail, bsize }, isReadable, isWritable] = await Promise.all([
      statfs(path),
      may(constants.R_OK),
      may(constants.W_OK),
    ]);
    this.disk = { diskId: stats.dev, totalBytes: blocks * bsize, freeBytes: bavail * bsize, isReadable, isWritable };
    if (this.lastingFault) return ['DEVICE_ERROR', this.lastingFault];
    return mark === undefined ? ['UNINITIALIZED', 'Initialize it to record to it.'] : this.recognise(mark);
  }

  private recognise(mark: string): Finding {
    const { records } = this.parts;
    const record = records.get(idInMark(mark));
    if (!record)
      return ['UNSUPPORTED_FORMAT', 'Its mark is damaged or from another Hearthcast. Initialize it to use it here.'];
    if (record.name !== this.setting.name) records.save(record, { name: this.setting.name });
    this.record = record;
    return record.isDetached ? ['OFFLINE', 'It has been detached. Make it ready to use it again.'] : ['READY', null];
  }

  /** Sets the status, and announces it if it has changed. */
  private enter([status, reason]: Finding): void {
    const before = this.status;
    this.status = status;
    this.reason = reason;
    if (status === before) return;
    let type: DeviceEvent['type'] = 'device-changed';
    if (before === 'NOT_PRESENT') type = 'device-added';
    else if (status === 'NOT_PRESENT') type = 'device-removed';
    this.parts.onStatusChange({ type, device: this.setting.name, status });
  }
}
