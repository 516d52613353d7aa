/** Chooses between x264 and the machine's hardware encoders. */
import { existsSync } from 'node:fs';
import type { Log } from '../../../common/log.js';
import { RENDER_DEVICE } from '../args/video-encoders.js';
import { describeFailure } from '../process.js';
import type { VideoEncoderName } from './run.js';

/**
 * The hardware encoders that this machine may have, with the likeliest to work first. Others are not tried, because
 * each trial costs a start of ffmpeg.
 */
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

/** Holds the video encoder in use. The encoder is part of every generation, because each one has its own SPS. */
export class EncoderChoice {
  current: VideoEncoderName = 'x264';

  constructor(private readonly log: Pick<Log, 'info' | 'warn'>) {}

  /**
   * Chooses the wanted encoder, or under `auto` the first likely one, if `trial` does not throw for it. Otherwise x264
   * stays.
   */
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

  /** Replaces a hardware encoder that has failed with x264, until the server is restarted. */
  fallBack(failed: VideoEncoderName, error: unknown): void {
    if (failed === 'x264' || failed !== this.current) return;
    this.current = 'x264';
    this.log.warn(`${failed} has failed, so video is now encoded with x264 (${describeFailure(error)})`);
  }
}
