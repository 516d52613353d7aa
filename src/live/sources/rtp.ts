import { PACKET_BYTES, SYNC_BYTE } from '../../formats/mpegts/packet.js';

const HEADER_BYTES = 12;
/** A missing datagram counts as lost once this many later ones have arrived. */
const REORDER_DEPTH = 32;
/** A sequence number that is this far behind means that the sender has restarted. */
const RESTART_DISTANCE = 1000;

function payloadOf(datagram: Buffer): Buffer | undefined {
  if (datagram.length < HEADER_BYTES || datagram[0] >> 6 !== 2) return undefined;
  let start = HEADER_BYTES + 4 * (datagram[0] & 0x0f);
  if (datagram[0] & 0x10) start += start + 4 <= datagram.length ? 4 + 4 * datagram.readUInt16BE(start + 2) : Infinity;
  const end = datagram.length - (datagram[0] & 0x20 ? datagram[datagram.length - 1] : 0);
  return start < end ? datagram.subarray(start, end) : undefined;
}

/**
 * Whether a datagram is RTP, which carries whole packets. The first byte alone does not tell: a bare stream may be cut
 * anywhere, as ffmpeg does by default.
 */
export function isRtp(datagram: Buffer): boolean {
  const payload = payloadOf(datagram);
  return payload?.[0] === SYNC_BYTE && payload.length % PACKET_BYTES === 0;
}

/** Takes the payloads out of RTP datagrams, in the order in which they were sent, and each once. */
export class RtpReorderer {
  private readonly early = new Map<number, Buffer>();
  private next: number | undefined;
  /** The sender's SSRC. A sender that restarts takes a new one, and numbers its datagrams afresh. */
  private senderId: number | undefined;

  push(datagram: Buffer): Buffer[] {
    const payload = payloadOf(datagram);
    if (!payload) return [];
    const senderId = datagram.readUInt32BE(8);
    const stranded = senderId === this.senderId ? [] : this.switchSender(senderId);
    return [...stranded, ...this.inOrder(datagram.readUInt16BE(2), payload)];
  }

  /** Switches to a new sender. Returns the payloads that were waiting for a datagram that will now never come. */
  private switchSender(senderId: number): Buffer[] {
    const aheadOf = (number: number): number => (number - (this.next ?? 0)) & 0xffff;
    const waiting = [...this.early].sort(([a], [b]) => aheadOf(a) - aheadOf(b));
    this.early.clear();
    this.senderId = senderId;
    this.next = undefined;
    return waiting.map(([, payload]) => payload);
  }

  private inOrder(sequence: number, payload: Buffer): Buffer[] {
    let next = this.next ?? sequence;
    const aheadOf = (number: number): number => (number - next) & 0xffff;
    if (aheadOf(sequence) > 0x10000 - RESTART_DISTANCE) return [];
    this.early.set(sequence, payload);
    if (this.early.size > REORDER_DEPTH) next = (next + Math.min(...[...this.early.keys()].map(aheadOf))) & 0xffff;
    const ready: Buffer[] = [];
    for (let due; (due = this.early.get(next)); next = (next + 1) & 0xffff) {
      ready.push(due);
      this.early.delete(next);
    }
    this.next = next;
    return ready;
  }
}
