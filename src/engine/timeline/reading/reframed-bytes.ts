/**
 * Reads a file in the packet framing of a DLNA profile. Offsets and sizes count the reframed bytes, except those with
 * `stored` in their names, which count the bytes of the file.
 */
import { PACKET_BYTES } from '../../../formats/mpegts/packet.js';
import { packetBytesOf, packetCountOf, reframe, type Reframing } from '../../../formats/mpegts/reframe.js';
import { readBytes, readChunks, type ByteRange, type ByteSource } from '../byte-source.js';

/** Blocks lie on a fixed grid, so a byte is the same whatever range it is asked for in. */
const BLOCK_PACKETS = 4096;
/** Extra packets on each side of a block: enough to find where packets start and, for arrival times, to meet a PCR. */
const MARGIN_PACKETS = { bare: 16, zeroed: 16, timed: 1536 };
const CHUNK_BYTES = 512 * 1024;

const isAsStored = ({ strideBytes, framing, only }: Reframing): boolean =>
  strideBytes === PACKET_BYTES && framing === 'bare' && !only;

export function reframedSize(storedBytes: number, reframing: Reframing): number {
  if (isAsStored(reframing)) return storedBytes;
  return packetCountOf(storedBytes, reframing.strideBytes) * packetBytesOf(reframing.framing);
}

/** The reframed offset of the packet that starts at `storedOffset`. */
export function reframedOffset(storedOffset: number, reframing: Reframing): number {
  if (isAsStored(reframing)) return storedOffset;
  return Math.floor(storedOffset / reframing.strideBytes) * packetBytesOf(reframing.framing);
}

/** Reads a range in chunks, and stops early at the end of the file. Each chunk is valid until the next is asked for. */
export async function* readReframed(
  source: ByteSource,
  range: ByteRange,
  reframing: Reframing,
): AsyncGenerator<Buffer> {
  if (isAsStored(reframing)) return yield* readChunks(source, range, CHUNK_BYTES);
  const { strideBytes, framing } = reframing;
  const packetBytes = packetBytesOf(framing);
  const marginPackets = MARGIN_PACKETS[framing];
  const firstBlock = Math.floor(range.startOffset / packetBytes / BLOCK_PACKETS);
  for (
    let firstPacket = firstBlock * BLOCK_PACKETS;
    firstPacket * packetBytes < range.endOffset;
    firstPacket += BLOCK_PACKETS
  ) {
    const offset = Math.max(0, firstPacket - marginPackets) * strideBytes;
    const stored = await readBytes(
      source,
      offset,
      (firstPacket + BLOCK_PACKETS + marginPackets) * strideBytes - offset,
    );
    const endPacket = Math.min(firstPacket + BLOCK_PACKETS, packetCountOf(offset + stored.length, strideBytes));
    if (stored.length === 0 || endPacket <= firstPacket) return;
    const block = reframe(stored, offset, firstPacket, endPacket, reframing);
    yield block.subarray(
      Math.max(0, range.startOffset - firstPacket * packetBytes),
      range.endOffset - firstPacket * packetBytes,
    );
  }
}
