import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { SAMPLE_RATE } from '../support/checker/decode.js';
import { followTone } from '../support/checker/signal.js';
import { findProgram, run } from '../support/programs.js';
import { NTSC } from '../support/recordings/formats.js';
import { framesPerSecond, makeRecording } from '../support/recordings/make.js';
import { NUMBER_BANDS, readFrameNumber } from '../support/recordings/picture-marks.js';
import { TONE_LEVEL } from '../support/recordings/sound-marks.js';
import { serveRecording } from '../support/serve-recording.js';
import { tempFolder } from '../support/temp.js';

const SPEC = { ...NTSC, toSec: 7 };

/** GStreamer may change quality as it likes, so every picture is brought to one small size. */
const [WIDTH, HEIGHT] = [64, NUMBER_BANDS * 4];

function frameNumbers(pictures: Buffer): number[] {
  return Array.from({ length: pictures.length / (WIDTH * HEIGHT) }, (_, index) => {
    const centreOf = (band: number): number => pictures[(index * HEIGHT + band * 4 + 2) * WIDTH + WIDTH / 2];
    return readFrameNumber(Array.from({ length: NUMBER_BANDS }, (_, band) => centreOf(band)));
  });
}

describe('GStreamer', () => {
  it('plays Smooth Streaming from the first picture to the last, with unbroken sound', async () => {
    const { urlOf } = await serveRecording(await makeRecording(SPEC));
    const folder = tempFolder('gstreamer');
    const pictureFormat = `video/x-raw,format=GRAY8,width=${WIDTH},height=${HEIGHT}`;
    const soundFormat = `audio/x-raw,format=F32LE,channels=2,rate=${SAMPLE_RATE}`;
    const pipeline = [
      'playbin',
      `uri=${urlOf('smooth.ism/Manifest')}`,
      `video-sink=videoconvert ! videoscale ! ${pictureFormat} ! filesink location=pictures`,
      `audio-sink=audioconvert ! ${soundFormat} ! filesink location=sound`,
    ];
    await run(findProgram('gst-launch-1.0'), pipeline, { cwd: folder, env: { ...process.env, no_proxy: '127.0.0.1' } });

    const count = Math.round(SPEC.toSec * framesPerSecond(SPEC.video));
    expect(frameNumbers(await readFile(join(folder, 'pictures')))).toEqual([...Array(count).keys()]);

    const sound = await readFile(join(folder, 'sound'));
    const left = new Float32Array(sound.length / 8).map((_, n) => sound.readFloatLE(n * 8));
    expect(Math.abs(left.length / SAMPLE_RATE - SPEC.toSec)).toBeLessThan(0.1);
    const windows = followTone(left, SPEC.audio[0].toneHz, 0.1, SPEC.toSec - 0.1);
    expect(windows.filter(({ level, rest }) => level < TONE_LEVEL / 4 || rest > level / 8)).toEqual([]);
  });
});
