/** Puts stored packets into another framing. Packet n stays packet n, so any byte of the result can be made alone. */
import {
  clockReferenceOf,
  NULL_PID,
  PACKET_BYTES,
  PacketReader,
  PAT_PID,
  pidOf,
  startsUnit,
  SYNC_BYTE,
  payloadStart,
} from './packet.js';
import { parsePat, writePat } from './program-tables.js';

/** DLNA's packet framings: bare packets, or each after four bytes that are zero or hold its arrival time. */
export type Framing = 'bare' | 'zeroed' | 'timed';

export interface Reframing {
  strideBytes: number;
  framing: Framing;
  /** Set to keep only one program of a multiplex. The other programs' packets become null packets. */
  only?: { programNumber: number; foreignPids: number[] };
}

const PREFIX_BYTES = 4;
const NULL_PACKET = Buffer.from([
  SYNC_BYTE,
  NULL_PID >> 8,
  NULL_PID & 0xff,
  0x10,
  ...Array(PACKET_BYTES - 4).fill(0xff),
]);
/** PCRs come every tenth of a second. Two that are more than a second apart have a clock jump between them. */
const MAX_STEP_CYCLES = 27e6;

export const packetBytesOf = (framing: Framing): number => PACKET_BYTES + (framing === 'bare' ? 0 : PREFIX_BYTES);

export function packetCountOf(sizeBytes: number, strideBytes: number): number {
  return Math.max(0, Math.floor((sizeBytes - PACKET_BYTES) / strideBytes) + 1);
}

/** Rewrites a PAT packet in place, so that it lists only `programNumber`. */
function keepOnlyInPat(packet: Buffer, programNumber: number): void {
  const start = payloadStart(packet, 0);
  const section = packet.subarray(start + 1 + packet[start]);
  if (!startsUnit(packet, 0) || section.length < 3) return;
  const length = 3 + (section.readUInt16BE(1) & 0x0fff);
  const entries = length <= section.length ? parsePat(section.subarray(0, length)) : undefined;
  const own = entries?.find((entry) => entry.programNumber === programNumber);
  if (own) writePat([own]).copy(section.fill(0xff));
}

/** Returns a function that gives a packet's arrival time, interpolated between the PCRs on either side of it. */
function arrivalTimes(references: { packetNumber: number; cycles: number }[]): (packetNumber: number) => number {
  let at = 0;
  return (packetNumber) => {
    while (at + 2 < references.length && references[at + 1].packetNumber <= packetNumber) at++;
    const before = references.at(at);
    const after = references.at(at + 1);
    if (!before || !after) return before?.cycles ?? 0;
    const step = after.cycles - before.cycles;
    if (step < 0 || step > MAX_STEP_CYCLES) return packetNumber < after.packetNumber ? before.cycles : after.cycles;
    const elapsedCycles = (step * (packetNumber - before.packetNumber)) / (after.packetNumber - before.packetNumber);
    return Math.max(0, Math.round(before.cycles + elapsedCycles));
  };
}

/**
 * Reframes the packets from number `first` up to, but not including, `end`. `stored` holds the bytes around them, and
 * starts at `offset` in the file. Junk becomes null packets.
 */
export function reframe(stored: Buffer, offset: number, first: number, end: number, reframing: Reframing): Buffer {
  const { strideBytes, framing, only } = reframing;
  const packetBytes = packetBytesOf(framing);
  const output = Buffer.alloc(
    (end - first) * packetBytes,
    Buffer.concat([Buffer.alloc(packetBytes - PACKET_BYTES), NULL_PACKET]),
  );
  const references: { packetNumber: number; cycles: number; pid: number }[] = [];
  const reader = new PacketReader((data, at, packetOffset) => {
    const packetNumber = Math.floor(packetOffset / strideBytes);
    const pid = pidOf(data, at);
    if (only?.foreignPids.includes(pid)) return;
    const cycles = framing === 'timed' ? clockReferenceOf(data, at) : undefined;
    const isNextReference =
      cycles !== undefined && pid === (references[0]?.pid ?? pid) && packetNumber !== references.at(-1)?.packetNumber;
    if (isNextReference) references.push({ packetNumber, cycles, pid });
    if (packetNumber < first || packetNumber >= end) return;
    const packetEnd = (packetNumber - first + 1) * packetBytes;
    data.copy(output, packetEnd - PACKET_BYTES, at, at + PACKET_BYTES);
    if (only && pid === PAT_PID) {
      keepOnlyInPat(output.subarray(packetEnd - PACKET_BYTES, packetEnd), only.programNumber);
    }
  }, offset);
  reader.push(stored);
  reader.end();
  if (framing !== 'timed') return output;
  const arrivalOf = arrivalTimes(references);
  for (let packetNumber = first; packetNumber < end; packetNumber++) {
    output.writeUInt32BE(arrivalOf(packetNumber) % 2 ** 32, (packetNumber - first) * packetBytes);
  }
  return output;
}

/** Reframes a buffer of whole, bare packets that the server has produced, rather than read from a file. */
export function reframeWhole(packets: Buffer, framing: Framing): Buffer {
  if (framing === 'bare') return packets;
  return reframe(packets, 0, 0, packets.length / PACKET_BYTES, { strideBytes: PACKET_BYTES, framing });
}
