import { adaptationOf, PACKET_BYTES, splitPackets } from './recordings/packets.js';

export interface Burst {
  /** When a broadcaster has sent it, from the stream's start. */
  atMs: number;
  bytes: Buffer;
}

/** Cuts a stream with a steady clock at its clock references. */
export function burstsOf(stream: Buffer): Burst[] {
  const references = splitPackets(stream).flatMap((packet, n) => {
    const field = adaptationOf(packet);
    return field[0] & 0x10 ? { offset: n * PACKET_BYTES, ms: field.readUInt32BE(1) / 45 } : [];
  });
  return references.map(({ offset, ms }, i) => ({
    atMs: ms - references[0].ms,
    bytes: stream.subarray(i === 0 ? 0 : offset, references[i + 1]?.offset),
  }));
}
