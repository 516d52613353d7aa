import { describe, expect, it } from 'vitest';
import { run } from '../support/programs.js';
import { NTSC } from '../support/recordings/formats.js';
import { framesPerSecond, makeRecording } from '../support/recordings/make.js';
import { serveRecording } from '../support/serve-recording.js';
import { gstreamerPlaying } from './gstreamer.js';

const SPEC = { ...NTSC, toSec: 7 };

describe('GStreamer', () => {
  it('plays Smooth Streaming from the first picture to the last, with unbroken sound', async () => {
    const { urlOf } = await serveRecording(await makeRecording(SPEC));
    const { program, args, options, numbers, soundSec, breaksIn } = gstreamerPlaying(urlOf('smooth.ism/Manifest'));
    await run(program, args, options);
    expect(numbers()).toEqual([...Array(Math.round(SPEC.toSec * framesPerSecond(SPEC.video))).keys()]);
    expect(Math.abs(soundSec() - SPEC.toSec)).toBeLessThan(0.1);
    expect(breaksIn(SPEC.audio[0].toneHz, SPEC.toSec - 0.1)).toEqual([]);
  });
});
