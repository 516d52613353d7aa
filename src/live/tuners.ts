import { statfsSync } from 'node:fs';
import { mkdir, readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { AppError } from '../errors.js';
import type { Channel, TunerPool } from './channel.js';
import { Tuning, type Claim, type TuningParts } from './tuning.js';

export interface TunersParts extends Omit<TuningParts, 'makeRoom' | 'maxPieceBytes'> {
  /** For all the buffers together. */
  maxBytes: number;
}

/** A claim that has been granted. */
export interface Lease {
  tuning: Tuning;
  claim: Claim;
}

const MAX_PIECE_BYTES = 16 * 1024 * 1024;
/** The buffers give way before the database and the cache run out of disk. */
const DISK_RESERVE_BYTES = 200 * 1024 * 1024;
const DISK_CHECK_MS = 2000;

const sizeOf = ({ buffer }: Tuning): number => buffer.files.sizeBytes;

export const neededBy = ({ claims }: Tuning): Claim[] => [...claims].filter(({ tuner }) => tuner === 'needed');

/** Shares out the tuners, and the disk space of the time-shift buffers. */
export class Tuners {
  /** By channel id. */
  readonly tunings = new Map<string, Tuning>();
  private readonly closings = new Set<Promise<void>>();
  private room = { bytes: Infinity, checkedAtMs: -Infinity };
  private isClosed = false;

  constructor(private readonly parts: TunersParts) {}

  /** What all the buffers together can hold: the setting, or less on a disk that is nearly full. */
  get roomBytes(): number {
    const { folder, maxBytes, clock } = this.parts;
    if (clock.nowMs() - this.room.checkedAtMs >= DISK_CHECK_MS) {
      const { bavail, bsize } = statfsSync(join(folder, '..'));
      this.room = { bytes: this.usedBytes + bavail * bsize - DISK_RESERVE_BYTES, checkedAtMs: clock.nowMs() };
    }
    return Math.min(maxBytes, Math.max(4 * MAX_PIECE_BYTES, this.room.bytes));
  }

  get usedBytes(): number {
    return [...this.tunings.values()].reduce((sum, tuning) => sum + sizeOf(tuning), 0);
  }

  /** Deletes the buffers that a crash has left. Only names of our own shape go, in case the folder holds other things. */
  async reclaim(): Promise<void> {
    const { folder } = this.parts;
    await mkdir(folder, { recursive: true });
    for (const name of await readdir(folder)) {
      if (/^[0-9a-f]{16}$/.test(name)) await rm(join(folder, name), { recursive: true, force: true });
    }
  }

  tunedIn(pool: TunerPool): Tuning[] {
    return [...this.tunings.values()].filter(
      (tuning) => tuning.tunerNumber !== undefined && tuning.channel.pool.id === pool.id,
    );
  }

  /** The channels that keep this one from getting a tuner. Empty if it has one, or can have one. */
  blockersOf(channel: Channel): Tuning[] {
    const tuned = this.tunedIn(channel.pool);
    const isOpen =
      tuned.length < channel.pool.count ||
      tuned.some((tuning) => tuning.channel.id === channel.id || neededBy(tuning).length === 0);
    return isOpen ? [] : tuned;
  }

  /** Adds a claim that needs the channel tuned, or renews it. Throws TUNERS_BUSY. */
  claim(channel: Channel, claim: Claim): Lease {
    if (this.isClosed) throw new AppError('SHUTTING_DOWN', 'The server is stopping. Try again when it is back.');
    const blockers = this.blockersOf(channel);
    if (blockers.length > 0) throw tunersBusy(channel, blockers);
    const tuning = this.tunings.get(channel.id) ?? this.open(channel);
    tuning.claims.add(Object.assign(claim, { tuner: 'needed' }));
    if (tuning.tunerNumber === undefined) tuning.connect(this.freeTuner(channel.pool));
    return { tuning, claim };
  }

  /** Lowers what a claim asks for. A tuner that nobody wants is let go. */
  relax({ tuning, claim }: Lease, tuner: 'spare' | 'none'): void {
    if (claim.tuner !== 'none') claim.tuner = tuner;
    if ([...tuning.claims].every((each) => each.tuner === 'none')) tuning.disconnect();
  }

  /** The buffer goes with its last claim. */
  release(lease: Lease): void {
    const { tuning, claim } = lease;
    tuning.claims.delete(claim);
    if (tuning.claims.size === 0) this.dispose(tuning);
    else this.relax(lease, 'none');
  }

  async close(): Promise<void> {
    this.isClosed = true;
    for (const tuning of this.tunings.values()) this.dispose(tuning);
    await Promise.all(this.closings);
  }

  private open(channel: Channel): Tuning {
    const maxPieceBytes = Math.min(MAX_PIECE_BYTES, this.parts.maxBytes / 32);
    const tuning: Tuning = new Tuning(
      channel,
      { ...this.parts, maxPieceBytes, makeRoom: (bytes) => this.makeRoom(bytes) },
      () => this.dispose(tuning),
    );
    this.tunings.set(channel.id, tuning);
    return tuning;
  }

  private freeTuner(pool: TunerPool): number {
    const full = this.tunedIn(pool);
    if (full.length >= pool.count) full.find((tuning) => neededBy(tuning).length === 0)?.disconnect();
    const taken = this.tunedIn(pool).map(({ tunerNumber }) => tunerNumber);
    let number = 1;
    while (taken.includes(number)) number++;
    return number;
  }

  private dispose(tuning: Tuning): void {
    if (tuning.isClosed) return;
    this.tunings.delete(tuning.channel.id);
    const closing: Promise<void> = tuning
      .close()
      .catch((error: unknown) => this.parts.log.warn({ err: error }, 'A time-shift buffer cannot be deleted'))
      .then(() => void this.closings.delete(closing));
    this.closings.add(closing);
  }

  /** Buffers that nobody is watching give way first, and then the largest. */
  private async makeRoom(bytes: number): Promise<void> {
    const isWatched = (tuning: Tuning): number => Math.sign(neededBy(tuning).length);
    while (this.usedBytes + bytes > this.roomBytes) {
      const [victim] = [...this.tunings.values()]
        .filter((tuning) => tuning.buffer.files.oldestEndOffset !== undefined || tuning.tunerNumber === undefined)
        .sort((a, b) => isWatched(a) - isWatched(b) || sizeOf(b) - sizeOf(a));
      if (!victim) return;
      const { oldestEndOffset } = victim.buffer.files;
      if (oldestEndOffset === undefined) this.dispose(victim);
      else await victim.buffer.dropBefore(oldestEndOffset);
    }
  }
}

function tunersBusy({ name, pool }: Channel, blockers: Tuning[]): AppError {
  const uses = blockers.map(
    (tuning) =>
      `"${tuning.channel.name}" for ${[...new Set(neededBy(tuning).map(({ holder }) => holder))].join(' and ')}`,
  );
  const cure = `Stop one of those, or watch the same${pool.id === 'shared' ? '; or raise --tuners if the source allows it' : ''}.`;
  return new AppError(
    'TUNERS_BUSY',
    `"${name}" needs a tuner, and the ${pool.count} of ${pool.name} ${pool.count === 1 ? 'is' : 'are'} in use: ${uses.join('; ')}. ${cure}`,
  );
}
