import { isScrambled, PACKET_BYTES, PacketReader, payloadStart, pidOf, startsUnit } from '../mpegts/packet.js';
import { parsePesHeader } from '../mpegts/pes.js';
import { stepBetween } from '../mpegts/timestamps.js';
import { readBytes, type ByteSource } from './byte-source.js';

const PLACES = 9;
const WINDOW_BYTES = 256 * 1024;
/** A step this many times longer than the usual one is taken for a clock jump. */
const JUMP_FACTOR = 4;

/** The first stamp on each PID. */
function firstStamps(window: Buffer): Map<number, number> {
  const stamps = new Map<number, number>();
  new PacketReader((data, at) => {
    if (!startsUnit(data, at) || isScrambled(data, at) || stamps.has(pidOf(data, at))) return;
    const pts = parsePesHeader(data.subarray(payloadStart(data, at), at + PACKET_BYTES))?.pts;
    if (pts !== undefined) stamps.set(pidOf(data, at), pts);
  }).push(window);
  return stamps;
}

/** Estimates a file's length from the stamps that `pids` have at a few places. It serves until the file is indexed. */
export async function sampleLengthTicks(
  source: ByteSource,
  sizeBytes: number,
  pids: number[],
): Promise<number | undefined> {
  const spacingBytes = Math.floor(Math.max(0, sizeBytes - WINDOW_BYTES) / (PLACES - 1));
  const stamps: (number | undefined)[] = [];
  for (let place = 0; place < PLACES; place++) {
    const found = firstStamps(await readBytes(source, place * spacingBytes, WINDOW_BYTES));
    stamps.push(pids.map((pid) => found.get(pid)).find((stamp) => stamp !== undefined));
  }
  const steps = stamps
    .flatMap((stamp, i) => {
      const next = stamps.at(i + 1);
      return stamp === undefined || next === undefined ? [] : stepBetween(stamp, next);
    })
    .filter((step) => step > 0)
    .sort((a, b) => a - b);
  if (steps.length === 0) return undefined;
  const regular = steps.filter((step) => step <= JUMP_FACTOR * steps[(steps.length - 1) >> 1]);
  return (regular.reduce((sum, step) => sum + step) / regular.length / spacingBytes) * sizeBytes;
}
