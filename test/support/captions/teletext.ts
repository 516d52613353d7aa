/** Writes DVB teletext as a broadcaster's inserter would. It shares no code with the decoder. */
import { ascii, reverseBits, withParity } from './cea.js';

const UNIT_BYTES = 46;
export const START_BOX = '\x0b\x0b';
export const END_BOX = '\x0a\x0a';

function hamming84(nibble: number): number {
  const [d1, d2, d3, d4] = [0, 1, 2, 3].map((bit) => (nibble >> bit) & 1);
  const bits = [1 ^ d1 ^ d3 ^ d4, d1, 1 ^ d1 ^ d2 ^ d4, d2, 1 ^ d1 ^ d2 ^ d3, d3, 0, d4];
  bits[6] = bits.reduce((parity, bit) => parity ^ bit, 1);
  return bits.reduce((byte, bit, index) => byte | (bit << index), 0);
}

export function hamming2418(value: number): number[] {
  const checks = [1, 2, 4, 8, 16];
  const positions = Array.from({ length: 23 }, (_, index) => index + 1);
  const bits = new Array<number>(25).fill(0);
  positions.filter((at) => !checks.includes(at)).forEach((at, index) => (bits[at] = (value >> index) & 1));
  const oddParity = (covered: number[]): number => covered.reduce((parity, at) => parity ^ bits[at], 1);
  for (const check of checks) bits[check] = oddParity(positions.filter((at) => at & check));
  bits[24] = oddParity(positions);
  return [1, 9, 17].map((at) => bits.slice(at, at + 8).reduce((byte, bit, index) => byte | (bit << index), 0));
}

/** One data unit. The packet's address is at bytes 4 and 5, and its 40 bytes follow. */
function unit(page: number, packet: number, data: number[]): Buffer {
  const address = ((page >> 8) & 7) | (packet << 3);
  const line = [hamming84(address & 15), hamming84(address >> 4), ...data].map(reverseBits);
  return Buffer.from([0x03, 44, 0xe7, 0xe4, ...line]);
}

export interface HeaderFlags {
  erase?: boolean;
  subtitle?: boolean;
  inhibit?: boolean;
  serial?: boolean;
  /** C12 to C14, with C12 highest. */
  nationalOption?: number;
}

export function header(page: number, flags: HeaderFlags = {}): Buffer {
  const { erase = true, subtitle = true, inhibit = false, serial = false, nationalOption = 0 } = flags;
  const last = Number(serial) | (reverseBits(nationalOption) >> 4);
  const nibbles = [page & 15, (page >> 4) & 15, 0, erase ? 8 : 0, 0, subtitle ? 8 : 0, inhibit ? 11 : 3, last];
  return unit(page, 0, [...nibbles.map(hamming84), ...ascii(' '.repeat(32))]);
}

export function row(page: number, rowNumber: number, text: string): Buffer {
  return unit(page, rowNumber, ascii(text.padEnd(40)).map(withParity));
}

/** A row whose text starts in column 2. */
export const boxedRow = (page: number, rowNumber: number, text: string): Buffer =>
  row(page, rowNumber, START_BOX + text + END_BOX);

function tripletPacket(page: number, packet: number, triplets: number[], filler: number): Buffer {
  const values = Array.from({ length: 13 }, (_, index) => triplets[index] ?? filler);
  return unit(page, packet, [hamming84(0), ...values.flatMap(hamming2418)]);
}

/** A packet 26. */
export function enhancements(page: number, triplets: [address: number, mode: number, data: number][]): Buffer {
  const values = triplets.map(([address, mode, data]) => address | (mode << 6) | (data << 11));
  return tripletPacket(page, 26, values, 0x3ffff);
}

/** Names a group of character sets, for a page (packet 28) or its magazine (packet 29). */
export function region(page: number, packet: 28 | 29, group: number, nationalOption = 0): Buffer {
  return tripletPacket(page, packet, [((group << 3) | nationalOption) << 7], 0);
}

/** A PES payload, stuffed so that with a 45-byte header it fills whole transport packets. */
export function teletextPayload(units: Buffer[]): Buffer {
  const stuffing = Buffer.alloc(UNIT_BYTES, 0xff).fill(44, 1, 2);
  return Buffer.concat([Buffer.of(0x10), ...units, ...new Array<Buffer>(3 - (units.length % 4)).fill(stuffing)]);
}

/** A whole subtitle, closed by a filler header. With no text it clears the screen. */
export function subtitlePage(page: number, text: string, flags?: HeaderFlags): Buffer[] {
  const lines = text === '' ? [] : text.split('\n');
  const rows = lines.map((line, index) => boxedRow(page, 20 + 2 * index, line));
  return [header(page, flags), ...rows, header(page | 0xff, flags)];
}
