import { describe, expect, it } from 'vitest';
import { checkStream } from '../../support/checker/check-stream.js';
import { takeStill } from '../../support/checker/still.js';
import { truthOf } from '../../support/checker/truth.js';
import { ffmpeg } from '../../support/programs.js';
import { PAL, tracks } from '../../support/recordings/formats.js';
import { makeRecording, words } from '../../support/recordings/make.js';
import { serveRecording } from '../../support/serve-recording.js';

const SPEC = { ...PAL, audio: tracks('mp2', 'deu'), toSec: 5 };

describe('deinterlacing', () => {
  it.each(['fast', 'sharp'])('that is %s leaves no combing in a small rendition', async (method) => {
    const { urlOf } = await serveRecording(await makeRecording(SPEC), ['--deinterlace', method]);
    const { faults, video } = await checkStream(urlOf('master.m3u8'), truthOf(SPEC));
    expect(faults).toEqual([]);
    expect((await takeStill(video, 60)).combing).toBeLessThan(5);
  });

  it('at field rate makes a picture of each field, in order, through every segment', async () => {
    const { urlOf } = await serveRecording(await makeRecording(SPEC), ['--deinterlace', 'field-rate']);
    const { faults, video } = await checkStream(urlOf('master.m3u8'), truthOf(SPEC));
    // The marks count frames, so only what is said of the renditions' structure applies.
    expect(faults.filter((fault) => /^(360p|audio1):/.test(fault))).toEqual([]);
    expect(video.frameSec).toBeCloseTo(1 / 50, 5);
    expect(video.numbers).toEqual(Array.from({ length: 250 }, (_, field) => field >> 1));

    // The bars move with every field.
    const bars = words('-vf crop=iw/4:2:3*iw/4:ih/2 -pix_fmt gray -f rawvideo -');
    const { stdout: rows } = await ffmpeg(['-i', video.path, ...bars]);
    const rowBytes = rows.length / 250;
    const motionInto = (field) =>
      rows
        .subarray(field * rowBytes, (field + 1) * rowBytes)
        .reduce((sum, luma, x) => sum + Math.abs(luma - rows[(field - 1) * rowBytes + x]), 0) / rowBytes;
    expect(Math.min(...Array.from({ length: 246 }, (_, i) => motionInto(i + 2)))).toBeGreaterThan(15);
  });
});
