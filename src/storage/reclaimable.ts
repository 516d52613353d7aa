/** The data that can be deleted when a disk runs short of space, and the order in which it goes. */
import type { Volume } from './volume.js';

/** Data that can be deleted to free space. */
export interface Shrinkable {
  /** The most bytes that deleting it can free. */
  bytes: number;
  /** Frees at least `wantedBytes` if it has that many, and resolves to the number of bytes freed. */
  drop(wantedBytes: number): Promise<number>;
}

/** Data that can be deleted, and where it lies. */
export interface Reclaimable extends Shrinkable {
  /** The data lies on the disk of this volume. */
  volume: Volume;
  /** Whether the data counts towards the volume's used space, and so towards its allocation. */
  isCounted: boolean;
}

export interface SegmentCache {
  readonly reclaimableBytes: number;
  /** Resolves to the number of bytes freed. */
  shrinkBy(bytes: number): Promise<number>;
}

export interface TimeShiftBuffers {
  /** The size of all the buffers together. It counts towards the built-in volume. */
  readonly usedBytes: number;
  /** The oldest part of each buffer, which no viewer or recording has been guaranteed. */
  tails(): Shrinkable[];
}

export interface ExpiredRecordings {
  /** The expired recordings, in the order in which they are to be deleted. */
  reclaimables(): Reclaimable[];
}

/** The parts of the server that take up disk space and can give some of it back. */
export interface SpaceUsers {
  cache: SegmentCache;
  buffers: TimeShiftBuffers;
  expiredRecordings: ExpiredRecordings;
}

/**
 * Everything that can be deleted, the least valuable first: the cache, the buffers' tails, and then expired recordings.
 * The cache and the buffers lie in the data folder, as the built-in volume does.
 */
export function reclaimablesOf(users: SpaceUsers, builtInVolume: Volume | undefined): Reclaimable[] {
  const { cache, buffers, expiredRecordings } = users;
  if (!builtInVolume) return expiredRecordings.reclaimables();
  const cachedSegments: Reclaimable = {
    volume: builtInVolume,
    isCounted: false,
    bytes: cache.reclaimableBytes,
    drop: (wantedBytes) => cache.shrinkBy(wantedBytes),
  };
  const bufferTails = buffers.tails().map((tail) => ({ ...tail, volume: builtInVolume, isCounted: true }));
  return [cachedSegments, ...bufferTails, ...expiredRecordings.reclaimables()];
}
