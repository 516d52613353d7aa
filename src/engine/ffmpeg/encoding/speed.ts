/** How fast this machine encodes, and from that, which renditions it can keep up with. */
import { readFile, writeFile } from 'node:fs/promises';
import { availableParallelism, cpus } from 'node:os';
import { join } from 'node:path';
import { digest } from '../../../common/digest.js';
import { messageOf } from '../../../common/errors.js';
import type { Log } from '../../../common/log.js';
import type { VideoCodec, VideoTraits } from '../../../formats/codecs/video/video-format.js';
import { VIDEO_ENCODERS } from '../args/video-encoders.js';
import { preEncoderFilters, videoEncoderArgs } from '../args/video.js';
import { runProgram, type FfmpegAbilities, type Programs } from '../inspect.js';
import { ENCODING_VERSION, type VideoEncoderName, type VideoEncoding } from './run.js';

const FILE_NAME = 'speed.json';
const TRIAL_FRAMES = 50;
const TRIAL_ENCODING: Omit<VideoEncoding, 'encoder'> = {
  kind: 'video',
  deinterlacing: 'fast',
  width: 1280,
  height: 720,
  rate: { num: 25, den: 1 },
  matrix: 'bt709',
  bitrateKbps: 3500,
  segmentSec: 2,
};
/** The costs of decoding and scaling a pixel, and of tone-mapping one, as multiples of the cost of encoding one. */
const DECODE_COSTS: Record<VideoCodec, number> = { mpeg1: 0.3, mpeg2: 0.3, mpeg4: 0.3, h264: 0.5, hevc: 0.7 };
const TONE_MAP_COST = 3;
/** This margin over real time leaves room for the audio and the server, and for catching up after a seek. */
const MIN_SPEED = 1.25;

/** Whether a machine that encodes `pixelsPerSec` makes this rendition faster than it is watched. */
export function canSustain(
  pixelsPerSec: number,
  source: VideoTraits,
  { width, height, rate }: Pick<VideoEncoding, 'width' | 'height' | 'rate'>,
): boolean {
  const encoding = width * height * (1 + (source.hdr ? TONE_MAP_COST : 0));
  const decoding = source.width * source.height * DECODE_COSTS[source.codec];
  return ((encoding + decoding) * rate.num * MIN_SPEED) / rate.den <= pixelsPerSec;
}

/** The number of cores that this process may use. A container's quota may allow fewer than the container sees. */
async function usableCores(): Promise<number> {
  const [quota, period] = (await readFile('/sys/fs/cgroup/cpu.max', 'utf8').catch(() => '')).split(' ').map(Number);
  return Math.min(availableParallelism(), quota / period || Infinity);
}

/** Measures by processor time, so that other work at this moment does not mark the machine as slow for good. */
async function measurePixelsPerCpuSec(
  programs: Programs,
  abilities: FfmpegAbilities,
  encoder: VideoEncoderName,
): Promise<number> {
  const encoding = { ...TRIAL_ENCODING, encoder };
  const { width, height } = encoding;
  const { deviceArgs = [] } = VIDEO_ENCODERS[encoder];
  const filters = [`testsrc2=size=${width}x${height}`, ...preEncoderFilters(encoding, abilities)];
  const { stderr } = await runProgram(programs, 'ffmpeg', [
    ...['-hide_banner', '-nostats', '-benchmark', ...deviceArgs, '-filter_complex', filters.join()],
    ...['-frames:v', String(TRIAL_FRAMES), ...videoEncoderArgs({ encoding, pace: 'steady' }), '-f', 'null', '-'],
  ]);
  const [, userSec, systemSec] = /bench: utime=([\d.]+)s stime=([\d.]+)s/.exec(stderr) ?? [];
  const cpuSec = Number(userSec) + Number(systemSec);
  if (!(cpuSec > 0)) throw new Error('ffmpeg did not report its processor time');
  return Math.round((width * height * TRIAL_FRAMES) / cpuSec);
}

/**
 * The speed with all cores, in pixels a second. Each combination of processor, ffmpeg and encoder is measured once, and
 * then stored.
 */
async function encodeSpeed(
  settings: Programs & { data: string },
  abilities: FfmpegAbilities,
  encoder: VideoEncoderName,
): Promise<number> {
  const path = join(settings.data, FILE_NAME);
  const key = digest([cpus().at(0)?.model, abilities.version, encoder, ENCODING_VERSION]);
  const stored: Record<string, number> = await readFile(path, 'utf8')
    .then((text) => ({ ...JSON.parse(text) }))
    .catch(() => ({}));
  if (!(stored[key] > 0)) {
    stored[key] = await measurePixelsPerCpuSec(settings, abilities, encoder);
    // If the speed cannot be stored, it is measured again next time.
    await writeFile(path, JSON.stringify(stored)).catch(() => undefined);
  }
  return stored[key] * (await usableCores());
}

/** The speeds of `chosen` and of x264, which takes over if that fails. A speed that cannot be measured is left out. */
export async function encodeSpeeds(
  settings: Programs & { data: string },
  abilities: FfmpegAbilities,
  chosen: VideoEncoderName,
  log: Pick<Log, 'warn'>,
): Promise<Partial<Record<VideoEncoderName, number>>> {
  const speeds: Partial<Record<VideoEncoderName, number>> = {};
  for (const encoder of new Set([chosen, 'x264'] as const)) {
    speeds[encoder] = await encodeSpeed(settings, abilities, encoder).catch((error: unknown) => {
      log.warn(`The speed of ${encoder} could not be measured, so every rendition is offered: ${messageOf(error)}`);
      return undefined;
    });
  }
  return speeds;
}
