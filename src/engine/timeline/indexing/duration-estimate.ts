import {
  isScrambled,
  PACKET_BYTES,
  PacketReader,
  payloadStart,
  pidOf,
  startsUnit,
} from '../../../formats/mpegts/packet.js';
import { parsePesHeader } from '../../../formats/mpegts/pes.js';
import { stepBetween } from '../../../formats/mpegts/timestamps.js';
import { readBytes, type ByteSource } from '../byte-source.js';

const SAMPLE_POINTS = 5;
/**
 * How much to read on each try. The smallest size usually holds a timestamp, and the largest does even in a multiplex.
 */
const WINDOWS_BYTES = [24, 96, 512].map((kilobytes) => kilobytes * 1024);
/** A step this many times longer than the usual one is taken for a clock jump. */
const JUMP_FACTOR = 4;

/** The first PTS on each PID. */
function firstStamps(window: Buffer): Map<number, number> {
  const stamps = new Map<number, number>();
  const reader = new PacketReader((data, at) => {
    if (!startsUnit(data, at) || isScrambled(data, at) || stamps.has(pidOf(data, at))) return true;
    const pts = parsePesHeader(data.subarray(payloadStart(data, at), at + PACKET_BYTES))?.pts;
    if (pts !== undefined) stamps.set(pidOf(data, at), pts);
    return true;
  });
  reader.push(window);
  return stamps;
}

async function stampNear(
  source: ByteSource,
  sizeBytes: number,
  offset: number,
  pids: number[],
): Promise<number | undefined> {
  for (const windowBytes of WINDOWS_BYTES) {
    const startOffset = Math.max(0, Math.min(offset, sizeBytes - windowBytes));
    const found = firstStamps(await readBytes(source, startOffset, windowBytes));
    const stamp = pids.map((pid) => found.get(pid)).find((each) => each !== undefined);
    if (stamp !== undefined) return stamp;
  }
  return undefined;
}

/** Estimates a file's duration from the timestamps of `pids` at a few places. It is used until the file is indexed. */
export async function estimateDurationTicks(
  source: ByteSource,
  sizeBytes: number,
  pids: number[],
): Promise<number | undefined> {
  const spacingBytes = Math.floor(Math.max(0, sizeBytes - WINDOWS_BYTES[0]) / (SAMPLE_POINTS - 1));
  const offsets = Array.from({ length: SAMPLE_POINTS }, (_, place) => place * spacingBytes);
  const stamps = await Promise.all(offsets.map((offset) => stampNear(source, sizeBytes, offset, pids)));
  const steps = stamps
    .flatMap((stamp, i) => {
      const next = stamps.at(i + 1);
      return stamp === undefined || next === undefined ? [] : stepBetween(stamp, next);
    })
    .filter((step) => step > 0)
    .sort((a, b) => a - b);
  if (steps.length === 0) return undefined;
  const medianStep = steps[(steps.length - 1) >> 1];
  const regular = steps.filter((step) => step <= JUMP_FACTOR * medianStep);
  const meanStep = regular.reduce((sum, step) => sum + step) / regular.length;
  return (meanStep / spacingBytes) * sizeBytes;
}
