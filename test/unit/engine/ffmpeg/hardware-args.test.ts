import { describe, expect, it } from 'vitest';
import { videoArgs } from '../../../../src/engine/ffmpeg/args/video.js';
import { readFlvVideo } from '../../../../src/engine/ffmpeg/encoding/output-readers.js';

const RATE = { num: 25, den: 1 };

function argsOf(encoder: string): string[] {
  const picture = { width: 1280, height: 720, rate: RATE, matrix: 'bt709', deinterlacing: 'fast' };
  const encoding = { kind: 'video', encoder, ...picture, bitrateKbps: 3500, segmentSec: 2 };
  const run = { kind: 'video', encoding, pace: 'steady', frames: { start: 0, end: 50 } };
  return videoArgs(run, { hasZscale: true, canSetChromaLocation: true });
}

describe('the arguments of an encoder', () => {
  it.each([
    ['x264', ['-level:v', '-maxrate', '-bufsize']],
    ['qsv', ['-level:v', '-maxrate', '-bufsize']],
    ['vaapi', ['-noautoscale', '-maxrate', '-bufsize']],
    ['nvenc', ['-maxrate', '-bufsize']],
    ['videotoolbox', ['-level:v']],
  ])('hold for %s, of those that some devices fail on, only %j', (encoder, expected) => {
    const delicate = ['-noautoscale', '-level:v', '-maxrate', '-bufsize'];
    expect(argsOf(encoder).filter((word) => delicate.includes(word))).toEqual(expected);
  });

  it("replace a picture's tags before it is uploaded to the device", () => {
    const args = argsOf('vaapi');
    expect(args[args.indexOf('-filter_complex') + 1]).toMatch(/,setparams=[^,]+,format=nv12,hwupload\[out\]$/);
  });
});

describe("an encoder's output", () => {
  const hex = (text: string) => Buffer.from(text.replaceAll(' ', ''), 'hex');
  const lengthPrefixed = (...units: string[]) =>
    Buffer.concat(units.map((unit) => hex((unit.length / 2).toString(16).padStart(8, '0') + unit)));

  function videoTag(timeMs: number, header: string, data: Buffer): Buffer {
    const tag = Buffer.concat([Buffer.alloc(11), hex(header), data, Buffer.alloc(4)]);
    tag[0] = 9;
    tag.writeUIntBE(tag.length - 15, 1, 3);
    tag.writeUIntBE(timeMs, 4, 3);
    return tag;
  }

  it('goes by the SPS that a driver writes into the stream, and keeps only slices in its samples', async () => {
    const flv = Buffer.concat([
      videoTag(0, '17 00 000000', hex('01 64001f ff e1 0004 6764001f 01 0002 68aa')),
      videoTag(0, '17 01 000000', lengthPrefixed('09f0', '67640029', '06050102', '6511', '6522')),
      videoTag(40, '27 01 000000', lengthPrefixed('4133')),
      videoTag(80, '17 01 000000', lengthPrefixed('67640029', '68bb', '6544')),
    ]);
    const samples = [];
    for await (const { data, parameterSets } of readFlvVideo([flv], RATE)) samples.push({ data, parameterSets });
    expect(samples).toEqual([
      { data: lengthPrefixed('6511', '6522'), parameterSets: { sps: hex('67640029'), pps: hex('68aa') } },
      { data: lengthPrefixed('4133'), parameterSets: undefined },
      { data: lengthPrefixed('6544'), parameterSets: { sps: hex('67640029'), pps: hex('68bb') } },
    ]);
  });
});
