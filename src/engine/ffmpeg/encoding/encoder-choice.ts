/** Chooses between x264 and the machine's hardware encoders. */
import { existsSync } from 'node:fs';
import type { Log } from '../../../common/log.js';
import { RENDER_DEVICE } from '../args/video-encoders.js';
import { describeFailure } from '../process.js';
import type { VideoEncoderName } from './run.js';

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

/** The hardware encoders that get a trial under this value of `--encoder`. */
export function hardwareCandidates(wanted: VideoEncoderName | 'auto'): VideoEncoderName[] {
  if (wanted === 'auto') return likelyEncoders();
  return wanted === 'x264' ? [] : [wanted];
}

/** The video encoder in use. It is part of every generation, since each encoder has its own SPS. */
export class EncoderChoice {
  current: VideoEncoderName = 'x264';

  constructor(private readonly log: Pick<Log, 'info' | 'warn'>) {}

  /** Takes the wanted one, or the first likely one, for which `trial` does not throw. */
  async choose(wanted: VideoEncoderName | 'auto', trial: (name: VideoEncoderName) => Promise<void>): Promise<void> {
    for (const name of hardwareCandidates(wanted)) {
      try {
        await trial(name);
        this.current = name;
        return this.log.info(`Video is encoded with ${name}`);
      } catch (error) {
        this.log.warn(`${name} failed its trial encode, and is not used (${describeFailure(error)})`);
      }
    }
  }

  /** Gives up a hardware encoder that has failed, until the next start. */
  fallBack(failed: VideoEncoderName, error: unknown): void {
    if (failed === 'x264' || failed !== this.current) return;
    this.current = 'x264';
    this.log.warn(`${failed} has failed, so video is now encoded with x264 (${describeFailure(error)})`);
  }
}
