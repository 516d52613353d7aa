/** Turns the bytes of an XML file into text, a piece at a time. */
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { SourceFault } from '../../live/channel.js';
import { isGzip } from '../../live/lists/load-list.js';

/** A guide for a fortnight of 10,000 channels is about half this size. */
const MAX_GUIDE_BYTES = 4 * 1024 ** 3;
const HEAD_BYTES = 1024;

/** Reads the first bytes of a stream. Returns them, and the whole stream with those bytes still in it. */
async function withHead(chunks: AsyncIterable<Buffer>): Promise<[head: Buffer, all: AsyncIterable<Buffer>]> {
  const rest = chunks[Symbol.asyncIterator]();
  let head = Buffer.alloc(0);
  for (let next; head.length < HEAD_BYTES && !(next = await rest.next()).done;)
    head = Buffer.concat([head, next.value]);
  async function* all(): AsyncGenerator<Buffer> {
    yield head;
    yield* { [Symbol.asyncIterator]: () => rest };
  }
  return [head, all()];
}

/** A byte order mark outranks the XML declaration, which editors leave unchanged when they save in another encoding. */
function encodingOf(head: Buffer): string {
  const text = head.toString('latin1', 0, HEAD_BYTES);
  if (/^(\xff\xfe|[<\s]\0)/.test(text)) return 'utf-16le';
  if (/^(\xfe\xff|\0[<\s])/.test(text)) return 'utf-16be';
  const declared = /^\s*<\?xml[^>]*encoding\s*=\s*["']([^"']{1,40})["']/i.exec(text)?.[1];
  return declared === undefined || /^utf-?16/i.test(declared) ? 'utf-8' : declared;
}

function decoderFor(encoding: string): InstanceType<typeof TextDecoder> {
  try {
    return new TextDecoder(encoding);
  } catch {
    throw new SourceFault(`its encoding, "${encoding}", is unknown. Save it as UTF-8`);
  }
}

/**
 * Decodes an XML file, and first unpacks it if it is gzipped. A byte that does not fit the encoding becomes U+FFFD.
 */
export async function* xmlText(chunks: AsyncIterable<Buffer>, maxBytes = MAX_GUIDE_BYTES): AsyncGenerator<string> {
  let [head, bytes] = await withHead(chunks);
  // A web server may gzip a file that is gzipped already.
  for (let layers = 0; layers < 2 && isGzip(head); layers++) {
    [head, bytes] = await withHead(pipeline(Readable.from(bytes), createGunzip(), () => undefined));
  }
  const decoder = decoderFor(encodingOf(head));
  let sizeBytes = 0;
  for await (const chunk of bytes) {
    if ((sizeBytes += chunk.length) > maxBytes) throw new SourceFault(`it is larger than ${maxBytes / 2 ** 20} MB`);
    yield decoder.decode(chunk, { stream: true });
  }
  yield decoder.decode();
}
