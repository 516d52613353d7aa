import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { SAMPLE_RATE } from '../support/checker/decode.js';
import { followTone } from '../support/checker/signal.js';
import { findProgram } from '../support/programs.js';
import { NUMBER_BANDS, readFrameNumber } from '../support/recordings/picture-marks.js';
import { TONE_LEVEL } from '../support/recordings/sound-marks.js';
import { tempFolder } from '../support/temp.js';

/** GStreamer may change quality as it likes, so every picture is brought to one small size. */
const WIDTH = 64;
const HEIGHT = NUMBER_BANDS * 4;

function frameNumbers(pictures: Buffer): number[] {
  return Array.from({ length: Math.floor(pictures.length / (WIDTH * HEIGHT)) }, (_, index) => {
    const centreOf = (band: number): number => pictures[(index * HEIGHT + band * 4 + 2) * WIDTH + WIDTH / 2];
    return readFrameNumber(Array.from({ length: NUMBER_BANDS }, (_, band) => centreOf(band)));
  });
}

/**
 * How to have GStreamer play a stream into files, and what those hold so far. A live stream must be played in real time,
 * or GStreamer is for ever buffering.
 */
export function gstreamerPlaying(url: string, { inRealTime = false } = {}) {
  const folder = tempFolder('gstreamer');
  const pictureFormat = `video/x-raw,format=GRAY8,width=${WIDTH},height=${HEIGHT}`;
  const soundFormat = `audio/x-raw,format=F32LE,channels=2,rate=${SAMPLE_RATE}`;
  const written = (name: string) => readFileSync(join(folder, name), { flag: 'a+' });
  const left = () => {
    const sound = written('sound');
    return new Float32Array(sound.length >> 3).map((_, n) => sound.readFloatLE(n * 8));
  };
  return {
    program: findProgram('gst-launch-1.0'),
    args: [
      'playbin',
      `uri=${url}`,
      `video-sink=videoconvert ! videoscale ! ${pictureFormat} ! filesink location=pictures sync=${inRealTime}`,
      `audio-sink=audioconvert ! ${soundFormat} ! filesink location=sound sync=${inRealTime}`,
    ],
    options: { cwd: folder, env: { ...process.env, no_proxy: '127.0.0.1' } },
    numbers: () => frameNumbers(written('pictures')),
    soundSec: () => written('sound').length / 8 / SAMPLE_RATE,
    breaksIn: (toneHz: number, toSec: number) =>
      followTone(left(), toneHz, 0.1, toSec).filter(({ level, rest }) => level < TONE_LEVEL / 4 || rest > level / 8),
  };
}
