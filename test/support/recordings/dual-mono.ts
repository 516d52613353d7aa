/** Sound at 48 kHz with one tone in its first channel and another in its second, as stereo or as dual mono. */
import { ffmpeg } from '../programs.js';
import { bits, pack } from './bits.js';
import { words } from './make.js';
import type { FramedTrack } from './mux-frames.js';
import { TONE_LEVEL } from './sound-marks.js';

export const FIRST_HZ = 613;
export const SECOND_HZ = 941;
export const AAC_FRAME_SEC = 1024 / 48_000;

const END_ELEMENT = '111';
/** From its tag on: LC at 48 kHz, with two single channels in front, whose tags are 0 and 1. */
const PROGRAM_CONFIG = ['0000', '01', '0011', '0010', '0000', '0000', '00', '000', '0000', '000', '00000', '00001'];

const bitsOf = (bytes: Buffer): string => [...bytes].map((byte) => bits(8, byte)).join('');

async function encodeTones(tonesHz: number[], seconds: number, options: string): Promise<Buffer> {
  const waves = tonesHz.map((toneHz) => `${TONE_LEVEL}*sin(2*PI*${toneHz}*t)`).join('|');
  return (await ffmpeg(words(`-f lavfi -i aevalsrc=${waves}:s=48000:d=${seconds} ${options} -`))).stdout;
}

/** The raw data blocks of AAC with a channel for each tone. */
export async function aacBlocks(tonesHz: number[], seconds: number): Promise<Buffer[]> {
  const adts = await encodeTones(tonesHz, seconds, '-c:a aac -aac_coder fast -aac_pns 0 -flags +bitexact -f adts');
  const blocks: Buffer[] = [];
  for (let at = 0; at < adts.length;) {
    const end = at + ((adts.readUIntBE(at + 3, 3) >> 5) & 0x1fff);
    blocks.push(adts.subarray(at + 7, end));
    at = end;
  }
  return blocks;
}

/** Raw data blocks that each hold two single channel elements. */
export async function dualMonoBlocks(seconds: number): Promise<Buffer[]> {
  const first = await aacBlocks([FIRST_HZ], seconds);
  const second = await aacBlocks([SECOND_HZ], seconds);
  const channelOf = (block: Buffer): string =>
    bitsOf(block)
      .replace(/1110*$/, '')
      .slice(7);
  return first.map((block, n) =>
    pack('000', '0000', channelOf(block), '000', '0001', channelOf(second[n]), END_ELEMENT),
  );
}

export const withProgramConfig = (block: Buffer): Buffer =>
  Buffer.concat([pack('101', ...PROGRAM_CONFIG), Buffer.of(0), block]);

export function adtsFrame(block: Buffer, channelConfiguration: number): Buffer {
  const fields = [bits(16, 0xfff1), '01', '0011', '0', bits(3, channelConfiguration), '0000'];
  return Buffer.concat([pack(...fields, bits(13, block.length + 7), bits(11, 0x7ff), '00'), block]);
}

/** Without a channel configuration, the frame relies on an earlier one for it. */
export function latmFrame(block: Buffer, channelConfiguration?: 0 | 2): Buffer {
  const audioConfig = ['00010', '0011', bits(4, channelConfiguration ?? 0), '000'];
  if (channelConfiguration === 0) audioConfig.push(bitsOf(pack(...PROGRAM_CONFIG)), bits(8, 0));
  const muxConfig = ['0', '1', bits(13, 0), ...audioConfig, '000', bits(8, 0xff), '0', '0'];
  const length = '1'.repeat(8 * Math.floor(block.length / 255)) + bits(8, block.length % 255);
  const element = pack(...(channelConfiguration === undefined ? ['1'] : ['0', ...muxConfig]), length, bitsOf(block));
  return Buffer.concat([pack(bits(11, 0x2b7), bits(13, element.length)), element]);
}

/** MP2 whose frames are in dual-channel mode wherever `isDualAt` their time, and stereo elsewhere. */
export async function mp2Track(seconds: number, isDualAt: (seconds: number) => boolean): Promise<FramedTrack> {
  const frameBytes = 576;
  const frameSec = 0.024;
  const stream = await encodeTones([FIRST_HZ, SECOND_HZ], seconds, '-c:a mp2 -b:a 192k -f mp2');
  const frames = Array.from({ length: stream.length / frameBytes }, (_, n) => {
    const frame = stream.subarray(n * frameBytes, (n + 1) * frameBytes);
    if (isDualAt(n * frameSec)) frame[3] |= 0x80;
    return frame;
  });
  return { streamType: 0x03, frames, frameSec };
}
