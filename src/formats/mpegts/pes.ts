import { counterOf, PACKET_BYTES, payloadStart, startsUnit } from './packet.js';
import { wrap } from './timestamps.js';

export const VIDEO_STREAM_ID = 0xe0;
export const AUDIO_STREAM_ID = 0xc0;
export const PRIVATE_STREAM_ID = 0xbd;

/** This is several times the largest picture of a UHD broadcast. What a damaged stream sends beyond it is dropped. */
const MAX_PES_BYTES = 16 * 1024 * 1024;
const FIXED_HEADER_BYTES = 9;

export interface PesHeader {
  streamId: number;
  /** The timestamps as they were sent: 33 bits, not unwrapped. */
  pts?: number;
  dts?: number;
  payloadAt: number;
  /** The whole packet's length as its header declares it. Video may leave it open. */
  totalBytes?: number;
}

export interface Pes extends PesHeader {
  /** The payload is only valid until the assembler gets its next packet. */
  payload: Buffer;
  /** The stream offsets of its first transport packet, and just past its last. */
  offset: number;
  endOffset: number;
  /** Where in `payload` transport packets are first missing, if any are. */
  lossAt?: number;
  /** Whether transport packets went missing during the previous PES packet or right after it. */
  afterLoss: boolean;
}

function readStamp(data: Buffer, at: number): number {
  const high = (data[at] >> 1) & 7;
  return high * 2 ** 30 + (data.readUInt16BE(at + 1) >> 1) * 2 ** 15 + (data.readUInt16BE(at + 3) >> 1);
}

function writeStamp(data: Buffer, at: number, prefix: number, ticks: number): void {
  const stamp = wrap(Math.round(ticks));
  data[at] = (prefix << 4) | (Math.floor(stamp / 2 ** 30) << 1) | 1;
  data.writeUInt16BE(((Math.floor(stamp / 2 ** 15) & 0x7fff) << 1) | 1, at + 1);
  data.writeUInt16BE(((stamp % 2 ** 15) << 1) | 1, at + 3);
}

export function parsePesHeader(data: Buffer): PesHeader | undefined {
  if (data.length < FIXED_HEADER_BYTES || data.readUIntBE(0, 3) !== 1 || (data[6] & 0xc0) !== 0x80) return undefined;
  const payloadAt = FIXED_HEADER_BYTES + data[8];
  if (payloadAt > data.length) return undefined;
  const declaredBytes = data.readUInt16BE(4);
  const hasPts = (data[7] & 0x80) !== 0 && data[8] >= 5;
  const hasDts = hasPts && (data[7] & 0x40) !== 0 && data[8] >= 10;
  return {
    streamId: data[3],
    pts: hasPts ? readStamp(data, 9) : undefined,
    dts: hasDts ? readStamp(data, 14) : undefined,
    payloadAt,
    totalBytes: declaredBytes ? declaredBytes + 6 : undefined,
  };
}

/** The header of a PES packet that holds `parts`. Times are in ticks and may lie outside 33 bits. */
export function writePesHeader(streamId: number, parts: Buffer[], pts?: number, dts?: number): Buffer {
  const hasDts = pts !== undefined && dts !== undefined && dts !== pts;
  let stampBytes = 0;
  if (pts !== undefined) stampBytes = hasDts ? 10 : 5;
  const header = Buffer.alloc(FIXED_HEADER_BYTES + stampBytes);
  const length = parts.reduce((sum, part) => sum + part.length, 3 + stampBytes);
  header.writeUInt32BE(0x100 | streamId);
  header.writeUInt16BE(length <= 0xffff ? length : 0, 4);
  header[6] = 0x80;
  if (pts !== undefined) header[7] = hasDts ? 0xc0 : 0x80;
  header[8] = stampBytes;
  if (pts !== undefined) writeStamp(header, 9, hasDts ? 3 : 2, pts);
  if (hasDts) writeStamp(header, 14, 1, dts);
  return header;
}

export function writePes(streamId: number, parts: Buffer[], pts?: number, dts?: number): Buffer {
  return Buffer.concat([writePesHeader(streamId, parts, pts, dts), ...parts]);
}

export interface PesOptions {
  /**
   * Ends a packet only where the next one starts. Video needs that, as its stated length is often 0 or has overflowed.
   * Any other packet must end at its stated length, because the next subtitle may be minutes away.
   */
  ignoresLength?: boolean;
  /** Lets a reader of video skip the bulk of each picture, which is most of a recording. */
  skimming?: {
    afterBytes: number;
    /** Called once for each PES packet that is longer than `afterBytes`. Returns whether the rest is needed too. */
    needsRest(payloadHead: Buffer): boolean;
  };
}

/** Joins the transport packets of one PID into PES packets. */
export class PesAssembler {
  private bytes = Buffer.allocUnsafeSlow(4096);
  private length = 0;
  private state: 'idle' | 'head' | 'rest' | 'skipping' = 'idle';
  private counter = -1;
  private offset = 0;
  private endOffset = 0;
  private lossAt: number | undefined;
  private afterLoss = false;

  constructor(
    private readonly onPes: (pes: Pes) => void,
    private readonly options: PesOptions = {},
  ) {}

  /** Whether the rest of the PES packet in progress is of no interest. */
  get isSkipping(): boolean {
    return this.state === 'skipping';
  }

  /**
   * `skippedPackets` is the number of packets before this one that the reader left out on purpose. They are not lost.
   */
  push(data: Buffer, at: number, offset: number, skippedPackets = 0): void {
    const from = payloadStart(data, at);
    const to = at + PACKET_BYTES;
    if (from >= to) return;
    const counter = counterOf(data, at);
    if (skippedPackets > 0) this.counter = (this.counter + skippedPackets) & 15;
    if (counter === this.counter && this.repeatsLast(data, at, from)) return;
    if (this.counter >= 0 && counter !== ((this.counter + 1) & 15)) this.lossAt ??= this.length;
    this.counter = counter;
    if (startsUnit(data, at)) {
      this.flush();
      this.afterLoss = this.lossAt !== undefined;
      this.lossAt = undefined;
      this.length = 0;
      this.offset = offset;
      this.state = this.options.skimming ? 'head' : 'rest';
    }
    this.endOffset = offset + PACKET_BYTES;
    if (this.state === 'head' || this.state === 'rest') this.append(data, from, to);
  }

  /** Hands over the PES packet in progress. */
  flush(): void {
    if (this.state === 'idle') return;
    this.state = 'idle';
    const header = parsePesHeader(this.bytes.subarray(0, this.length));
    if (!header) return;
    const { streamId, pts, dts, payloadAt, totalBytes } = header;
    const lossAt = this.lossAt === undefined ? undefined : Math.max(0, this.lossAt - payloadAt);
    const { offset, endOffset, afterLoss } = this;
    const payload = this.bytes.subarray(payloadAt, this.length);
    this.onPes({ streamId, pts, dts, payloadAt, totalBytes, payload, offset, endOffset, lossAt, afterLoss });
  }

  /**
   * A packet may be sent twice, with the same counter. Some multiplexers never advance it, so compare the bytes too.
   */
  private repeatsLast(data: Buffer, at: number, from: number): boolean {
    if (this.state === 'skipping') return !startsUnit(data, at);
    const to = at + PACKET_BYTES;
    const start = this.length - (to - from);
    return start >= 0 && data.compare(this.bytes, start, this.length, from, to) === 0;
  }

  private append(data: Buffer, from: number, to: number): void {
    if (this.length + PACKET_BYTES > this.bytes.length) {
      if (this.bytes.length >= MAX_PES_BYTES) return;
      const larger = Buffer.allocUnsafeSlow(this.bytes.length * 2);
      this.bytes.copy(larger, 0, 0, this.length);
      this.bytes = larger;
    }
    this.bytes.set(new Uint8Array(data.buffer, data.byteOffset + from, to - from), this.length);
    this.length += to - from;
    const { skimming, ignoresLength } = this.options;
    if (this.state === 'head' && skimming && this.length >= skimming.afterBytes) {
      const head = this.bytes.subarray(FIXED_HEADER_BYTES + this.bytes[8], this.length);
      this.state = skimming.needsRest(head) ? 'rest' : 'skipping';
    }
    const statedBytes = ignoresLength || this.length < FIXED_HEADER_BYTES ? 0 : this.bytes.readUInt16BE(4);
    if (statedBytes > 0 && this.length >= statedBytes + 6) this.flush();
  }
}

/** The payload as far as it can be trusted: to its declared end, or to the first lost packet if it is too short. */
export function intactPayload(pes: Pes): { bytes: Buffer; whole: boolean } {
  const declared = pes.totalBytes === undefined ? pes.payload.length : Math.max(0, pes.totalBytes - pes.payloadAt);
  if (declared === pes.payload.length) return { bytes: pes.payload, whole: true };
  const end = Math.min(declared, pes.lossAt ?? pes.payload.length);
  return { bytes: pes.payload.subarray(0, end), whole: end === declared };
}
