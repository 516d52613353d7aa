/** Reads just enough of a new file to list it until it has been indexed. */
import { whileOpen, type ByteSource } from '../../engine/timeline/byte-source.js';
import { scanToFirstKeyPicture, scanHead } from '../../engine/timeline/indexing/file-scan.js';
import { estimateDurationTicks } from '../../engine/timeline/indexing/duration-estimate.js';
import type { StreamIndexer } from '../../engine/timeline/indexing/stream-indexer.js';
import { TICKS_PER_SEC } from '../../formats/mpegts/timestamps.js';
import { contentsOf, summariesOf, type Contents, type Summary } from '../metadata/summary.js';
import { fingerprintOf } from './file-identity.js';

export interface ProbeResult {
  summaries: Map<number, Summary>;
  fingerprint: string;
  broadcastTimeMs: number | undefined;
  /** The file's whole contents, if it is so short that the probe has indexed all of it. */
  whole: Contents | undefined;
}

/** Summarises the programmes in the file's head, with durations that are estimated for the whole file. */
async function estimatedSummaries(
  source: ByteSource,
  sizeBytes: number,
  indexer: StreamIndexer,
  head: Contents,
): Promise<Map<number, Summary>> {
  const summaries = summariesOf(head);
  for (const { programNumber, timeline } of head.programs) {
    const byBitrate = (timeline.durationTicks * sizeBytes) / head.index.scannedBytes;
    const ticks = (await estimateDurationTicks(source, sizeBytes, indexer.mediaPidsOf(programNumber))) ?? byBitrate;
    const summary = summaries.get(programNumber);
    if (summary) summary.durationSec = ticks / TICKS_PER_SEC;
  }
  return summaries;
}

/**
 * Probes a file, or gives undefined if it is not a transport stream. With `isHurried`, it reads too little to find the
 * title.
 */
export function probeFile(
  file: ByteSource & { sizeBytes: number },
  isHurried: boolean,
): Promise<ProbeResult | undefined> {
  const { sizeBytes } = file;
  return whileOpen(file, async (source) => {
    const hurriedIndexer = isHurried ? await scanToFirstKeyPicture(source, sizeBytes) : undefined;
    const indexer = hurriedIndexer ?? (await scanHead(source, sizeBytes));
    if (!indexer) return undefined;
    const head = contentsOf(indexer.snapshot(), hurriedIndexer && 1);
    const isWhole = indexer.scannedBytes === sizeBytes;
    return {
      summaries: isWhole ? summariesOf(head) : await estimatedSummaries(source, sizeBytes, indexer, head),
      fingerprint: await fingerprintOf(source, sizeBytes),
      broadcastTimeMs: head.index.broadcastTimeMs,
      whole: isWhole && !isHurried ? head : undefined,
    };
  });
}
