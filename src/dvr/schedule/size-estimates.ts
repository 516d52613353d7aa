import { totalMs } from '../capture/coverage.js';
import type { DvrDependencies } from '../dependencies.js';
import { coveredToMs, paddedTimeOf, type Leaf } from '../requests/request.js';
import { isActive } from '../requests/states.js';

/** The bitrate of an HD broadcast, which is assumed for a channel that has never been received. */
const USUAL_BYTES_PER_MS = 12_000 / 8;
/** A shorter sample says little about the bitrate. */
const MIN_SAMPLE_MS = 3000;

export const bytesPerMsOf = ({ sizeBytes, covered }: Leaf): number | undefined =>
  totalMs(covered) >= MIN_SAMPLE_MS && sizeBytes > 0 ? sizeBytes / totalMs(covered) : undefined;

/** Estimates how much space recordings will take, from the bitrates that their channels have had. */
export class SizeEstimates {
  private readonly byChannel = new Map<string, number>();

  constructor(private readonly parts: DvrDependencies) {
    for (const leaf of parts.requestStore.leaves.all) this.learnFrom(leaf);
  }

  learnFrom(leaf: Leaf): void {
    const rate = bytesPerMsOf(leaf);
    if (rate) this.byChannel.set(leaf.channelId, rate);
  }

  /** The estimated size of the part that has not been recorded yet. */
  remainingBytes(leaf: Leaf): number {
    const { fromMs, toMs } = paddedTimeOf(leaf);
    const remainingMs = Math.max(0, toMs - Math.max(fromMs, coveredToMs(leaf)));
    return Math.round(remainingMs * (bytesPerMsOf(leaf) ?? this.rateOf(leaf.channelId)));
  }

  requiredBytes(leaf: Leaf): number {
    return leaf.sizeBytes + (isActive(leaf) || leaf.state === 'TEST' ? this.remainingBytes(leaf) : 0);
  }

  private rateOf(channelId: string): number {
    const buffer = this.parts.live.tuners.tunings.get(channelId)?.buffer;
    const bufferedMs = totalMs(buffer?.periods() ?? []);
    if (buffer && bufferedMs >= MIN_SAMPLE_MS) return buffer.files.sizeBytes / bufferedMs;
    return this.byChannel.get(channelId) ?? USUAL_BYTES_PER_MS;
  }
}
