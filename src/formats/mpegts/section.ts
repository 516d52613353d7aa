import { PACKET_BYTES, payloadStart, startsUnit } from './packet.js';

const STUFFING = 0xff;
const TIME_AND_DATE_TABLE = 0x70;
const EMPTY = Buffer.alloc(0);

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte << 24;
  for (let bit = 0; bit < 8; bit++) crc = crc < 0 ? (crc << 1) ^ 0x04c11db7 : crc << 1;
  return crc;
});

/** The MPEG-2 CRC. Over a whole section, its own four bytes included, it is 0. */
export function crc32(bytes: Buffer): number {
  let crc = -1;
  for (let i = 0; i < bytes.length; i++) crc = (crc << 8) ^ CRC_TABLE[(crc >>> 24) ^ bytes[i]];
  return crc >>> 0;
}

/** A current, single-part section of version 0. */
export function writeSection(tableId: number, extension: number, body: Buffer): Buffer {
  const section = Buffer.alloc(8 + body.length + 4);
  section[0] = tableId;
  section.writeUInt16BE(0xb000 | (section.length - 3), 1);
  section.writeUInt16BE(extension, 3);
  section[5] = 0xc1;
  body.copy(section, 8);
  section.writeUInt32BE(crc32(section.subarray(0, -4)), section.length - 4);
  return section;
}

/** Joins the transport packets of one PID into sections, and passes on those that are undamaged. */
export class SectionAssembler {
  private partial: Buffer = EMPTY;

  /**
   * A table that `wants` refuses is dropped before its checksum is computed. That saves time on a week of guide data.
   */
  constructor(
    private readonly onSection: (section: Buffer) => void,
    private readonly wants: (tableId: number) => boolean = () => true,
  ) {}

  push(data: Buffer, at: number): void {
    const payload = data.subarray(payloadStart(data, at), at + PACKET_BYTES);
    if (payload.length === 0) return;
    if (!startsUnit(data, at)) return this.continueWith(payload);
    const nextAt = 1 + payload[0];
    if (nextAt > 1) this.continueWith(payload.subarray(1, nextAt));
    this.splitSections(Buffer.from(payload.subarray(nextAt)));
  }

  private continueWith(bytes: Buffer): void {
    if (this.partial.length > 0) this.splitSections(Buffer.concat([this.partial, bytes]));
  }

  /** Passes on the whole sections in `bytes`, and keeps the start of an unfinished one. */
  private splitSections(bytes: Buffer): void {
    let rest = bytes;
    while (rest.length >= 3 && rest[0] !== STUFFING) {
      const length = 3 + (rest.readUInt16BE(1) & 0x0fff);
      if (length > rest.length) break;
      const section = rest.subarray(0, length);
      const hasNoCrc = section[0] === TIME_AND_DATE_TABLE;
      if (this.wants(section[0]) && (hasNoCrc || crc32(section) === 0)) this.onSection(section);
      rest = rest.subarray(length);
    }
    this.partial = rest[0] === STUFFING ? EMPTY : rest;
  }
}
