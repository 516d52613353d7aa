/** One program of a multiplex, as the broadcaster names it. */
export interface ServiceName {
  programNumber: number;
  name: string;
  /** ATSC only: the number by which events refer to this program. */
  sourceId?: number;
}

/** One programme in the broadcaster's guide. */
export interface BroadcastEvent {
  /** The program number in DVB, or the source id in ATSC. */
  serviceId: number;
  startMs: number | undefined;
  durationSec: number;
  title: string;
  description: string;
  /** Whether the table says that the event is on air now, which only DVB does. */
  present: boolean;
}

const CRC_BYTES = 4;
const LONG_HEADER_BYTES = 8;

/** A long-form section without its CRC. Undefined if it is too short, or announces a table that is not yet in force. */
export function currentSection(section: Buffer): Buffer | undefined {
  if (section.length < LONG_HEADER_BYTES + CRC_BYTES || !(section[5] & 0x01)) return undefined;
  return section.subarray(0, Math.min(section.length, 3 + (section.readUInt16BE(1) & 0x0fff)) - CRC_BYTES);
}

/** The bodies of the descriptors with `tag` in a descriptor loop. One that overruns the loop is left out. */
export function descriptorBodies(loop: Buffer, tag: number): Buffer[] {
  const bodies: Buffer[] = [];
  for (let at = 0; at + 2 <= loop.length && at + 2 + loop[at + 1] <= loop.length; at += 2 + loop[at + 1]) {
    if (loop[at] === tag) bodies.push(loop.subarray(at + 2, at + 2 + loop[at + 1]));
  }
  return bodies;
}

/** The entries of a table, each a head of fixed size that ends in the length of the descriptor loop after it. */
export function tableEntries(
  bytes: Buffer,
  headBytes: number,
  lengthMask = 0x0fff,
): { head: Buffer; descriptors: Buffer }[] {
  const entries = [];
  for (let at = 0; at + headBytes <= bytes.length;) {
    const loopAt = at + headBytes;
    const end = loopAt + (bytes.readUInt16BE(loopAt - 2) & lengthMask);
    entries.push({ head: bytes.subarray(at, loopAt), descriptors: bytes.subarray(loopAt, end) });
    at = end;
  }
  return entries;
}

/** Reads `count` consecutive fields from `start` on, each after a byte with its length. Missing fields are empty. */
export function countedFields(bytes: Buffer, start: number, count: number): Buffer[] {
  let at = start;
  return Array.from({ length: count }, () => {
    const field = bytes.subarray(at + 1, at + 1 + (bytes[at] ?? 0));
    at += 1 + field.length;
    return field;
  });
}
