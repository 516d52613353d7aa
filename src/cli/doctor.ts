import { existsSync } from 'node:fs';
import { mkdtemp, rmdir, statfs } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import bytes from 'bytes';
import { AppError, systemCodeOf } from '../errors.js';
import { inspectFfmpeg, inspectFfprobe, tryEncoders } from '../ffmpeg/toolkit.js';
import { tryPort } from '../http/port.js';
import type { LoadedSettings } from '../settings/load.js';
import type { Settings } from '../settings/settings.js';
import { libraryFolderFault } from './folders.js';
import { say } from './terminal.js';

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

async function* checkPrograms(settings: Settings): AsyncGenerator<Finding> {
  let canToneMap = false;
  const ffmpeg = await attempt('ffmpeg', async () => {
    const abilities = await inspectFfmpeg(settings);
    canToneMap = abilities.canToneMap;
    return `version ${abilities.version}`;
  });
  yield ffmpeg;
  yield attempt('ffprobe', async () => `version ${await inspectFfprobe(settings)}`);
  if (ffmpeg.level !== 'ok') return;
  yield attempt('encoders', async () => `${(await tryEncoders(settings)).join(', ')} passed a trial encode`);
  yield canToneMap
    ? { level: 'ok', subject: 'HDR', text: 'can be tone-mapped' }
    : { level: 'warn', subject: 'HDR', text: 'It will look pale. Use an ffmpeg with the zscale and tonemap filters.' };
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
  // A check should leave nothing behind, so a missing folder is judged by the one that it would be made in.
  let existing = data;
  while (!existsSync(existing) && dirname(existing) !== existing) existing = dirname(existing);
  try {
    await rmdir(await mkdtemp(join(existing, '.hearthcast-check-')));
  } catch (error) {
    const cure = 'Give this user the right to, or choose another folder with --data.';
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
    return port === 0 ? 'any free one will be taken' : `${port} is free`;
  });
}

/** For what the server starts without. */
const atWorstWarning = (finding: Finding): Finding =>
  finding.level === 'FAIL' ? { ...finding, level: 'warn' } : finding;

async function* checkNetwork(settings: Settings): AsyncGenerator<Finding> {
  const { port, host, consolePort, consoleHost = '127.0.0.1', redis } = settings;
  yield checkPort('port', port, host, '--port');
  if (consolePort !== 0)
    yield checkPort('console port', consolePort, consoleHost, '--console-port').then(atWorstWarning);
  if (redis === undefined) return;
  const { versionOfRedis } = await import('../workers/redis.js');
  yield attempt('Redis', async () => `version ${await versionOfRedis(redis)}`).then(atWorstWarning);
}

async function* examine({ settings, sources }: LoadedSettings): AsyncGenerator<Finding> {
  yield* checkPrograms(settings);
  for (const folder of settings.folders) yield checkLibraryFolder(folder, sources.folders === undefined);
  yield* checkDataFolder(settings);
  yield* checkNetwork(settings);
}

/** Prints one line for each check. The exit status is 1 if any failed. */
export async function doctor(loaded: LoadedSettings): Promise<void> {
  for await (const { level, subject, text } of examine(loaded)) {
    say(`${level.padEnd(6)}${subject.padEnd(14)}${text}`);
    if (level === 'FAIL') process.exitCode = 1;
  }
}
