export const PACKET_BYTES = 188;
export const SYNC_BYTE = 0x47;
export const PAT_PID = 0;
export const NULL_PID = 0x1fff;

/** The distances between stored packets: plain, with Blu-ray's time prefix, and with error correction. */
const STRIDES_BYTES = [188, 192, 204];
/** Random bytes look like this many packets in a row about once in a terabyte. */
const PACKETS_TO_LOCK = 5;
const LOCK_WINDOW_BYTES = PACKETS_TO_LOCK * Math.max(...STRIDES_BYTES);

/**
 * Gets the packet at `data[at]`, found at `offset` in the stream. `data` is only valid during the call.
 *
 * A handler returns true if it does not need the payload that follows on this PID. Of the packets that then simply
 * continue this one, it gets only the last, and `skippedPackets` counts the others.
 */
export type PacketHandler = (data: Buffer, at: number, offset: number, skippedPackets: number) => boolean | void;

export const pidOf = (data: Buffer, at: number): number => ((data[at + 1] & 0x1f) << 8) | data[at + 2];
export const startsUnit = (data: Buffer, at: number): boolean => (data[at + 1] & 0x40) !== 0;
export const isScrambled = (data: Buffer, at: number): boolean => (data[at + 3] & 0x80) !== 0;
export const counterOf = (data: Buffer, at: number): number => data[at + 3] & 0x0f;

/** Where the packet's payload starts; at or past the packet's end when it has none. */
export function payloadStart(data: Buffer, at: number): number {
  const control = data[at + 3];
  if (!(control & 0x10)) return at + PACKET_BYTES;
  return control & 0x20 ? at + 5 + data[at + 4] : at + 4;
}

/** The packet's PCR, in cycles of 27 MHz, if it has one. */
export function clockReferenceOf(data: Buffer, at: number): number | undefined {
  if (!(data[at + 3] & 0x20) || data[at + 4] < 7 || !(data[at + 5] & 0x10)) return undefined;
  const base = data.readUInt32BE(at + 6) * 2 + (data[at + 10] >> 7);
  return base * 300 + (data.readUInt16BE(at + 10) & 0x1ff);
}

function looksLikePacket(data: Buffer, at: number): boolean {
  // The sync byte is the letter G. A run of Gs has an adaptation field control of 0, which no real packet has.
  return data[at] === SYNC_BYTE && (data[at + 3] & 0x30) !== 0;
}

/** Counts the packets from `at` to `last` that continue the one before: same PID, next counter, and only payload. */
function countContinuations(view: DataView, at: number, last: number, stride: number): number {
  const previousHeader = view.getInt32(at - stride);
  const payloadOnlyHeader = (previousHeader & 0xff1fff00) | 0x10;
  let count = 0;
  while (at + count * stride <= last) {
    const expectedHeader = payloadOnlyHeader | ((previousHeader + count + 1) & 15);
    if (view.getInt32(at + count * stride) !== expectedHeader) break;
    count++;
  }
  return count;
}

function strideAt(data: Buffer, at: number, minPackets: number): number | undefined {
  return STRIDES_BYTES.find((stride) => {
    const available = Math.floor((data.length - at - PACKET_BYTES) / stride) + 1;
    const count = Math.min(PACKETS_TO_LOCK, available);
    for (let i = 0; i < count; i++) if (!looksLikePacket(data, at + i * stride)) return false;
    return count >= minPackets;
  });
}

/** Finds packets in a byte stream that may hold junk, cut packets and any of the three packet sizes. */
export class PacketReader {
  /** Bytes from one packet to the next; 0 until packets are found. */
  strideBytes: number;
  private locked: boolean;
  private rest: Buffer = Buffer.alloc(0);

  /** `strideBytes` may be given when `offset` is known to be the start of a packet. */
  constructor(
    private readonly onPacket: PacketHandler,
    private offset = 0,
    strideBytes = 0,
  ) {
    this.strideBytes = strideBytes;
    this.locked = strideBytes > 0;
  }

  push(chunk: Buffer): void {
    if (this.rest.length === 0) return this.keep(chunk, this.scan(chunk, false));
    // Only the start of the chunk is joined to the leftover bytes, which saves copying all of it.
    const carried = this.rest.length;
    const seam = Buffer.concat([this.rest, chunk.subarray(0, 2 * LOCK_WINDOW_BYTES)]);
    const used = this.scan(seam, false);
    if (seam.length - carried === chunk.length) return this.keep(seam, used);
    const remainder = chunk.subarray(used - carried);
    this.keep(remainder, this.scan(remainder, false));
  }

  /** Reads the last packets, which were held back because no later sync byte confirms them. */
  end(): void {
    this.scan(this.rest, true);
    this.rest = Buffer.alloc(0);
  }

  private keep(data: Buffer, used: number): void {
    this.rest = Buffer.from(data.subarray(used));
  }

  /** Returns how many bytes of `data` it has consumed. */
  private scan(data: Buffer, atEnd: boolean): number {
    const limit = data.length - (atEnd ? PACKET_BYTES : LOCK_WINDOW_BYTES + PACKET_BYTES);
    const view = new DataView(data.buffer, data.byteOffset, data.length);
    let at = 0;
    let skippedPackets = 0;
    while (at <= limit) {
      if (!this.locked || data[at] !== SYNC_BYTE) {
        at = this.lock(data, at, limit, atEnd);
        if (!this.locked) break;
      }
      const next = at + this.strideBytes;
      if (next < data.length && data[next] !== SYNC_BYTE) {
        // Either junk follows a whole packet, or this one was cut short and the next starts inside it.
        const inside = this.lock(data, at + 1, at + PACKET_BYTES - 1, atEnd);
        if (!this.locked) this.deliver(data, at, skippedPackets);
        at = inside;
        skippedPackets = 0;
        continue;
      }
      const skips = this.deliver(data, at, skippedPackets);
      skippedPackets = skips ? Math.max(0, countContinuations(view, next, limit, this.strideBytes) - 1) : 0;
      at = next + skippedPackets * this.strideBytes;
    }
    this.offset += at;
    return at;
  }

  private deliver(data: Buffer, at: number, skippedPackets: number): boolean {
    const hasTransportError = data[at + 1] & 0x80;
    return !hasTransportError && this.onPacket(data, at, this.offset + at, skippedPackets) === true;
  }

  /** Returns the first position from `from` to `last` at which packets line up, or `last + 1`. */
  private lock(data: Buffer, from: number, last: number, atEnd: boolean): number {
    const minPackets = atEnd ? 2 : PACKETS_TO_LOCK;
    for (let at = data.indexOf(SYNC_BYTE, from); at >= 0 && at <= last; at = data.indexOf(SYNC_BYTE, at + 1)) {
      const stride = strideAt(data, at, minPackets);
      if (stride === undefined) continue;
      this.strideBytes = stride;
      this.locked = true;
      if (stride !== 192) return at;
      // A 192-byte packet's time prefix can hold a steady 0x47, up to four bytes before the real one.
      const gapBytes = [4, 3].find((gap) => strideAt(data, at + gap, minPackets) === 192) ?? 0;
      return at + gapBytes;
    }
    this.locked = false;
    return last + 1;
  }
}
