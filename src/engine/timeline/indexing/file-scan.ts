import { PACKET_BYTES } from '../../../formats/mpegts/packet.js';
import { readBytes, readChunks, type ByteSource } from '../byte-source.js';
import { StreamIndexer } from './stream-indexer.js';
import { surveyHead } from './survey.js';

/** Holds every PMT even at the bitrate of a whole satellite multiplex. */
export const HEAD_BYTES = 6 * 1024 * 1024;
const MAX_LEADING_JUNK_BYTES = 10 * HEAD_BYTES;
/** Scanning one takes about two milliseconds, so requests are served in between. */
const CHUNK_BYTES = 3 * 1024 * 1024;
/** The first holds the tables and a key picture's headers if the recording starts with them, as most do. */
const GLANCES_BYTES = [32, 256, 1536].map((kilobytes) => kilobytes * 1024);
const CONVINCING_PACKETS = 8;

/** An indexer for the file, which has read nothing yet. Undefined if the file is no transport stream. */
export async function createIndexer(source: ByteSource, sizeBytes: number): Promise<StreamIndexer | undefined> {
  for (let offset = 0; offset < Math.min(sizeBytes, MAX_LEADING_JUNK_BYTES); offset += HEAD_BYTES) {
    const window = await readBytes(source, offset, Math.min(HEAD_BYTES, sizeBytes - offset));
    const survey = surveyHead(window);
    const foundBytes = survey.packets * PACKET_BYTES;
    if (survey.packets < CONVINCING_PACKETS && foundBytes * 2 < sizeBytes) continue;
    const isMostlyJunk = foundBytes * 2 < window.length && offset + HEAD_BYTES < sizeBytes;
    return new StreamIndexer(isMostlyJunk ? surveyHead(await readBytes(source, offset, 2 * HEAD_BYTES)) : survey);
  }
  return undefined;
}

/** Indexes on from where the indexer stands, for as long as `goesOn`, which is asked after each chunk. */
export async function scanTo(
  indexer: StreamIndexer,
  source: ByteSource,
  endOffset: number,
  goesOn: () => boolean | Promise<boolean>,
): Promise<void> {
  for await (const chunk of readChunks(source, { startOffset: indexer.scannedBytes, endOffset }, CHUNK_BYTES)) {
    indexer.push(chunk);
    if (!(await goesOn())) return;
  }
}

/** Indexes the head of a file, or all of one that is no longer. Undefined if it is no transport stream. */
export async function scanHead(source: ByteSource, sizeBytes: number): Promise<StreamIndexer | undefined> {
  const indexer = await createIndexer(source, sizeBytes);
  if (!indexer) return undefined;
  indexer.push(await readBytes(source, 0, Math.min(HEAD_BYTES, sizeBytes)));
  if (sizeBytes <= HEAD_BYTES) indexer.finish();
  return indexer;
}

/**
 * Indexes a recording of one programme only as far as its first key picture, as if it ended there. Undefined if that
 * is not near the start, or if it is another kind of file.
 */
export async function glanceAtHead(source: ByteSource, sizeBytes: number): Promise<StreamIndexer | undefined> {
  for (const glanceBytes of GLANCES_BYTES) {
    const head = await readBytes(source, 0, Math.min(glanceBytes, sizeBytes));
    const survey = surveyHead(head);
    if (!survey.isPlain) continue;
    const indexer = new StreamIndexer(survey, { trustsHeads: true });
    indexer.push(head);
    indexer.finish();
    if (indexer.snapshot().programs.at(0)?.video.length) return indexer;
  }
  return undefined;
}
