import { keepSecFor } from '../live/buffer/live-window.js';
import type { Live } from '../live/live.js';
import type { Storage } from '../storage/storage.js';
import type { Dvr } from './dvr.js';

export interface SpareParts {
  storage: Storage;
  cache: { readonly reclaimableBytes: number; shrinkBy(bytes: number): Promise<number> };
  live: Live;
  dvr: Dvr;
  segmentSec: number;
}

/** Says what gives way when space runs short: the cache, then the buffers' tails, and then expired recordings. */
export function shareSpace({ storage: { volumes, space }, cache, live, dvr, segmentSec }: SpareParts): void {
  const buffers = live.tuners.space;
  buffers.allowedBytes = () => space.roomForBuffers();
  space.bufferBytes = () => buffers.usedBytes;
  space.reclaimables = () => {
    const volume = volumes.builtIn;
    if (!volume) return dvr.retention.reclaimables();
    return [
      { volume, isCounted: false, bytes: cache.reclaimableBytes, drop: (bytes) => cache.shrinkBy(bytes) },
      ...buffers.tails(keepSecFor(0, segmentSec)).map((tail) => ({ volume, isCounted: true, ...tail })),
      ...dvr.retention.reclaimables(),
    ];
  };
}
