import { readFeed } from '../timeline/feed.js';
import { audioArgs } from './audio-args.js';
import { readAudioFrames, readFlvVideo } from './output-readers.js';
import { FfmpegError, runFfmpeg, type FfmpegOptions } from './process.js';
import { AUDIO_PRE_ROLL_FRAMES, type Encoder, type Run, type Sample } from './run.js';
import { videoArgs } from './video-args.js';

/** What ffmpeg, from 5.1 to 8, says when the fault lies in the recording and a second try would end the same way. */
const UNDECODABLE = [
  'Cannot determine format of input',
  'frame properties on the fly',
  'No filtered frames',
  'Could not open encoder before EOF',
  'time_base to value 1/0',
];

export function isUndecodable(error: unknown): boolean {
  return error instanceof FfmpegError && UNDECODABLE.some((words) => error.lastWords.includes(words));
}

/** Executes runs with ffmpeg on this machine. */
export class LocalEncoder implements Encoder {
  constructor(private readonly ffmpeg: FfmpegOptions) {}

  async *execute(run: Run, signal: AbortSignal): AsyncGenerator<Sample> {
    const count = run.frames.end - run.frames.start;
    let position = run.kind === 'audio' ? -AUDIO_PRE_ROLL_FRAMES : 0;
    try {
      for await (const sample of this.start(run, signal)) {
        if (position >= 0) yield sample;
        if (++position === count) return;
      }
    } catch (error) {
      if (!isUndecodable(error)) throw error;
    }
  }

  private start(run: Run, signal: AbortSignal): AsyncGenerator<Sample> {
    const inputs = run.kind === 'audio' ? run.inputs : run.input ? [run.input] : [];
    const feeds = inputs.map(({ source, feed }) => readFeed(source, feed));
    if (run.kind === 'audio') return readAudioFrames(runFfmpeg(this.ffmpeg, audioArgs(run), feeds, signal));
    const output = runFfmpeg(this.ffmpeg, videoArgs(run, this.ffmpeg.canToneMap), feeds, signal);
    return readFlvVideo(output, run.encoding.rate);
  }
}
