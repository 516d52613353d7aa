/** Feeds the bytes of a stored file to a `StreamIndexer`: all of them, or only as many as a first listing needs. */
import { PACKET_BYTES } from '../../../formats/mpegts/packet.js';
import { readBytes, readChunks, type ByteSource } from '../byte-source.js';
import { StreamIndexer } from './stream-indexer.js';
import { surveyHead } from './survey.js';

/** This much of a file holds every PMT, even at the bitrate of a whole satellite multiplex. */
export const HEAD_BYTES = 6 * 1024 * 1024;
const MAX_LEADING_JUNK_BYTES = 10 * HEAD_BYTES;
/** Scanning a chunk takes about two milliseconds, so requests are served between chunks. */
const CHUNK_BYTES = 3 * 1024 * 1024;
/**
 * How much to read on each try. The first size is enough for a recording that starts with its tables and a key picture,
 * as most do.
 */
const QUICK_READS_BYTES = [32, 256, 1536].map((kilobytes) => kilobytes * 1024);
/** This many packets show that a file is a transport stream. */
const MIN_PACKETS = 8;

/**
 * Creates an indexer for the file, with no bytes pushed yet. Returns undefined if the file is not a transport stream.
 */
export async function createIndexer(source: ByteSource, sizeBytes: number): Promise<StreamIndexer | undefined> {
  for (let offset = 0; offset < Math.min(sizeBytes, MAX_LEADING_JUNK_BYTES); offset += HEAD_BYTES) {
    const window = await readBytes(source, offset, Math.min(HEAD_BYTES, sizeBytes - offset));
    const survey = surveyHead(window);
    const foundBytes = survey.packets * PACKET_BYTES;
    if (survey.packets < MIN_PACKETS && foundBytes * 2 < sizeBytes) continue;
    const isMostlyJunk = foundBytes * 2 < window.length && offset + HEAD_BYTES < sizeBytes;
    return new StreamIndexer(isMostlyJunk ? surveyHead(await readBytes(source, offset, 2 * HEAD_BYTES)) : survey);
  }
  return undefined;
}

/** Continues the index up to `endOffset`. `shouldContinue` is asked after each chunk, and can stop the scan early. */
export async function scanTo(
  indexer: StreamIndexer,
  source: ByteSource,
  endOffset: number,
  shouldContinue: () => boolean | Promise<boolean>,
): Promise<void> {
  for await (const chunk of readChunks(source, { startOffset: indexer.scannedBytes, endOffset }, CHUNK_BYTES)) {
    indexer.push(chunk);
    if (!(await shouldContinue())) return;
  }
}

/** Indexes the first `HEAD_BYTES` of a file. Returns undefined if the file is not a transport stream. */
export async function scanHead(source: ByteSource, sizeBytes: number): Promise<StreamIndexer | undefined> {
  const indexer = await createIndexer(source, sizeBytes);
  if (!indexer) return undefined;
  indexer.push(await readBytes(source, 0, Math.min(HEAD_BYTES, sizeBytes)));
  if (sizeBytes <= HEAD_BYTES) indexer.finish();
  return indexer;
}

/**
 * Indexes a recording of one program only as far as its first key picture, as if it ended there. Returns undefined if
 * that picture is not near the start, or if the file is not such a recording.
 */
export async function scanToFirstKeyPicture(source: ByteSource, sizeBytes: number): Promise<StreamIndexer | undefined> {
  for (const headBytes of QUICK_READS_BYTES) {
    const head = await readBytes(source, 0, Math.min(headBytes, sizeBytes));
    const survey = surveyHead(head);
    if (!survey.isSingleProgram) continue;
    const indexer = new StreamIndexer(survey, { isQuickProbe: true });
    indexer.push(head);
    indexer.finish();
    if (indexer.snapshot().programs.at(0)?.video.length) return indexer;
  }
  return undefined;
}
