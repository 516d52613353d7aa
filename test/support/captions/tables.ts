/** Writes DVB and ATSC service information. It shares no code with the parsers. */

type Bytes = Iterable<number> | string;

export const EIT_PID = 0x12;
export const ATSC_BASE_PID = 0x1ffb;
const GPS_EPOCH_MS = Date.UTC(1980, 0, 6);
const LEAP_SEC = 18;

/** Strings stand for their Latin-1 bytes. */
export const bytes = (...parts: Bytes[]): Buffer =>
  Buffer.concat(parts.map((part) => (typeof part === 'string' ? Buffer.from(part, 'latin1') : Buffer.from([...part]))));

export const uint16 = (value: number): number[] => [value >> 8, value & 0xff];
const uint32 = (value: number): number[] => [...uint16(value >>> 16), ...uint16(value & 0xffff)];
const counted = (part: Bytes): Buffer => bytes([bytes(part).length], part);
const loop = (descriptors: Buffer[]): Buffer => bytes(uint16(0xf000 | bytes(...descriptors).length), ...descriptors);
export const descriptor = (tag: number, ...parts: Bytes[]): Buffer => bytes([tag], counted(bytes(...parts)));
export const utf8Text = (text: string): Buffer => bytes([0x15], Buffer.from(text));

export function withCrc(section: Buffer): Buffer {
  let crc = -1;
  for (const byte of section) {
    crc ^= byte << 24;
    for (let bit = 0; bit < 8; bit++) crc = crc < 0 ? (crc << 1) ^ 0x04c11db7 : crc << 1;
  }
  return bytes(section, uint32(crc));
}

function section(tableId: number, extension: number, body: Buffer, number = 0, lastNumber = 0): Buffer {
  return withCrc(
    bytes([tableId], uint16(0xf000 | (body.length + 9)), uint16(extension), [0xc1, number, lastNumber], body),
  );
}

export function sdt(services: [programNumber: number, name: Bytes][], tableId = 0x42): Buffer {
  const entries = services.map(([programNumber, name]) =>
    bytes(uint16(programNumber), [0xfd], loop([descriptor(0x48, [0x01], counted('Provider'), counted(name))])),
  );
  return section(tableId, 1, bytes([0, 1, 0xff], ...entries));
}

const bcdTime = (ms: number): Buffer =>
  Buffer.from(new Date(ms).toISOString().slice(11, 19).replaceAll(':', ''), 'hex');
const dvbTime = (ms: number): Buffer => bytes(uint16(Math.floor(ms / 86_400_000) + 40_587), bcdTime(ms));

export const tdt = (ms: number): Buffer => bytes([0x70, 0x70, 5], dvbTime(ms));
export const tot = (ms: number): Buffer => withCrc(bytes([0x73, 0x70, 11], dvbTime(ms), loop([])));

export const shortEvent = (title: Bytes, text: Bytes, language = 'eng'): Buffer =>
  descriptor(0x4d, language, counted(title), counted(text));

export function extendedEvent(number: number, text: Bytes, items: [Bytes, Bytes][] = [], language = 'eng'): Buffer {
  return descriptor(
    0x4e,
    [(number << 4) | 0x0f],
    language,
    counted(bytes(...items.flat().map(counted))),
    counted(text),
  );
}

export interface DvbEvent {
  serviceId: number;
  startMs?: number;
  durationSec: number;
  descriptors: Buffer[];
  following?: boolean;
  tableId?: number;
}

export function dvbEit({ serviceId, startMs, durationSec, descriptors, following, tableId = 0x4e }: DvbEvent): Buffer {
  const number = following ? 1 : 0;
  const start = startMs === undefined ? Buffer.alloc(5, 0xff) : dvbTime(startMs);
  const event = bytes([0, 1 + number], start, bcdTime(durationSec * 1000), loop(descriptors));
  // Running, or about to start; the loop's spare bits hold this.
  event[10] = (event[10] & 0x0f) | (following ? 0x20 : 0x80);
  return section(tableId, serviceId, bytes([0, 1, 0, 1, 1, tableId], event), number, 1);
}

export type AtscSegment = [compression: number, mode: number, text: Bytes];

/** A multiple string structure: each string is a list of segments. */
export function atscText(...strings: AtscSegment[][]): Buffer {
  const segment = ([compression, mode, text]: AtscSegment): Buffer => bytes([compression, mode], counted(text));
  return bytes(
    [strings.length],
    ...strings.map((segments) => bytes('eng', [segments.length], ...segments.map(segment))),
  );
}

export interface VirtualChannel {
  name: string;
  programNumber: number;
  sourceId: number;
  /** The table's own is 1. */
  transportStreamId?: number;
  descriptors?: Buffer[];
}

export function vct(channels: VirtualChannel[], tableId = 0xc8): Buffer {
  const entries = channels.map(({ name, programNumber, sourceId, transportStreamId = 1, descriptors = [] }, index) => {
    const shortName = Buffer.from(name.padEnd(7, '\0'), 'utf16le').swap16();
    const ids = [transportStreamId, programNumber, 0x0dc2, sourceId, 0xfc00 | bytes(...descriptors).length];
    return bytes(shortName, [0xf0, 0x1c, index + 1, 0x04], uint32(0), ids.flatMap(uint16), ...descriptors);
  });
  return section(tableId, 1, bytes([0, channels.length], ...entries, [0xfc, 0]));
}

export function mgt(tables: [tableType: number, pid: number][]): Buffer {
  const entries = tables.map(([type, pid]) => bytes(uint16(type), uint16(0xe000 | pid), [0xe0], uint32(0), loop([])));
  return section(0xc7, 0, bytes([0], uint16(tables.length), ...entries, loop([])));
}

const gpsTime = (ms: number, leapSec = LEAP_SEC): number[] => uint32((ms - GPS_EPOCH_MS) / 1000 + leapSec);

export function stt(ms: number, leapSec = LEAP_SEC): Buffer {
  return section(0xcd, 0, bytes([0], gpsTime(ms, leapSec), [leapSec, 0x60, 0]));
}

export function atscEit(sourceId: number, events: { startMs: number; durationSec: number; title: Buffer }[]): Buffer {
  const entries = events.map(({ startMs, durationSec, title }, index) => {
    const length = uint32(0xd00000 | durationSec).slice(1);
    return bytes([0xc0, index], gpsTime(startMs), length, counted(title), loop([descriptor(0x86, [0xc0])]));
  });
  return section(0xcb, sourceId, bytes([0, events.length], ...entries));
}
