/**
 * The protocol on a run's connection. The worker sends messages, each of which starts with its length and its kind. The
 * server answers with single bytes, each giving the number of further samples that may be sent. Either side ends the
 * run by closing the connection.
 */
import { records } from '../ffmpeg/encoding/output-readers.js';
import type { Sample } from '../ffmpeg/encoding/run.js';

export type Message =
  { kind: 'alive' } | { kind: 'sample'; sample: Sample } | { kind: 'end' } | { kind: 'failure'; reason: string };

/** How many samples a worker may get ahead. TCP's own limit would let it encode minutes that nobody wants. */
export const WINDOW_SAMPLES = 64;
export const BATCH_SAMPLES = WINDOW_SAMPLES / 4;
/** The most that one request may read of a source. */
export const MAX_READ_BYTES = 1024 * 1024;

const KINDS = ['alive', 'sample', 'end', 'failure'] as const;
const HEADER_BYTES = 5;
const SAMPLE_HEADER_BYTES = 6;
const MAX_MESSAGE_BYTES = 16 * 1024 * 1024;
const NOTHING = Buffer.alloc(0);

function writeSample({ data, isKey, reorderFrames, parameterSets }: Sample): Buffer[] {
  const { sps = NOTHING, pps = NOTHING } = parameterSets ?? {};
  const header = Buffer.alloc(SAMPLE_HEADER_BYTES);
  header.writeUInt8(Number(isKey));
  header.writeInt8(reorderFrames, 1);
  header.writeUInt16BE(sps.length, 2);
  header.writeUInt16BE(pps.length, 4);
  return [header, sps, pps, data];
}

function readSample(body: Buffer): Sample {
  const ppsAt = SAMPLE_HEADER_BYTES + body.readUInt16BE(2);
  const dataAt = ppsAt + body.readUInt16BE(4);
  const sets = { sps: body.subarray(SAMPLE_HEADER_BYTES, ppsAt), pps: body.subarray(ppsAt, dataAt) };
  const parameterSets = dataAt > SAMPLE_HEADER_BYTES ? sets : undefined;
  return { data: body.subarray(dataAt), isKey: body[0] === 1, reorderFrames: body.readInt8(1), parameterSets };
}

export function writeMessage(message: Message): Buffer {
  const text = message.kind === 'failure' ? message.reason : '';
  const body = message.kind === 'sample' ? writeSample(message.sample) : [Buffer.from(text)];
  const bytes = Buffer.concat([Buffer.of(0, 0, 0, 0, KINDS.indexOf(message.kind)), ...body]);
  bytes.writeUInt32BE(bytes.length);
  return bytes;
}

export async function* readMessages(chunks: AsyncIterable<Buffer>): AsyncGenerator<Message> {
  const sizeOf = (start: Buffer): number => {
    const size = start.readUInt32BE(0);
    if (size >= HEADER_BYTES && size <= MAX_MESSAGE_BYTES && start[4] < KINDS.length) return size;
    throw new Error('it sent something other than samples');
  };
  for await (const bytes of records(chunks, HEADER_BYTES, sizeOf)) {
    const kind = KINDS[bytes[4]];
    const body = bytes.subarray(HEADER_BYTES);
    if (kind === 'sample') yield { kind, sample: readSample(body) };
    else yield kind === 'failure' ? { kind, reason: body.toString('utf8', 0, 500) } : { kind };
  }
}
