import { statfsSync } from 'node:fs';
import { mkdir, readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Clock } from '../../common/clock.js';
import type { Shrinkable, TimeShiftBuffers } from '../../storage/reclaimable.js';
import { claimsNeedingTuner, type ChannelTuning } from '../tuners/channel-tuning.js';
import { BufferFiles } from './buffer-files.js';

/** The limit that storage sets on the time-shift buffers, so that they take no space that a volume was promised. */
export interface BufferQuota {
  /** The most bytes that all the buffers together may hold now. */
  roomForBuffers(): number;
}

export interface BufferSpaceParts {
  /** The folder that holds a subfolder for each buffer. */
  folder: string;
  /** The limit for all the buffers together. */
  maxBytes: number;
  quota: BufferQuota;
  /** A buffer keeps at least this many seconds, even when storage is short of space. */
  minKeepSec: number;
  tunings: ReadonlyMap<string, ChannelTuning>;
  dispose(tuning: ChannelTuning): void;
  clock: Clock;
}

export const MAX_BUFFER_FILE_BYTES = 16 * 1024 * 1024;
/** The buffers leave this much of the disk free, so that the database and the cache do not run out. */
const DISK_RESERVE_BYTES = 200 * 1024 * 1024;
const DISK_CHECK_MS = 2000;

const sizeOf = ({ buffer }: ChannelTuning): number => buffer.files.sizeBytes;

/** Shares out the disk among the time-shift buffers. */
export class BufferSpace implements TimeShiftBuffers {
  /** The buffers from an earlier run of the server that a recording still has to copy, by their ids. */
  readonly leftovers = new Map<string, BufferFiles>();
  private room = { bytes: Infinity, checkedAtMs: -Infinity };

  constructor(private readonly parts: BufferSpaceParts) {}

  /** What all the buffers together can hold: the setting, or less on a disk that is nearly full. */
  get roomBytes(): number {
    const { folder, maxBytes, quota, clock } = this.parts;
    if (clock.nowMs() - this.room.checkedAtMs >= DISK_CHECK_MS) {
      const { bavail, bsize } = statfsSync(join(folder, '..'));
      const bytes = Math.min(this.usedBytes + bavail * bsize - DISK_RESERVE_BYTES, quota.roomForBuffers());
      this.room = { bytes, checkedAtMs: clock.nowMs() };
    }
    return Math.min(maxBytes, Math.max(4 * MAX_BUFFER_FILE_BYTES, this.room.bytes));
  }

  get usedBytes(): number {
    return [...this.parts.tunings.values()].reduce((sum, tuning) => sum + sizeOf(tuning), 0);
  }

  /**
   * Loads the needed buffers that an earlier run has left, and deletes the others. Call it before anything is tuned.
   */
  async recoverLeftovers(neededIds: ReadonlySet<string>): Promise<void> {
    const { folder, clock } = this.parts;
    await mkdir(folder, { recursive: true });
    // Only folders that are named like a buffer's id are touched, in case the user keeps something else here.
    for (const id of (await readdir(folder)).filter((name) => /^[0-9a-f]{16}$/.test(name))) {
      if (neededIds.has(id)) this.leftovers.set(id, await new BufferFiles(join(folder, id), 0, clock).recover());
      else await rm(join(folder, id), { recursive: true, force: true });
    }
  }

  /** Deletes the leftover buffers that are no longer needed. */
  async deleteLeftoversExcept(neededIds: ReadonlySet<string>): Promise<void> {
    for (const [id, files] of this.leftovers) if (!neededIds.has(id) && this.leftovers.delete(id)) await files.close();
  }

  /**
   * Shrinks the buffers until `bytes` more fit. Buffers that nobody is watching shrink first, and then the largest.
   * Bytes that a recording has yet to copy go last.
   */
  async makeRoom(bytes: number): Promise<void> {
    // These two give 0 or 1, so that they can serve as sort keys.
    const isWatched = (tuning: ChannelTuning): number => Math.sign(claimsNeedingTuner(tuning).length);
    const isUncopied = ({ buffer, uncopiedTicks }: ChannelTuning): number =>
      Number(uncopiedTicks < Infinity && buffer.offsetFor(uncopiedTicks) < (buffer.files.oldestEndOffset ?? Infinity));
    while (this.usedBytes + bytes > this.roomBytes) {
      const [victim] = [...this.parts.tunings.values()]
        .filter(
          (tuning) =>
            tuning.buffer.files.oldestEndOffset !== undefined ||
            (tuning.tunerNumber === undefined && !isUncopied(tuning)),
        )
        .sort((a, b) => isUncopied(a) - isUncopied(b) || isWatched(a) - isWatched(b) || sizeOf(b) - sizeOf(a));
      if (!victim) return;
      const { oldestEndOffset } = victim.buffer.files;
      // A buffer cannot drop its last file, so an untuned one that is down to one file is deleted whole.
      if (oldestEndOffset === undefined) this.parts.dispose(victim);
      else await victim.buffer.dropBefore(oldestEndOffset);
    }
  }

  /** The tail of each buffer: its oldest part, which lies beyond `minKeepSec` and beyond every claim's minimum. */
  tails(): Shrinkable[] {
    const { tunings, minKeepSec } = this.parts;
    return [...tunings.values()].map((tuning) => {
      const { buffer } = tuning;
      const keptFromTicks = tuning.startTicksFor(({ minimumSec = 0 }) => Math.max(minimumSec, minKeepSec));
      const endOffset = buffer.offsetFor(keptFromTicks);
      const { files } = buffer;
      const drop = async (wantedBytes: number): Promise<number> => {
        const { startOffset } = files;
        while (files.startOffset - startOffset < wantedBytes && (files.oldestEndOffset ?? Infinity) <= endOffset) {
          await buffer.dropBefore(files.oldestEndOffset ?? 0);
        }
        return Math.max(0, files.startOffset - startOffset);
      };
      return { bytes: Math.max(0, endOffset - files.startOffset), drop };
    });
  }
}
