import { AppError } from '../common/errors.js';
import { SerialQueue } from '../common/serial-queue.js';
import type { StorageEvents } from './events.js';
import { reclaimablesOf, type Reclaimable, type SpaceUsers } from './reclaimable.js';
import type { Volume } from './volume.js';
import type { Volumes } from './volumes.js';

/** The reserve is the part of a disk that no volume may fill. It is a share of the disk, up to a limit. */
const MAX_RESERVE_BYTES = 1024 ** 3;
const RESERVE_SHARE = 0.05;

const sumOf = (numbers: number[]): number => numbers.reduce((sum, each) => sum + each, 0);

/** Shares out the disks among the volumes, and keeps a reserve on each. */
export class VolumeSpace {
  private users: SpaceUsers | undefined;
  private readonly lastPercent = new WeakMap<Volume, number>();
  private readonly reclaimQueue = new SerialQueue();

  constructor(
    private readonly volumes: Volumes,
    private readonly events: StorageEvents,
  ) {}

  /** Names the parts that share the disks with the volumes' files. Until this call, nothing can be reclaimed. */
  register(users: SpaceUsers): void {
    this.users = users;
  }

  usedBytes(volume: Volume): number {
    return this.volumes.files.usedBytes(volume) + (volume === this.volumes.builtIn ? this.bufferBytes() : 0);
  }

  freeBytes(volume: Volume): number {
    return Math.max(0, volume.allocatedBytes > 0 ? this.leftOfAllocation(volume) : this.leftOfDisk(volume));
  }

  /** How large the time-shift buffers may get without taking space that a volume has been promised. */
  roomForBuffers(): number {
    const volume = this.volumes.builtIn;
    if (!volume || !this.volumes.isReady(volume)) return Infinity;
    // The buffers may use the reserve, so that the cache is shrunk before they are.
    const left = Math.min(this.leftOfAllocation(volume), this.leftOfDisk(volume) + this.reserveOf(volume));
    return this.bufferBytes() + left;
  }

  /** Whether `bytes` more would fit in the volume if everything reclaimable were deleted. */
  couldHold(volume: Volume, bytes: number): boolean {
    const fits = (leftBytes: number, helps: (reclaimable: Reclaimable) => boolean): boolean => {
      if (bytes <= leftBytes) return true;
      const helpful = this.reclaimables().filter(helps);
      return bytes <= leftBytes + sumOf(helpful.map((reclaimable) => reclaimable.bytes));
    };
    return (
      fits(this.leftOfAllocation(volume), (reclaimable) => countsTowards(reclaimable, volume)) &&
      fits(this.leftOfDisk(volume), (reclaimable) => this.freesDiskFor(reclaimable, volume))
    );
  }

  /** Deletes as little reclaimable data as it takes to fit `bytes` more. Resolves to how many of them then fit. */
  async makeRoom(volume: Volume, bytes: number): Promise<number> {
    await this.volumes.prepare(volume);
    return this.reclaimQueue.run(() => this.reclaimFor(volume, bytes));
  }

  async allocate(volume: Volume, bytes: number): Promise<void> {
    const refuse = (why: string): AppError => new AppError('ALLOCATION_NOT_ALLOWED', `${why} Nothing was changed.`);
    if (volume.kind !== 'media') throw refuse('Only a media volume has an allocation.');
    if (bytes > 0) await this.volumes.prepare(volume);
    const storedBytes = this.volumes.files.usedBytes(volume);
    const mostBytes = Math.max(volume.allocatedBytes, this.usedBytes(volume) + Math.max(0, this.leftOfDisk(volume)));
    if (bytes > 0 && bytes < storedBytes)
      throw refuse(`"${volume.name}" holds ${storedBytes} bytes. Give at least that, or 0 for no limit.`);
    if (bytes > mostBytes) throw refuse(`There is room for ${Math.floor(mostBytes)} bytes. Ask for less.`);
    await this.volumes.change(volume, { allocatedBytes: bytes });
  }

  /** Restores the reserves, and raises an alert for each level that a volume has fallen below. */
  async checkVolumes(): Promise<void> {
    for (const volume of this.volumes.all.filter((each) => this.volumes.isWritable(each))) {
      if (this.shortOf(volume, 0) > 0) await this.makeRoom(volume, 0);
      const freeBytes = this.freeBytes(volume);
      const percent = (100 * freeBytes) / (freeBytes + this.usedBytes(volume)) || 0;
      const before = this.lastPercent.get(volume) ?? 100;
      this.lastPercent.set(volume, percent);
      for (const level of volume.alertLevels.filter((each) => percent < each && before >= each)) {
        this.events.emit('event', { type: 'volume-low', volumeId: volume.id, level, freeBytes });
      }
    }
  }

  /** Sets the alert levels. If the volume is already below one of them, the next check announces that. */
  setAlertLevels(volume: Volume, levels: number[]): Promise<void> {
    this.lastPercent.delete(volume);
    return this.volumes.change(volume, { alertLevels: [...new Set(levels)].sort((a, b) => b - a) });
  }

  private reclaimables(): Reclaimable[] {
    return this.users ? reclaimablesOf(this.users, this.volumes.builtIn) : [];
  }

  private bufferBytes(): number {
    return this.users?.buffers.usedBytes ?? 0;
  }

  private async reclaimFor(volume: Volume, bytes: number): Promise<number> {
    // The free space is counted here and not read again. Some file systems are slow to report a deletion, and too much
    // would be deleted meanwhile.
    let leftOfDisk = this.leftOfDisk(volume);
    const candidates = this.shortOf(volume, bytes) > 0 ? this.reclaimables() : [];
    for (const reclaimable of candidates) {
      const freesDisk = this.freesDiskFor(reclaimable, volume);
      const wantedBytes = Math.max(
        countsTowards(reclaimable, volume) ? bytes - this.leftOfAllocation(volume) : 0,
        freesDisk ? bytes - leftOfDisk : 0,
      );
      const freedBytes = wantedBytes > 0 && reclaimable.bytes > 0 ? await reclaimable.drop(wantedBytes) : 0;
      if (freesDisk) leftOfDisk += freedBytes;
    }
    return Math.max(0, Math.min(bytes, leftOfDisk, this.leftOfAllocation(volume)));
  }

  /** How many bytes are lacking for `bytes` more to fit. It is 0 or less if they fit. */
  private shortOf(volume: Volume, bytes: number): number {
    return bytes - Math.min(this.leftOfAllocation(volume), this.leftOfDisk(volume));
  }

  private leftOfAllocation(volume: Volume): number {
    return volume.allocatedBytes > 0 ? volume.allocatedBytes - this.usedBytes(volume) : Infinity;
  }

  /** The disk's free space, less the reserve and less what the other volumes have been promised. */
  private leftOfDisk(volume: Volume): number {
    const others = this.volumes.all.filter(
      (each) => each !== volume && each.allocatedBytes > 0 && this.shareDisk(each, volume),
    );
    const promisedBytes = sumOf(others.map((each) => Math.max(0, this.leftOfAllocation(each))));
    return (this.volumes.deviceOf(volume)?.disk.freeBytes ?? 0) - this.reserveOf(volume) - promisedBytes;
  }

  private reserveOf(volume: Volume): number {
    return Math.floor(
      Math.min(MAX_RESERVE_BYTES, RESERVE_SHARE * (this.volumes.deviceOf(volume)?.disk.totalBytes ?? 0)),
    );
  }

  /** Whether deleting this data helps `volume`. Space freed inside another volume's allocation stays with that one. */
  private freesDiskFor(reclaimable: Reclaimable, volume: Volume): boolean {
    const isPromised = reclaimable.isCounted && reclaimable.volume !== volume && reclaimable.volume.allocatedBytes > 0;
    return !isPromised && this.shareDisk(reclaimable.volume, volume);
  }

  private shareDisk(a: Volume, b: Volume): boolean {
    return this.volumes.deviceOf(a)?.disk.diskId === this.volumes.deviceOf(b)?.disk.diskId;
  }
}

const countsTowards = (reclaimable: Reclaimable, volume: Volume): boolean =>
  reclaimable.isCounted && reclaimable.volume === volume;
