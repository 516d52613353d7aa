/** Runs ffmpeg for an import. Unlike in an encoder run, ffmpeg reads and writes the files itself. */
import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { AppError } from '../../common/errors.js';
import type { Programs } from './inspect.js';

export interface ConversionRequest {
  source: string;
  programs: Programs;
  signal: AbortSignal;
  /** Gets the share of the work that is done, from 0 to 1. */
  onProgress(fraction: number): void;
}

export interface Conversion {
  writtenSec: number;
  /** ffmpeg's last error line. ffmpeg carries on after damage, so a conversion that succeeds may have one too. */
  complaint: string;
}

const KEPT_STDERR_CHARS = 2000;
const LOG_PREFIX = /\[[^\]]* @ \w+\] /g;

/**
 * Runs the conversion. The promise settles only once ffmpeg has ended, so the caller can then safely remove its files.
 */
export function convert(
  request: ConversionRequest,
  args: string[],
  durationSec: number | undefined,
): Promise<Conversion> {
  const { programs, signal, source } = request;
  signal.throwIfAborted();
  const child = spawn(programs.ffmpeg, args, { stdio: ['ignore', 'pipe', 'pipe'], signal, killSignal: 'SIGKILL' });
  let writtenSec = 0;
  let stderr = '';
  child.on('error', (error) => (stderr += `\n${error.message}`));
  child.stderr.setEncoding('utf8').on('data', (text: string) => (stderr = (stderr + text).slice(-KEPT_STDERR_CHARS)));
  createInterface({ input: child.stdout }).on('line', (line) => {
    const microseconds = /^out_time_us=(\d+)$/.exec(line)?.[1];
    if (microseconds === undefined) return;
    writtenSec = Math.max(writtenSec, Number(microseconds) / 1e6);
    if (durationSec) request.onProgress(Math.min(1, writtenSec / durationSec));
  });
  return new Promise((resolve, reject) => {
    child.on('close', (status, endedBy) => {
      const lines = stderr.replace(LOG_PREFIX, '').trim().split('\n');
      // ffmpeg 5.1 exits with 0 when the disk fills up during its last writes.
      const isWhole = status === 0 && !/No space left|Error (writing trailer|closing file)/.test(stderr);
      if (isWhole && writtenSec > 0) return resolve({ writtenSec, complaint: lines.at(-1) ?? '' });
      const reason = lines.slice(-3).join('; ') || (isWhole ? 'it is empty' : (endedBy ?? `exit status ${status}`));
      const cure = 'Check that the file plays elsewhere and that the disk has room.';
      reject(new AppError('IMPORT_FAILED', `ffmpeg could not convert ${source} (${reason}). ${cure}`));
    });
  });
}
