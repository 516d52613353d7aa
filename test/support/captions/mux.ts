/** Puts captions and tables into recordings that ffmpeg made. Times count from the first picture. */
import { offsetAt } from '../recordings/damage.js';
import { PMT_PID, VIDEO_PID } from '../recordings/make.js';
import {
  joinPackets,
  PACKET_BYTES,
  packetize,
  payloadOf,
  pesStartOf,
  pidOf,
  rewriteVideo,
  splitPackets,
  TICKS_PER_SEC,
  WRAP_TICKS,
} from '../recordings/packets.js';
import { atscSei, atscUserData, type Schedule } from './cea.js';
import { bytes, uint16, withCrc } from './tables.js';

const SUBTITLE_PID = 0x200;
const PRIVATE_DATA = 0x06;
/** Teletext demands this much PES header, and other subtitles allow it. */
const PES_HEADER_BYTES = 45;

function firstPictureTicks(stream: Buffer): number {
  return pesStartOf(splitPackets(stream).find((packet) => pidOf(packet) === VIDEO_PID && pesStartOf(packet))!)!
    .ptsTicks;
}

/** Gives every picture its caption data, just before its first slice. */
export function withCcData(stream: Buffer, codec: 'mpeg2' | 'h264', fps: number, ...schedules: Schedule[]): Buffer {
  const originTicks = firstPictureTicks(stream);
  const sliceCodes = codec === 'mpeg2' ? [0x01] : [0x01, 0x21, 0x41, 0x61, 0x25, 0x45, 0x65];
  return rewriteVideo(stream, VIDEO_PID, (pes) => {
    const frame = Math.round((((pes.ptsTicks - originTicks + WRAP_TICKS) % WRAP_TICKS) / TICKS_PER_SEC) * fps);
    const triplets = schedules.flatMap((schedule) => schedule(frame));
    const unit = codec === 'mpeg2' ? bytes([0xb2], atscUserData(triplets)) : seiUnit(atscSei(triplets));
    const at = Math.min(
      ...sliceCodes.map((code) => pes.data.indexOf(bytes([0, 0, 1, code]))).filter((index) => index >= 0),
    );
    return [{ ...pes, data: bytes(pes.data.subarray(0, at), [0, 0, 1], unit, pes.data.subarray(at)) }];
  });
}

function seiUnit(payload: Buffer): Buffer {
  const escaped: number[] = [];
  for (const byte of [0x06, 0x04, payload.length, ...payload, 0x80]) {
    if (byte <= 3 && escaped.at(-1) === 0 && escaped.at(-2) === 0) escaped.push(3);
    escaped.push(byte);
  }
  return Buffer.from(escaped);
}

export interface TimedPayload {
  atSec: number;
  payload: Buffer;
}

/** Adds a track of private data to the programme. `descriptor` says what it is. */
export function withSubtitleTrack(stream: Buffer, descriptor: Buffer, payloads: TimedPayload[]): Buffer {
  const originTicks = firstPictureTicks(stream);
  const entry = bytes([PRIVATE_DATA], uint16(0xe000 | SUBTITLE_PID), uint16(0xf000 | descriptor.length), descriptor);
  const listed = splitPackets(stream).map((packet) => (pidOf(packet) === PMT_PID ? withEntry(packet, entry) : packet));
  return insertPackets(
    Buffer.concat(listed),
    payloads.map(({ atSec, payload }) => ({
      atSec,
      packets: packetize(SUBTITLE_PID, privatePes(originTicks + Math.round(atSec * TICKS_PER_SEC), payload)),
    })),
  );
}

/** Sends sections on a PID at each of these times. */
export function withSections(stream: Buffer, pid: number, sections: Buffer[], timesSec: number[]): Buffer {
  const packets = sections.flatMap((section) => sectionPackets(pid, section));
  return insertPackets(
    stream,
    timesSec.map((atSec) => ({ atSec, packets })),
  );
}

function insertPackets(stream: Buffer, insertions: { atSec: number; packets: Buffer[] }[]): Buffer {
  const before = new Map<number, Buffer[]>();
  for (const { atSec, packets } of insertions) {
    const index = offsetAt(stream, atSec) / PACKET_BYTES;
    before.set(index, [...(before.get(index) ?? []), ...packets]);
  }
  return joinPackets(splitPackets(stream).flatMap((packet, index) => [...(before.get(index) ?? []), packet]));
}

function withEntry(pmtPacket: Buffer, entry: Buffer): Buffer {
  const old = payloadOf(pmtPacket).subarray(1);
  const section = bytes(old.subarray(0, (old.readUInt16BE(1) & 0x0fff) - 1), entry);
  section.writeUInt16BE(0xb000 | (section.length + 1), 1);
  return sectionPackets(PMT_PID, withCrc(section))[0];
}

function sectionPackets(pid: number, section: Buffer): Buffer[] {
  const unit = Buffer.alloc(Math.ceil((section.length + 1) / 184) * 184, 0xff);
  bytes([0], section).copy(unit);
  return packetize(pid, unit);
}

function privatePes(ptsTicks: number, payload: Buffer): Buffer {
  const fifteenBits = (shift: number): number[] => uint16(((Math.floor(ptsTicks / 2 ** shift) & 0x7fff) << 1) | 1);
  const pts = [0x21 | ((Math.floor(ptsTicks / 2 ** 30) & 7) << 1), ...fifteenBits(15), ...fifteenBits(0)];
  const header = Buffer.alloc(PES_HEADER_BYTES, 0xff);
  header.set([
    0,
    0,
    1,
    0xbd,
    ...uint16(PES_HEADER_BYTES - 6 + payload.length),
    0x84,
    0x80,
    PES_HEADER_BYTES - 9,
    ...pts,
  ]);
  return bytes(header, payload);
}
