/** Opus as a transport stream carries it: each packet behind a control header, and the channels only in the PMT. */
import { DUAL_MONO, type AlignedFrame, type AudioFormat } from './audio-format.js';

const SAMPLE_RATE = 48_000;
const CONTROL_PREFIX = 0x7fe0;
const FLAG = { startTrim: 0x10, endTrim: 0x08, extension: 0x04 };
const DUAL_MONO_CODE = 0;
const MAX_CHANNELS = 8;
const FRAME_MS = { speech: [10, 20, 40, 60], hybrid: [10, 20], music: [2.5, 5, 10, 20] };

/** The format for a descriptor's channel config code. Returns undefined for the mappings that ffmpeg does not read. */
export function opusFormatOf(channelCode: number): AudioFormat | undefined {
  if (channelCode > MAX_CHANNELS) return undefined;
  const layout = channelCode === DUAL_MONO_CODE ? DUAL_MONO : { channels: channelCode };
  return { codec: 'opus', sampleRate: SAMPLE_RATE, ...layout };
}

export const opusChannelCodeOf = (format: AudioFormat): number =>
  format.isDualMono ? DUAL_MONO_CODE : format.channels;

function frameLengthsMs(configuration: number): number[] {
  if (configuration < 12) return FRAME_MS.speech;
  return configuration < 16 ? FRAME_MS.hybrid : FRAME_MS.music;
}

function samplesIn(packet: Buffer): number {
  const configuration = packet[0] >> 3;
  const lengthsMs = frameLengthsMs(configuration);
  const frameCount = [1, 2, 2, packet[1] & 0x3f][packet[0] & 3];
  return (frameCount * lengthsMs[configuration % lengthsMs.length] * SAMPLE_RATE) / 1000;
}

/** The whole access units at the start of a PES payload, each with its control header. */
export function opusFrames(payload: Buffer, format: AudioFormat): AlignedFrame[] {
  const frames: AlignedFrame[] = [];
  let start = 0;
  while (start + 3 < payload.length && (payload.readUInt16BE(start) & 0xffe0) === CONTROL_PREFIX) {
    const flags = payload[start + 1];
    let at = start + 2;
    let packetBytes = 0;
    for (; payload[at] === 0xff; at++) packetBytes += 0xff;
    packetBytes += payload[at++];
    if (flags & FLAG.startTrim) at += 2;
    if (flags & FLAG.endTrim) at += 2;
    if (flags & FLAG.extension) at += 1 + payload[at];
    const end = at + packetBytes;
    const isWhole = packetBytes > 0 && end <= payload.length;
    if (!isWhole) break;
    frames.push({ bytes: payload.subarray(start, end), samples: samplesIn(payload.subarray(at, end)), format });
    start = end;
  }
  return frames;
}
