import { once } from 'node:events';
import { mkdir } from 'node:fs/promises';
import { hostname } from 'node:os';
import { systemClock as clock } from '../../common/clock.js';
import { AppError } from '../../common/errors.js';
import { createLog } from '../../common/log.js';
import { EncoderChoice } from '../../engine/ffmpeg/encoding/encoder-choice.js';
import { LocalEncoder } from '../../engine/ffmpeg/encoding/local-encoder.js';
import { EncoderSlots } from '../../engine/ffmpeg/encoding/slots.js';
import { encodeSpeeds } from '../../engine/ffmpeg/encoding/speed.js';
import { inspectFfmpeg } from '../../engine/ffmpeg/inspect.js';
import { ffmpegOptionsOf } from '../../engine/ffmpeg/process.js';
import { tryVideoEncoder } from '../../engine/segments/trial/encoder-trial.js';
import { EncodingWorker } from '../../engine/workers/worker-side/worker.js';
import type { LoadedSettings } from '../../settings/load.js';
import { say, stopRequest } from '../terminal.js';

/** Encodes for servers until a signal stops it. */
export async function work({ settings, sources }: LoadedSettings): Promise<void> {
  if (!settings.redis) throw new AppError('BAD_SETTING', "A worker needs the server's Redis: give --redis URL.");
  const stopped = once(stopRequest(), 'abort');
  const [log, abilities] = await Promise.all([createLog(settings.logLevel), inspectFfmpeg(settings)]);
  const slots = new EncoderSlots(settings.maxEncoders);
  const ffmpeg = ffmpegOptionsOf(settings, abilities, clock);
  const encoder = new LocalEncoder(ffmpeg, slots);
  const choice = new EncoderChoice(log);
  await choice.choose(settings.encoder, (name) => tryVideoEncoder(ffmpeg, name));
  // The worker can do without its data folder, which only saves it from measuring its speed again.
  await mkdir(settings.data, { recursive: true }).catch(() => undefined);
  const measured = Object.entries(await encodeSpeeds(settings, abilities, choice.current, log));
  const speeds = Object.fromEntries(measured.map(([name, speed]) => [name, speed ?? 0]));
  const name = sources.name ? settings.name : hostname().slice(0, 63);
  const canToneMap = abilities.hasZscale;
  const parts = { name, speeds, canToneMap, serverUrl: settings.server, encoder, slots, clock, log };
  const worker = new EncodingWorker(settings.redis, parts);
  say(`The worker "${name}" is running, for up to ${slots.count} encoders.`);
  await stopped;
  await worker.close();
  await encoder.close();
  // If BullMQ is closed while Redis is unreachable, it can leave a connection that retries for ever.
  process.exit();
}
