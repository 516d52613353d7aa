import { writeSection } from './section.js';
import { currentSection } from './service-info/table-entries.js';

export const PAT_TABLE = 0x00;
export const PMT_TABLE = 0x02;

export interface Descriptor {
  tag: number;
  body: Buffer;
}

export interface PmtStream {
  streamType: number;
  pid: number;
  descriptors: Descriptor[];
}

export interface Pmt {
  programNumber: number;
  pcrPid: number;
  descriptors: Descriptor[];
  streams: PmtStream[];
}

export interface PatEntry {
  programNumber: number;
  pmtPid: number;
}

/** What lies between a section's header and its CRC, if it is a current section of table `tableId`. */
function bodyOf(section: Buffer, tableId: number): Buffer | undefined {
  return section[0] === tableId ? currentSection(section)?.subarray(8) : undefined;
}

function parseDescriptors(bytes: Buffer): Descriptor[] {
  const descriptors: Descriptor[] = [];
  for (let at = 0; at + 2 <= bytes.length; at += 2 + bytes[at + 1]) {
    descriptors.push({ tag: bytes[at], body: bytes.subarray(at + 2, at + 2 + bytes[at + 1]) });
  }
  return descriptors;
}

export function parsePat(section: Buffer): PatEntry[] | undefined {
  const body = bodyOf(section, PAT_TABLE);
  if (!body) return undefined;
  const entries: PatEntry[] = [];
  for (let at = 0; at + 4 <= body.length; at += 4) {
    const programNumber = body.readUInt16BE(at);
    // Number 0 points to the network table, not to a program.
    if (programNumber !== 0) entries.push({ programNumber, pmtPid: body.readUInt16BE(at + 2) & 0x1fff });
  }
  return entries;
}

export function parsePmt(section: Buffer): Pmt | undefined {
  const body = bodyOf(section, PMT_TABLE);
  if (!body || body.length < 4) return undefined;
  const streamsAt = 4 + (body.readUInt16BE(2) & 0x0fff);
  const streams: PmtStream[] = [];
  for (let at = streamsAt; at + 5 <= body.length;) {
    const end = at + 5 + (body.readUInt16BE(at + 3) & 0x0fff);
    const pid = body.readUInt16BE(at + 1) & 0x1fff;
    streams.push({ streamType: body[at], pid, descriptors: parseDescriptors(body.subarray(at + 5, end)) });
    at = end;
  }
  return {
    programNumber: section.readUInt16BE(3),
    pcrPid: body.readUInt16BE(0) & 0x1fff,
    descriptors: parseDescriptors(body.subarray(4, streamsAt)),
    streams,
  };
}

function uint16(value: number): Buffer {
  return Buffer.from([value >> 8, value & 0xff]);
}

function writeDescriptorLoop(descriptors: Descriptor[]): Buffer {
  const bytes = Buffer.concat(descriptors.flatMap(({ tag, body }) => [Buffer.from([tag, body.length]), body]));
  return Buffer.concat([uint16(0xf000 | bytes.length), bytes]);
}

export function writePat(entries: PatEntry[]): Buffer {
  const body = entries.flatMap(({ programNumber, pmtPid }) => [uint16(programNumber), uint16(0xe000 | pmtPid)]);
  return writeSection(PAT_TABLE, 1, Buffer.concat(body));
}

export function writePmt(pmt: Pmt): Buffer {
  const streams = pmt.streams.flatMap(({ streamType, pid, descriptors }) => [
    Buffer.from([streamType]),
    uint16(0xe000 | pid),
    writeDescriptorLoop(descriptors),
  ]);
  const body = Buffer.concat([uint16(0xe000 | pmt.pcrPid), writeDescriptorLoop(pmt.descriptors), ...streams]);
  return writeSection(PMT_TABLE, pmt.programNumber, body);
}
