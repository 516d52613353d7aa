/** Just enough of the transport stream format to damage one. It shares no code with the product that it tests. */

export const PACKET_BYTES = 188;
export const TICKS_PER_SEC = 90_000;
export const WRAP_TICKS = 2 ** 33;
export const WRAP_SEC = WRAP_TICKS / TICKS_PER_SEC;

/** Views of the stream's packets: writing to one changes the stream. */
export function splitPackets(stream: Buffer): Buffer[] {
  const count = Math.floor(stream.length / PACKET_BYTES);
  return Array.from({ length: count }, (_, n) => stream.subarray(n * PACKET_BYTES, (n + 1) * PACKET_BYTES));
}

export const pidOf = (packet: Buffer): number => packet.readUInt16BE(1) & 0x1fff;
export const startsUnit = (packet: Buffer): boolean => (packet[1] & 0x40) !== 0;
export const hasPayload = (packet: Buffer): boolean => (packet[3] & 0x10) !== 0;

/** The adaptation field without its length byte: empty where there is none. */
export function adaptationOf(packet: Buffer): Buffer {
  return packet.subarray(5, packet[3] & 0x20 ? 5 + packet[4] : 5);
}

export function payloadOf(packet: Buffer): Buffer {
  return packet.subarray(packet[3] & 0x20 ? 5 + packet[4] : 4);
}

export interface Pes {
  ptsTicks: number;
  dtsTicks: number;
  data: Buffer;
}

/** The PES packet that starts in this packet, with as much of its data as the packet holds. */
export function pesStartOf(packet: Buffer): Pes | undefined {
  const payload = payloadOf(packet);
  if (!startsUnit(packet) || payload.length < 14 || payload.readUIntBE(0, 3) !== 1) return undefined;
  const ptsTicks = readTimestamp(payload, 9);
  const dtsTicks = payload[7] & 0x40 ? readTimestamp(payload, 14) : ptsTicks;
  return { ptsTicks, dtsTicks, data: payload.subarray(9 + payload[8]) };
}

function readTimestamp(bytes: Buffer, at: number): number {
  const low = (bytes.readUInt16BE(at + 1) >> 1) * 2 ** 15 + (bytes.readUInt16BE(at + 3) >> 1);
  return ((bytes[at] >> 1) & 7) * 2 ** 30 + low;
}

function timestampBytes(prefix: number, ticks: number): Buffer {
  const bytes = Buffer.alloc(5);
  bytes[0] = (prefix << 4) | ((Math.floor(ticks / 2 ** 30) & 7) << 1) | 1;
  bytes.writeUInt16BE(((Math.floor(ticks / 2 ** 15) & 0x7fff) << 1) | 1, 1);
  bytes.writeUInt16BE(((ticks % 2 ** 15) << 1) | 1, 3);
  return bytes;
}

/** Cuts a unit into packets whose counters are all 0. `adaptation` goes into the first. */
export function packetize(pid: number, unit: Buffer, adaptation: Buffer = Buffer.alloc(0)): Buffer[] {
  const packets: Buffer[] = [];
  for (let at = 0; at < unit.length;) {
    const field = at === 0 ? adaptation : Buffer.alloc(0);
    const size = Math.min(unit.length - at, field.length > 0 ? 183 - field.length : 184);
    const packet = Buffer.alloc(PACKET_BYTES, 0xff);
    packet.set([0x47, (at === 0 ? 0x40 : 0) | (pid >> 8), pid & 0xff, size < 184 ? 0x30 : 0x10, 183 - size, 0]);
    packet.set(field, 5);
    unit.copy(packet, PACKET_BYTES - size, at, at + size);
    packets.push(packet);
    at += size;
  }
  return packets;
}

/** Joins packets into a stream, with continuity counters that have no break. */
export function joinPackets(packets: Buffer[]): Buffer {
  const stream = Buffer.concat(packets);
  const counters = new Map<number, number>();
  for (const packet of splitPackets(stream)) {
    const counter = ((counters.get(pidOf(packet)) ?? -1) + (hasPayload(packet) ? 1 : 0)) & 15;
    counters.set(pidOf(packet), counter);
    packet[3] = (packet[3] & 0xf0) | counter;
  }
  return stream;
}

/** Replaces each PES packet of a video PID with those that `rewrite` gives for it. */
export function rewriteVideo(stream: Buffer, pid: number, rewrite: (pes: Pes, index: number) => Pes[]): Buffer {
  const packets = splitPackets(stream);
  const units = new Map<Buffer, Buffer[]>();
  let rest: Buffer[] = [];
  for (const packet of packets.filter((candidate) => pidOf(candidate) === pid)) {
    if (startsUnit(packet)) units.set(packet, (rest = []));
    else rest.push(payloadOf(packet));
  }

  let index = 0;
  const rewritten = packets.flatMap((packet) => {
    if (pidOf(packet) !== pid) return [packet];
    const start = pesStartOf(packet);
    if (!start) return [];
    const whole = { ...start, data: Buffer.concat([start.data, ...units.get(packet)!]) };
    // The flags and the PCR, without the stuffing after them.
    const adaptation = adaptationOf(packet).subarray(0, 7);
    return rewrite(whole, index++).flatMap((pes, n) => packetize(pid, videoPes(pes), n === 0 ? adaptation : undefined));
  });
  return joinPackets(rewritten);
}

function videoPes({ ptsTicks, dtsTicks, data }: Pes): Buffer {
  const header = Buffer.from([0, 0, 1, 0xe0, 0, 0, 0x80, 0xc0, 10]);
  return Buffer.concat([header, timestampBytes(3, ptsTicks), timestampBytes(1, dtsTicks), data]);
}
