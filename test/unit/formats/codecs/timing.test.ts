import { expect, it } from 'vitest';
import { createVideoScanner } from '../../../../src/formats/codecs/video/video-scanner.js';
import { ffmpeg } from '../../../support/programs.js';
import { words } from '../../../support/recordings/make.js';

/** Neither value has a run of zero bytes, so the stream holds them unescaped. */
const TIME_SCALE = 0x7fffffff;
const UNITS = 0x05555555;
const bitsOf = (bytes: Buffer) => [...bytes].map((byte) => byte.toString(2).padStart(8, '0')).join('');

function withoutTimeScale(stream: Buffer): Buffer {
  const [units, scale] = [UNITS, TIME_SCALE].map((value) => value.toString(2).padStart(32, '0'));
  const pieces = bitsOf(stream).split(units + scale);
  // Zero, with the escape byte that keeps it from passing for a start code.
  const bits = pieces.reduce((done, piece) => {
    const lead = (8 - (done.length % 8)) % 8;
    return `${done}${units}${'0'.repeat(lead + 16)}00000011${'0'.repeat(16 - lead)}${piece}`;
  });
  return Buffer.from(bits.match(/.{8}/g).map((byte) => parseInt(byte, 2)));
}

it.each([
  ['h264', 'libx264', 2],
  ['hevc', 'libx265', 1],
])('takes a time scale of 0 in %s for no frame rate at all', async (codec, encoder, ticksPerFrame) => {
  const timing = `-bsf:v ${codec}_metadata=tick_rate=${TIME_SCALE}/${UNITS}`;
  const { stdout } = await ffmpeg(
    words(`-f lavfi -i color=s=64x64 -frames:v 1 -c:v ${encoder} ${timing} -f ${codec} -`),
  );
  const formatOf = (stream: Buffer) => {
    const scanner = createVideoScanner(codec);
    scanner.scan(stream);
    return scanner.format;
  };
  expect(formatOf(stdout).framesPerSec).toBeCloseTo(TIME_SCALE / UNITS / ticksPerFrame);
  expect(formatOf(withoutTimeScale(stdout))).toMatchObject({ width: 64, framesPerSec: undefined });
});
