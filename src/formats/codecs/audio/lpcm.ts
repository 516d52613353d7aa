/** Linear PCM as Blu-ray discs and AVCHD camcorders store it. */
import type { AlignedFrame } from './audio-format.js';

const HEADER_BYTES = 4;
const CHANNELS = [0, 1, 0, 2, 3, 3, 4, 4, 5, 6, 7, 8];
const RATES: Partial<Record<number, number>> = { 1: 48_000, 4: 96_000, 5: 192_000 };
const DEPTH_CODE = { bits16: 1, bits20: 2, bits24: 3 };

function frameAt(payload: Buffer, at: number): AlignedFrame | undefined {
  if (at + HEADER_BYTES >= payload.length) return undefined;
  const dataBytes = payload.readUInt16BE(at);
  const end = at + HEADER_BYTES + dataBytes;
  const channels = CHANNELS[payload[at + 2] >> 4];
  const sampleRate = RATES[payload[at + 2] & 15];
  const depthCode = payload[at + 3] >> 6;
  if (end > payload.length || !channels || !sampleRate || depthCode === 0) return undefined;
  const sampleBits = depthCode === DEPTH_CODE.bits16 ? 16 : 24;
  // An odd number of channels is padded with an empty one.
  const samples = dataBytes / ((channels + (channels & 1)) * (sampleBits / 8));
  if (samples === 0 || !Number.isInteger(samples)) return undefined;
  let bytes = payload.subarray(at, end);
  if (depthCode === DEPTH_CODE.bits20) {
    // Samples of 20 bits are stored in 24, and ffmpeg refuses them unless the header says so.
    bytes = Buffer.from(bytes);
    bytes[3] |= DEPTH_CODE.bits24 << 6;
  }
  return { bytes, samples, format: { codec: 'lpcm', sampleRate, channels, sampleBits } };
}

/** The frames of a PES payload. There are none unless they fill it exactly, which is the only sign that it is LPCM. */
export function lpcmFrames(payload: Buffer): AlignedFrame[] {
  const frames: AlignedFrame[] = [];
  for (let at = 0; at < payload.length;) {
    const frame = frameAt(payload, at);
    if (!frame) return [];
    frames.push(frame);
    at += frame.bytes.length;
  }
  return frames;
}
