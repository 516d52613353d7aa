import { existsSync } from 'node:fs';
import { mkdtemp, rmdir, statfs } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import bytes from 'bytes';
import { systemClock } from '../../common/clock.js';
import { AppError, systemCodeOf } from '../../common/errors.js';
import { hardwareCandidates } from '../../engine/ffmpeg/encoding/encoder-choice.js';
import { inspectFfmpeg, inspectFfprobe, unusable } from '../../engine/ffmpeg/inspect.js';
import { describeFailure, ffmpegOptionsOf, type FfmpegOptions } from '../../engine/ffmpeg/process.js';
import { tryAudioEncoders, tryVideoEncoder } from '../../engine/segments/trial/encoder-trial.js';
import { tryPort } from '../../http/port.js';
import type { LoadedSettings } from '../../settings/load.js';
import type { Settings } from '../../settings/settings.js';
import { libraryFolderFault } from '../folders.js';
import { say } from '../terminal.js';

export interface Finding {
  level: 'ok' | 'warn' | 'FAIL';
  subject: string;
  text: string;
}

const MIN_FREE_BYTES = 200 * 1024 ** 2;

async function attempt(subject: string, check: () => Promise<string>): Promise<Finding> {
  try {
    return { level: 'ok', subject, text: await check() };
  } catch (error) {
    if (!(error instanceof AppError)) throw error;
    return { level: 'FAIL', subject, text: error.message };
  }
}

async function checkEncoders(ffmpeg: FfmpegOptions): Promise<Finding> {
  const subject = 'encoders';
  try {
    await tryVideoEncoder(ffmpeg, 'x264');
    await tryAudioEncoders(ffmpeg);
    return { level: 'ok', subject, text: 'libx264, aac, ac3 passed a trial encode' };
  } catch (error) {
    return {
      level: 'FAIL',
      subject,
      text: unusable('ffmpeg', `A trial encode failed (${describeFailure(error)})`).message,
    };
  }
}

/** Tries the hardware encoders in turn. Like the server, it stops at the first one that works. */
async function* checkHardwareEncoders(ffmpeg: FfmpegOptions, wanted: Settings['encoder']): AsyncGenerator<Finding> {
  const subject = 'hardware';
  for (const name of hardwareCandidates(wanted)) {
    try {
      await tryVideoEncoder(ffmpeg, name);
      yield { level: 'ok', subject, text: `${name} passed a trial encode, and will be used` };
      return;
    } catch (error) {
      const cure = 'Check its driver, and that this user may open its device.';
      const text = `${name} failed a trial encode, and will not be used (${describeFailure(error)}). ${cure}`;
      yield { level: 'warn', subject, text };
    }
  }
}

async function* checkPrograms(settings: Settings): AsyncGenerator<Finding> {
  const inspection = inspectFfmpeg(settings);
  const found = await attempt('ffmpeg', async () => `version ${(await inspection).version}`);
  yield found;
  yield attempt('ffprobe', async () => `version ${await inspectFfprobe(settings)}`);
  if (found.level !== 'ok') return;
  const ffmpeg = ffmpegOptionsOf(settings, await inspection, systemClock);
  yield checkEncoders(ffmpeg);
  yield* checkHardwareEncoders(ffmpeg, settings.encoder);
  yield ffmpeg.hasZscale
    ? { level: 'ok', subject: 'HDR', text: 'can be tone-mapped' }
    : {
        level: 'warn',
        subject: 'HDR',
        text: 'Very bright colours will look pale. An ffmpeg with the zscale filter keeps them.',
      };
}

async function checkLibraryFolder(folder: string, isDefault: boolean): Promise<Finding> {
  const subject = 'library';
  const fault = await libraryFolderFault(folder);
  if (!fault) return { level: 'ok', subject, text: `${folder} can be read` };
  if (fault.isMissing && isDefault) return { level: 'ok', subject, text: `${folder} will be made at first start` };
  return { level: 'FAIL', subject, text: fault.message };
}

export function judgeFreeSpace(freeBytes: number, cacheSizeBytes: number): Finding {
  const subject = 'free space';
  const free = `${bytes.format(freeBytes, { decimalPlaces: 1 })} for the data folder`;
  if (freeBytes < Math.min(MIN_FREE_BYTES, cacheSizeBytes)) {
    return { level: 'FAIL', subject, text: `Only ${free}. Free some space, or choose another disk with --data.` };
  }
  if (freeBytes < cacheSizeBytes) {
    const text = `${free}, but the cache may grow to ${bytes.format(cacheSizeBytes)}. Lower --cache-size.`;
    return { level: 'warn', subject, text };
  }
  return { level: 'ok', subject, text: free };
}

async function* checkDataFolder({ data, cacheSizeBytes }: Settings): AsyncGenerator<Finding> {
  // A check should leave nothing behind, so for a missing folder it tests the folder that it would be created in.
  let existing = data;
  while (!existsSync(existing) && dirname(existing) !== existing) existing = dirname(existing);
  try {
    await rmdir(await mkdtemp(join(existing, '.hearthcast-check-')));
  } catch (error) {
    const cure = 'Give this user write permission, or choose another folder with --data.';
    yield { level: 'FAIL', subject: 'data', text: `${data} cannot be written (${systemCodeOf(error)}). ${cure}` };
    return;
  }
  yield { level: 'ok', subject: 'data', text: `${data} can be ${existing === data ? 'written' : 'made'}` };
  const { bavail, bsize } = await statfs(existing);
  yield judgeFreeSpace(bavail * bsize, cacheSizeBytes);
}

function checkPort(subject: string, port: number, host: string | undefined, flag: string): Promise<Finding> {
  return attempt(subject, async () => {
    await tryPort(port, host, flag);
    return port === 0 ? 'any free port will be used' : `${port} is free`;
  });
}

/** Turns a failure into a warning, for things that the server can start without. */
const failureAsWarning = (finding: Finding): Finding =>
  finding.level === 'FAIL' ? { ...finding, level: 'warn' } : finding;

async function* checkNetwork(settings: Settings): AsyncGenerator<Finding> {
  const { port, host, consolePort, consoleHost = '127.0.0.1', redis } = settings;
  yield checkPort('port', port, host, '--port');
  if (consolePort !== 0)
    yield checkPort('console port', consolePort, consoleHost, '--console-port').then(failureAsWarning);
  if (redis === undefined) return;
  const { versionOfRedis } = await import('../../engine/workers/redis.js');
  yield attempt('Redis', async () => `version ${await versionOfRedis(redis)}`).then(failureAsWarning);
}

async function* examine({ settings, sources }: LoadedSettings): AsyncGenerator<Finding> {
  yield* checkPrograms(settings);
  for (const folder of settings.folders) yield checkLibraryFolder(folder, sources.folders === undefined);
  yield* checkDataFolder(settings);
  yield* checkNetwork(settings);
}

/** Prints one line for each check. The exit status is 1 if any check failed. */
export async function doctor(loaded: LoadedSettings): Promise<void> {
  for await (const { level, subject, text } of examine(loaded)) {
    say(`${level.padEnd(6)}${subject.padEnd(14)}${text}`);
    if (level === 'FAIL') process.exitCode = 1;
  }
}
