import { PACKET_BYTES, PAT_PID, SYNC_BYTE } from './packet.js';
import { writePat, writePmt, type Descriptor, type PmtStream } from './program-tables.js';
import { wrap } from './timestamps.js';

const PAYLOAD_BYTES = PACKET_BYTES - 4;
const PROGRAM_NUMBER = 1;
export const PMT_PID = 0x1000;

export interface UnitOptions {
  pcrTicks?: number;
  randomAccess?: boolean;
  /** Spreads the unit over this many more packets than it needs. */
  extraPackets?: number;
}

function firstAdaptationBytes({ pcrTicks, randomAccess }: UnitOptions): number {
  if (pcrTicks !== undefined) return 8;
  return randomAccess ? 2 : 0;
}

/** The fewest packets that hold a unit of `unitBytes`. */
export function packetsFor(unitBytes: number, options: UnitOptions = {}): number {
  return Math.ceil((unitBytes + firstAdaptationBytes(options)) / PAYLOAD_BYTES);
}

function writePcr(packets: Buffer, at: number, ticks: number): void {
  const base = wrap(Math.round(ticks));
  packets.writeUInt32BE(Math.floor(base / 2), at);
  packets.writeUInt16BE(((base % 2) << 15) | 0x7e00, at + 4);
}

/** Cuts PES packets and sections into transport packets, counting each PID's packets from 0. */
export class Packetizer {
  private readonly counters = new Map<number, number>();

  /** `allocate` supplies the buffer for each unit's packets. */
  constructor(private readonly allocate: (bytes: number) => Buffer = Buffer.allocUnsafe) {}

  /** A PAT and a PMT for one program, whose first stream carries the PCR. */
  tables(streams: PmtStream[], descriptors: Descriptor[] = []): Buffer {
    const pat = writePat([{ programNumber: PROGRAM_NUMBER, pmtPid: PMT_PID }]);
    const pmt = writePmt({ programNumber: PROGRAM_NUMBER, pcrPid: streams[0].pid, descriptors, streams });
    return Buffer.concat([this.section(PAT_PID, pat), this.section(PMT_PID, pmt)]);
  }

  /** A packet with a PCR and no payload. */
  clock(pid: number, pcrTicks: number): Buffer {
    const packet = this.allocate(PACKET_BYTES);
    packet.set([SYNC_BYTE, pid >> 8, pid & 0xff, 0x20 | (((this.counters.get(pid) ?? 0) + 15) & 15)]);
    this.writeAdaptation(packet, 4, PAYLOAD_BYTES, { pcrTicks });
    return packet;
  }

  section(pid: number, section: Buffer): Buffer {
    const padded = Buffer.alloc(packetsFor(1 + section.length) * PAYLOAD_BYTES, 0xff);
    padded[0] = 0;
    section.copy(padded, 1);
    return this.unit(pid, padded);
  }

  unit(pid: number, unit: Buffer, options: UnitOptions = {}): Buffer {
    const count = packetsFor(unit.length, options) + (options.extraPackets ?? 0);
    const packets = this.allocate(count * PACKET_BYTES);
    const firstCounter = this.counters.get(pid) ?? 0;
    this.counters.set(pid, (firstCounter + count) & 15);
    let taken = 0;
    for (let i = 0; i < count; i++) {
      const at = i * PACKET_BYTES;
      const room = PAYLOAD_BYTES - (i === 0 ? firstAdaptationBytes(options) : 0);
      // Leave at least a byte for each later packet, because a packet without payload would not advance the counter.
      const payloadBytes = Math.min(room, unit.length - taken - (count - 1 - i));
      const adaptationBytes = PAYLOAD_BYTES - payloadBytes;
      packets[at] = SYNC_BYTE;
      packets[at + 1] = (i === 0 ? 0x40 : 0) | (pid >> 8);
      packets[at + 2] = pid & 0xff;
      packets[at + 3] = (adaptationBytes > 0 ? 0x30 : 0x10) | ((firstCounter + i) & 15);
      if (adaptationBytes > 0) this.writeAdaptation(packets, at + 4, adaptationBytes, i === 0 ? options : {});
      taken += unit.copy(packets, at + 4 + adaptationBytes, taken, taken + payloadBytes);
    }
    return packets;
  }

  private writeAdaptation(packets: Buffer, at: number, bytes: number, { pcrTicks, randomAccess }: UnitOptions): void {
    packets.fill(0xff, at, at + bytes);
    packets[at] = bytes - 1;
    if (bytes > 1) packets[at + 1] = (randomAccess ? 0x40 : 0) | (pcrTicks === undefined ? 0 : 0x10);
    if (pcrTicks !== undefined) writePcr(packets, at + 2, pcrTicks);
  }
}
