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

/** As DLNA has them: bare packets, or each behind four bytes that are zero or hold its arrival time. */
export type Framing = 'bare' | 'zeroed' | 'timed';

export interface Reframing {
  strideBytes: number;
  framing: Framing;
  /** Set to make one programme of a multiplex the only one. */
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
/** Clock references come every tenth of a second. Two that are ten times as far apart have a jump between them. */
const MAX_STEP_CYCLES = 27e6;

export const packetBytesOf = (framing: Framing): number => PACKET_BYTES + (framing === 'bare' ? 0 : PREFIX_BYTES);

export function packetCountOf(sizeBytes: number, strideBytes: number): number {
  return Math.max(0, Math.floor((sizeBytes - PACKET_BYTES) / strideBytes) + 1);
}

function listOnly(packet: Buffer, programNumber: number): void {
  const start = payloadStart(packet, 0);
  const section = packet.subarray(start + 1 + packet[start]);
  if (!startsUnit(packet, 0) || section.length < 3) return;
  const length = 3 + (section.readUInt16BE(1) & 0x0fff);
  const entries = length <= section.length ? parsePat(section.subarray(0, length)) : undefined;
  const own = entries?.find((entry) => entry.programNumber === programNumber);
  if (own) writePat([own]).copy(section.fill(0xff));
}

/** Gives each packet's arrival time, on the line through the clock references on either side of it. */
function arrivalTimes(references: { slot: number; cycles: number }[]): (slot: number) => number {
  let at = 0;
  return (slot) => {
    while (at + 2 < references.length && references[at + 1].slot <= slot) at++;
    const before = references.at(at);
    const after = references.at(at + 1);
    if (!before || !after) return before?.cycles ?? 0;
    const step = after.cycles - before.cycles;
    if (step < 0 || step > MAX_STEP_CYCLES) return slot < after.slot ? before.cycles : after.cycles;
    return Math.max(0, Math.round(before.cycles + (step * (slot - before.slot)) / (after.slot - before.slot)));
  };
}

/**
 * Packets `first` up to but not including `end`, from the stored bytes around them, which start at `offset`. Where
 * those hold junk, there are null packets.
 */
export function reframe(stored: Buffer, offset: number, first: number, end: number, reframing: Reframing): Buffer {
  const { strideBytes, framing, only } = reframing;
  const size = packetBytesOf(framing);
  const output = Buffer.alloc((end - first) * size, Buffer.concat([Buffer.alloc(size - PACKET_BYTES), NULL_PACKET]));
  const references: { slot: number; cycles: number; pid: number }[] = [];
  const reader = new PacketReader((data, at, packetOffset) => {
    const slot = Math.floor(packetOffset / strideBytes);
    const pid = pidOf(data, at);
    if (only?.foreignPids.includes(pid)) return;
    const cycles = framing === 'timed' ? clockReferenceOf(data, at) : undefined;
    const isNextReference =
      cycles !== undefined && pid === (references[0]?.pid ?? pid) && slot !== references.at(-1)?.slot;
    if (isNextReference) references.push({ slot, cycles, pid });
    if (slot < first || slot >= end) return;
    const packetEnd = (slot - first + 1) * size;
    data.copy(output, packetEnd - PACKET_BYTES, at, at + PACKET_BYTES);
    if (only && pid === PAT_PID) listOnly(output.subarray(packetEnd - PACKET_BYTES, packetEnd), only.programNumber);
  }, offset);
  reader.push(stored);
  reader.end();
  const arrivalOf = arrivalTimes(references);
  for (let slot = first; framing === 'timed' && slot < end; slot++) {
    output.writeUInt32BE(arrivalOf(slot) % 2 ** 32, (slot - first) * size);
  }
  return output;
}

/** The same for a whole stream of bare packets that is made on the way. */
export function reframeWhole(packets: Buffer, framing: Framing): Buffer {
  if (framing === 'bare') return packets;
  return reframe(packets, 0, 0, packets.length / PACKET_BYTES, { strideBytes: PACKET_BYTES, framing });
}
