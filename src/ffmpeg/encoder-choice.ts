/** Chooses between x264 and the machine's hardware encoders. */
import { existsSync } from 'node:fs';
import { messageOf } from '../errors.js';
import type { Log } from '../log.js';
import { areSameSets } from '../mp4/init-segment.js';
import { FfmpegError } from './process.js';
import type { Encoder, Pace, Sample, VideoEncoderName, VideoEncoding } from './run.js';
import { RENDER_DEVICE } from './video-encoders.js';

const TRIAL_SEGMENT_FRAMES = 10;

/** The hardware encoders that this machine may have, most likely to work first. A trial costs a start of ffmpeg. */
export function likelyEncoders(
  platform: NodeJS.Platform = process.platform,
  exists: (path: string) => boolean = existsSync,
): VideoEncoderName[] {
  if (platform === 'darwin') return ['videotoolbox'];
  if (platform === 'win32') return ['nvenc', 'qsv'];
  const nvidia = ['/dev/nvidiactl', '/dev/dxg'].some((path) => exists(path)) ? (['nvenc'] as const) : [];
  return [...nvidia, ...(exists(RENDER_DEVICE) ? (['vaapi', 'qsv'] as const) : [])];
}

export function trialEncoding(encoder: VideoEncoderName): VideoEncoding {
  const picture = { width: 1280, height: 720, rate: { num: 5, den: 1 }, matrix: 'bt709' } as const;
  return { kind: 'video', encoder, deinterlacing: 'fast', ...picture, bitrateKbps: 3500, segmentSec: 2 };
}

/** Throws unless the encoder does all that segments rest on. */
async function tryEncoder(encoder: Encoder, name: VideoEncoderName): Promise<void> {
  const encode = async (pace: Pace, end: number): Promise<Sample[]> => {
    const samples: Sample[] = [];
    const run = { kind: 'video', encoding: trialEncoding(name), pace, frames: { start: 0, end } } as const;
    for await (const sample of encoder.execute(run, new AbortController().signal)) samples.push(sample);
    if (samples.length < end) throw new Error(`it gave ${samples.length} of ${end} pictures`);
    return samples;
  };
  const long = await encode('steady', 2 * TRIAL_SEGMENT_FRAMES);
  if (!long[TRIAL_SEGMENT_FRAMES].isKey) throw new Error('it puts no key picture where it is told to');
  const [sets, again] = [long[0].parameterSets, (await encode('sprint', 1))[0].parameterSets];
  if (!sets || !again || !areSameSets(sets, again)) {
    throw new Error('it does not give the same SPS and PPS in every run');
  }
}

function reasonOf(error: unknown): string {
  const firstWords = error instanceof FfmpegError ? error.lastWords.split('\n')[0] : '';
  return firstWords ? `${messageOf(error)}: ${firstWords}` : messageOf(error);
}

/** The video encoder in use. It is part of every generation, since each encoder has its own SPS. */
export class EncoderChoice {
  current: VideoEncoderName = 'x264';

  constructor(private readonly log: Pick<Log, 'info' | 'warn'>) {}

  /** Takes the wanted one, or the first likely one, if it passes a trial encode. */
  async choose(wanted: VideoEncoderName | 'auto', encoder: Encoder): Promise<void> {
    const candidates = wanted === 'auto' ? likelyEncoders() : [wanted];
    for (const name of candidates.filter((candidate) => candidate !== 'x264')) {
      try {
        await tryEncoder(encoder, name);
        this.current = name;
        return this.log.info(`Video is encoded with ${name}`);
      } catch (error) {
        this.log.warn(`${name} failed its trial encode, and is not used (${reasonOf(error)})`);
      }
    }
  }

  /** Gives up a hardware encoder that has failed, until the next start. */
  fallBack(failed: VideoEncoderName, error: unknown): void {
    if (failed === 'x264' || failed !== this.current) return;
    this.current = 'x264';
    this.log.warn(`${failed} has failed, so video is now encoded with x264 (${reasonOf(error)})`);
  }
}
