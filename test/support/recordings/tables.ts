/** Programme tables that ffmpeg's muxer cannot be talked into writing. */
import { PMT_PID, SDT_PID } from './make.js';
import { joinPackets, packetize, payloadOf, pidOf, splitPackets } from './packets.js';

export const PAT_PID = 0;

export interface PmtEntry {
  streamType: number;
  pid: number;
  descriptors: Buffer;
}

const uint16 = (value: number): Buffer => Buffer.from([value >> 8, value & 0xff]);

/** Twelve bits of length, four set bits before them, and the bytes after. */
const withLength = (bytes: Buffer): Buffer => Buffer.concat([uint16(0xf000 | bytes.length), bytes]);

export const descriptor = (tag: number, body: Buffer): Buffer => Buffer.concat([Buffer.from([tag, body.length]), body]);

function crc32(bytes: Buffer): number {
  let crc = -1;
  for (const byte of bytes) {
    crc ^= byte << 24;
    for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc < 0 ? 0x04c11db7 : 0);
  }
  return crc >>> 0;
}

/** The packets of a table that has one section. */
export function tablePackets(pid: number, tableId: number, extension: number, body: Buffer): Buffer[] {
  const header = [Buffer.from([tableId]), uint16(0xb000 | (body.length + 9)), uint16(extension)];
  const section = Buffer.concat([...header, Buffer.from([0xc1, 0, 0]), body, Buffer.alloc(4)]);
  section.writeUInt32BE(crc32(section.subarray(0, -4)), section.length - 4);
  const unit = Buffer.alloc(Math.ceil((section.length + 1) / 184) * 184, 0xff);
  unit.set([0, ...section]);
  return packetize(pid, unit);
}

/** Changes the list of streams in every PMT. */
export function rewritePmt(stream: Buffer, edit: (entries: PmtEntry[]) => PmtEntry[]): Buffer {
  const packets = splitPackets(stream).flatMap((packet) => {
    if (pidOf(packet) !== PMT_PID) return [packet];
    const section = payloadOf(packet).subarray(1);
    const listStart = 12 + (section.readUInt16BE(10) & 0xfff);
    const listEnd = (section.readUInt16BE(1) & 0xfff) - 1;
    const list = edit(readEntries(section.subarray(listStart, listEnd))).flatMap(({ streamType, pid, descriptors }) => [
      Buffer.from([streamType]),
      uint16(0xe000 | pid),
      withLength(descriptors),
    ]);
    return tablePackets(PMT_PID, 2, section.readUInt16BE(3), Buffer.concat([section.subarray(8, listStart), ...list]));
  });
  return joinPackets(packets);
}

function readEntries(list: Buffer): PmtEntry[] {
  if (list.length === 0) return [];
  const end = 5 + (list.readUInt16BE(3) & 0xfff);
  const entry = { streamType: list[0], pid: list.readUInt16BE(1) & 0x1fff, descriptors: list.subarray(5, end) };
  return [entry, ...readEntries(list.subarray(end))];
}

/** Puts these packets after every PAT, which ffmpeg repeats ten times a second. */
export function withRepeated(stream: Buffer, extra: Buffer[]): Buffer {
  return joinPackets(
    splitPackets(stream).flatMap((packet) => (pidOf(packet) === PAT_PID ? [packet, ...extra] : packet)),
  );
}

export interface Programme {
  name: string;
  /** Made with the muxer options that `programmeOptions` gives for its place in the list. */
  stream: Buffer;
}

const pmtPidOf = (index: number): number => PMT_PID + index;

export const firstPidOf = (index: number): number => 0x100 * (index + 1);

export function programmeOptions(index: number): string[] {
  const options = { service_id: index + 1, pmt_start_pid: pmtPidOf(index), start_pid: firstPidOf(index) };
  return Object.entries(options).flatMap(([name, value]) => [`-mpegts_${name}`, String(value)]);
}

/** Interleaves programmes, each on its own clock, under one PAT and one SDT. */
export function multiplex(programmes: Programme[]): Buffer {
  const list = programmes.flatMap((_, index) => [uint16(index + 1), uint16(0xe000 | pmtPidOf(index))]);
  const tables = [...tablePackets(PAT_PID, 0, 1, Buffer.concat(list)), ...sdtPackets(programmes)];
  const placed = programmes.flatMap(({ stream }) =>
    splitPackets(stream).map((packet, index, all) => ({ packet, place: index / all.length })),
  );
  const packets = placed.sort((a, b) => a.place - b.place).map(({ packet }) => packet);
  return joinPackets(packets.flatMap((packet) => (pidOf(packet) === PAT_PID ? tables : packet)));
}

function sdtPackets(programmes: Programme[]): Buffer[] {
  const services = programmes.flatMap(({ name }, index) => {
    const service = descriptor(0x48, Buffer.from([1, 0, name.length, ...Buffer.from(name, 'ascii')]));
    const running = 0x8000;
    return [uint16(index + 1), Buffer.from([0xfc]), uint16(running | service.length), service];
  });
  return tablePackets(SDT_PID, 0x42, 1, Buffer.concat([uint16(1), Buffer.from([0xff]), ...services]));
}
