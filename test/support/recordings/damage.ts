/** Ways to spoil a recording. Each leaves its input as it is. Times count from the first timestamp of the video. */
import { VIDEO_PID } from './make.js';
import {
  adaptationOf,
  PACKET_BYTES,
  payloadOf,
  pesStartOf,
  pidOf,
  splitPackets,
  TICKS_PER_SEC,
  WRAP_TICKS,
} from './packets.js';

/** The first byte of the first picture, in the order of the file, that is shown at or after this time. */
export function offsetAt(stream: Buffer, seconds: number, videoPid = VIDEO_PID): number {
  let originTicks: number | undefined;
  for (const [index, packet] of splitPackets(stream).entries()) {
    const pes = pidOf(packet) === videoPid ? pesStartOf(packet) : undefined;
    if (!pes) continue;
    originTicks ??= pes.ptsTicks;
    const elapsedTicks = (pes.ptsTicks - originTicks + WRAP_TICKS) % WRAP_TICKS;
    if (elapsedTicks >= seconds * TICKS_PER_SEC) return index * PACKET_BYTES;
  }
  return stream.length;
}

/** Loses every packet between two times, or only those of some PIDs. */
export function dropOut(stream: Buffer, fromSec: number, toSec: number, pids?: number[]): Buffer {
  const start = offsetAt(stream, fromSec);
  const end = offsetAt(stream, toSec);
  const kept = pids ? withoutPids(stream.subarray(start, end), pids) : Buffer.alloc(0);
  return Buffer.concat([stream.subarray(0, start), kept, stream.subarray(end)]);
}

export function withoutPids(stream: Buffer, pids: number[]): Buffer {
  return Buffer.concat(splitPackets(stream).filter((packet) => !pids.includes(pidOf(packet))));
}

export function insertAt(stream: Buffer, offset: number, bytes: Buffer): Buffer {
  return Buffer.concat([stream.subarray(0, offset), bytes, stream.subarray(offset)]);
}

/** Noise that is the same on every run, with a sync byte wherever chance puts one. */
export function junk(length: number, seed = 1): Buffer {
  const bytes = Buffer.alloc(length);
  let state = Math.imul(seed, 0x9e3779b1) | 1;
  for (let at = 0; at < length; at++) {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    bytes[at] = state;
  }
  return bytes;
}

/** Packets of 192 bytes, each led by its arrival time, as Blu-ray recorders write them. */
export function withArrivalTimes(stream: Buffer): Buffer {
  const packets = splitPackets(stream).flatMap((packet, index) => {
    const arrival = Buffer.alloc(4);
    arrival.writeUInt32BE((index * 40_009) % 2 ** 30);
    return [arrival, packet];
  });
  return Buffer.concat(packets);
}

/** Packets of 204 bytes, as from a tuner that passes on the error-correction bytes. */
export function withParityBytes(stream: Buffer): Buffer {
  return Buffer.concat(splitPackets(stream).flatMap((packet, index) => [packet, junk(16, index + 1)]));
}

export function withoutRandomAccessFlags(stream: Buffer): Buffer {
  const copy = Buffer.from(stream);
  for (const adaptation of splitPackets(copy).map(adaptationOf)) {
    if (adaptation.length > 0) adaptation[0] &= ~0x40;
  }
  return copy;
}

/** Marks these PIDs as scrambled and turns their payloads to noise, as a pay channel looks without its card. */
export function scramble(stream: Buffer, pids: number[]): Buffer {
  const copy = Buffer.from(stream);
  for (const [index, packet] of splitPackets(copy).entries()) {
    if (!pids.includes(pidOf(packet))) continue;
    packet[3] |= 0x80;
    const payload = payloadOf(packet);
    junk(payload.length, index + 1).copy(payload);
  }
  return copy;
}

/** Moves a PID's packets later in the file, or earlier if below 0, and leaves their timestamps alone. */
export function skew(stream: Buffer, pid: number, bySec: number): Buffer {
  const distance = Math.sign(bySec) * (offsetAt(stream, Math.abs(bySec)) / PACKET_BYTES);
  const placed = splitPackets(stream).map((packet, index) => ({
    packet,
    place: pidOf(packet) === pid ? index + distance : index,
  }));
  return Buffer.concat(placed.sort((a, b) => a.place - b.place).map(({ packet }) => packet));
}
