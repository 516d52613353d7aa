import { describe, expect, it } from 'vitest';
import { likelyEncoders } from '../../../../src/engine/ffmpeg/encoding/encoder-choice.js';

describe('the hardware encoders that get a trial', () => {
  it.each([
    ['linux', [], []],
    ['linux', ['/dev/dri/renderD128'], ['vaapi', 'qsv']],
    ['linux', ['/dev/dri/renderD128', '/dev/nvidiactl'], ['nvenc', 'vaapi', 'qsv']],
    ['darwin', [], ['videotoolbox']],
  ])('on %s with %j are %j', (platform, devices, expected) => {
    expect(likelyEncoders(platform, (path) => devices.includes(path))).toEqual(expected);
  });
});
