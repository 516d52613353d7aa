import { once } from 'node:events';
import { mkdir } from 'node:fs/promises';
import { hostname } from 'node:os';
import { systemClock as clock } from '../clock.js';
import { AppError } from '../errors.js';
import { EncoderChoice } from '../ffmpeg/encoder-choice.js';
import { LocalEncoder } from '../ffmpeg/local-encoder.js';
import { ffmpegOptionsOf } from '../ffmpeg/process.js';
import { EncoderSlots } from '../ffmpeg/slots.js';
import { encodeSpeeds } from '../ffmpeg/speed.js';
import { inspectFfmpeg } from '../ffmpeg/toolkit.js';
import { createLog } from '../log.js';
import { tryVideoEncoder } from '../segments/trial/encoder-trial.js';
import type { LoadedSettings } from '../settings/load.js';
import { EncodingWorker } from '../workers/worker.js';
import { say, stopRequest } from './terminal.js';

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
  // It only saves measuring the speed again.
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
  // Closed while Redis is away, BullMQ can leave a connection that tries again for ever.
  process.exit();
}
