/** A multiplexer for streams that ffmpeg cannot write. Every frame gets a PES packet of its own. */
import { bits, pack } from './bits.js';
import { PMT_PID } from './make.js';
import { joinPackets, packetize, TICKS_PER_SEC } from './packets.js';
import { descriptor, PAT_PID, tablePackets } from './tables.js';

export interface FramedTrack {
  streamType: number;
  descriptors?: Buffer[];
  /** By default that of MPEG audio. */
  streamId?: number;
  frames: Buffer[];
  frameSec: number;
  isScrambled?: boolean;
}

const FIRST_PID = 0x100;
const START_SEC = 10;

export const registration = (name: string): Buffer => descriptor(0x05, Buffer.from(name, 'latin1'));

export const languages = (...codes: string[]): Buffer =>
  descriptor(0x0a, Buffer.from(codes.map((code) => `${code}\0`).join(''), 'latin1'));

const withLength = (descriptors: Buffer[]): Buffer =>
  Buffer.concat([pack('1111', bits(12, Buffer.concat(descriptors).length)), ...descriptors]);

function pesOf(streamId: number, seconds: number, frame: Buffer): Buffer {
  const pts = bits(33, Math.round(seconds * TICKS_PER_SEC));
  const stamp = pack('0010', pts.slice(0, 3), '1', pts.slice(3, 18), '1', pts.slice(18), '1');
  const length = pack(bits(16, frame.length + 8));
  return Buffer.concat([Buffer.of(0, 0, 1, streamId), length, Buffer.of(0x80, 0x80, 5), stamp, frame]);
}

function tablesOf(tracks: FramedTrack[], programDescriptors: Buffer[]): Buffer[] {
  const entries = tracks.flatMap(({ streamType, descriptors = [] }, index) => [
    pack(bits(8, streamType), '111', bits(13, FIRST_PID + index)),
    withLength(descriptors),
  ]);
  const pmt = Buffer.concat([pack('111', bits(13, FIRST_PID)), withLength(programDescriptors), ...entries]);
  return [
    ...tablePackets(PAT_PID, 0, 1, pack(bits(16, 1), '111', bits(13, PMT_PID))),
    ...tablePackets(PMT_PID, 2, 1, pmt),
  ];
}

/** One programme, with the tracks on PIDs from 0x100 on. */
export function muxFrames(tracks: FramedTrack[], programDescriptors: Buffer[] = []): Buffer {
  const units = tracks.flatMap(({ streamId = 0xc0, frames, frameSec, isScrambled }, index) =>
    frames.map((frame, n) => {
      const seconds = START_SEC + n * frameSec;
      const packets = packetize(FIRST_PID + index, pesOf(streamId, seconds, frame));
      if (isScrambled) for (const packet of packets) packet[3] |= 0x80;
      return { seconds, packets };
    }),
  );
  const inOrder = units.sort((a, b) => a.seconds - b.seconds).flatMap(({ packets }) => packets);
  return joinPackets([...tablesOf(tracks, programDescriptors), ...inOrder]);
}
