/** A file as a DLNA profile frames it. Offsets here count in that framing, unless they are called stored. */
import { PACKET_BYTES } from '../../../formats/mpegts/packet.js';
import { packetBytesOf, packetCountOf, reframe, type Reframing } from '../../../formats/mpegts/reframe.js';
import { readBytes, readChunks, type ByteRange, type ByteSource } from '../byte-source.js';

/** Blocks lie on a fixed grid, so a byte is the same whatever range it is asked for in. */
const BLOCK_PACKETS = 4096;
/** Enough on each side to find where packets start, and for arrival times, to meet a clock reference. */
const MARGIN_PACKETS = { bare: 16, zeroed: 16, timed: 1536 };
const CHUNK_BYTES = 512 * 1024;

const isAsStored = ({ strideBytes, framing, only }: Reframing): boolean =>
  strideBytes === PACKET_BYTES && framing === 'bare' && !only;

export function reframedSize(storedBytes: number, reframing: Reframing): number {
  if (isAsStored(reframing)) return storedBytes;
  return packetCountOf(storedBytes, reframing.strideBytes) * packetBytesOf(reframing.framing);
}

/** Of the packet that starts at `storedOffset`. */
export function reframedOffset(storedOffset: number, reframing: Reframing): number {
  if (isAsStored(reframing)) return storedOffset;
  return Math.floor(storedOffset / reframing.strideBytes) * packetBytesOf(reframing.framing);
}

/** Each chunk is valid until the next is asked for. It stops early at the end of the file. */
export async function* readReframed(
  source: ByteSource,
  range: ByteRange,
  reframing: Reframing,
): AsyncGenerator<Buffer> {
  if (isAsStored(reframing)) return yield* readChunks(source, range, CHUNK_BYTES);
  const { strideBytes, framing } = reframing;
  const size = packetBytesOf(framing);
  const margin = MARGIN_PACKETS[framing];
  const firstBlock = Math.floor(range.startOffset / size / BLOCK_PACKETS);
  for (let first = firstBlock * BLOCK_PACKETS; first * size < range.endOffset; first += BLOCK_PACKETS) {
    const offset = Math.max(0, first - margin) * strideBytes;
    const stored = await readBytes(source, offset, (first + BLOCK_PACKETS + margin) * strideBytes - offset);
    const end = Math.min(first + BLOCK_PACKETS, packetCountOf(offset + stored.length, strideBytes));
    if (stored.length === 0 || end <= first) return;
    const block = reframe(stored, offset, first, end, reframing);
    yield block.subarray(Math.max(0, range.startOffset - first * size), range.endOffset - first * size);
  }
}
