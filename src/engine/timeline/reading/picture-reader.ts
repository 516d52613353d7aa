import { firstKeyPicture } from '../../../formats/codecs/video/key-picture.js';
import { isScrambled, PACKET_BYTES, PacketReader, payloadStart, pidOf } from '../../../formats/mpegts/packet.js';
import { PesAssembler, type Pes } from '../../../formats/mpegts/pes.js';
import { unwrap } from '../../../formats/mpegts/timestamps.js';
import { readChunks, type ByteRange } from '../byte-source.js';
import type { VideoStretch } from '../indexing/stream-index.js';
import type { SeekPoint } from '../seek-points.js';
import type { Part } from '../timeline.js';
import type { InputSource } from './decoder-input.js';

const CHUNK_BYTES = 1024 * 1024;
const KEY_CHUNK_BYTES = 256 * 1024;
/** How far to read for a key picture. It is enough for several of UHD, amid a whole multiplex. */
const MAX_KEY_SEARCH_BYTES = 16 * 1024 * 1024;
const HEADER_BYTES = 4;

export interface Picture {
  /** When the picture is shown, on the item's clock. */
  ticks: number;
  data: Buffer;
}

/**
 * The coded pictures in a range of a stretch that has `cuts`, in decoding order. The first is shown near `nearTicks`.
 */
export async function readPictures(
  source: InputSource,
  { stretch, shiftTicks }: Part<VideoStretch>,
  range: ByteRange,
  nearTicks: number,
): Promise<Picture[]> {
  const pictures: Picture[] = [];
  let endsInStuffing = false;
  const onPes = ({ pts, payload, payloadAt, totalBytes, endOffset }: Pes): void => {
    // A recording can stop inside a picture, and a browser would fail on that picture. A whole picture seldom fills its
    // last packet exactly, so stuffing there shows that it is whole.
    const isWhole = totalBytes ? payloadAt + payload.length >= totalBytes : endsInStuffing;
    if (pts === undefined || (endOffset === stretch.endOffset && !isWhole)) return;
    pictures.push({ ticks: unwrap(pts + shiftTicks, nearTicks), data: Buffer.from(payload) });
  };
  const assembler = new PesAssembler(onPes, { ignoresLength: true });
  const onPacket = (data: Buffer, at: number, offset: number): void => {
    if (pidOf(data, at) !== stretch.pid || isScrambled(data, at)) return;
    assembler.push(data, at, offset);
    const start = payloadStart(data, at) - at;
    if (start < PACKET_BYTES) endsInStuffing = start > HEADER_BYTES;
  };
  const reader = new PacketReader(onPacket, range.startOffset, source.strideBytes);
  for await (const chunk of readChunks(source, range, CHUNK_BYTES)) reader.push(chunk);
  reader.end();
  assembler.flush();
  return pictures;
}

/** The key picture at a seek point, in a form that decodes alone. Returns undefined if part of it is lost. */
export async function readKeyPicture(
  source: InputSource,
  { stretch, offset }: SeekPoint<VideoStretch>,
): Promise<Buffer | undefined> {
  const headers = Buffer.from(stretch.headers, 'base64');
  const payloads: Buffer[] = [];
  let picture: Buffer | undefined;
  let isDamaged = false;
  const tryToExtract = (hasEnded: boolean): void => {
    if (picture || isDamaged) return;
    picture = firstKeyPicture(stretch.format.codec, headers, Buffer.concat(payloads), hasEnded);
  };
  const onPes = ({ payload, lossAt, afterLoss }: Pes): void => {
    if (picture) return;
    isDamaged ||= afterLoss;
    payloads.push(Buffer.from(payload.subarray(0, lossAt)));
    tryToExtract(false);
    isDamaged ||= lossAt !== undefined;
  };
  const assembler = new PesAssembler(onPes, { ignoresLength: true });
  const onPacket = (data: Buffer, at: number, packetOffset: number): void => {
    if (pidOf(data, at) === stretch.pid && !isScrambled(data, at)) assembler.push(data, at, packetOffset);
  };
  const reader = new PacketReader(onPacket, offset, source.strideBytes);
  const range = { startOffset: offset, endOffset: Math.min(stretch.endOffset, offset + MAX_KEY_SEARCH_BYTES) };
  for await (const chunk of readChunks(source, range, KEY_CHUNK_BYTES)) {
    reader.push(chunk);
    if (picture || isDamaged) return picture;
  }
  reader.end();
  assembler.flush();
  tryToExtract(true);
  return picture;
}
