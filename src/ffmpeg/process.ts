import { spawn } from 'node:child_process';
import type { Readable, Writable } from 'node:stream';
import type { CancelTimer, Clock } from '../clock.js';
import { descriptorOfInput } from './input-args.js';

const LAST_WORDS_CHARS = 2000;

export class FfmpegError extends Error {
  constructor(
    message: string,
    /** The end of what it wrote to standard error. */
    readonly lastWords: string,
  ) {
    super(message);
    this.name = 'FfmpegError';
  }
}

export interface FfmpegOptions {
  program: string;
  clock: Clock;
  /** How long it may neither read nor write while its output is awaited. */
  timeoutMs: number;
  canToneMap: boolean;
}

/** Writes until the chunks run out or ffmpeg stops reading, which it does as soon as it has enough. */
async function pump(chunks: AsyncIterable<Buffer>, pipe: Writable, onProgress: () => void): Promise<void> {
  pipe.on('error', () => undefined);
  for await (const chunk of chunks) {
    const failure = await new Promise((resolve) => pipe.write(chunk, resolve));
    if (failure) return;
    onProgress();
  }
  pipe.end();
}

/**
 * Runs ffmpeg and yields its standard output. It talks through pipes alone, so it ends by itself if this process is
 * killed, and it pauses by itself while nobody reads.
 */
export async function* runFfmpeg(
  { program, clock, timeoutMs }: FfmpegOptions,
  args: string[],
  inputs: AsyncIterable<Buffer>[],
  signal: AbortSignal,
): AsyncGenerator<Buffer> {
  signal.throwIfAborted();
  const extraPipes = inputs.slice(1).map(() => 'pipe' as const);
  const child = spawn(program, args, { stdio: [inputs.length > 0 ? 'pipe' : 'ignore', 'pipe', 'pipe', ...extraPipes] });
  let lastWords = '';
  let failure: unknown;
  let cancelWatchdog: CancelTimer | undefined;
  const kill = (): void => {
    child.kill('SIGKILL');
    // If the program is a wrapper script, this is what ends the ffmpeg behind it.
    for (const pipe of child.stdio ?? []) pipe?.destroy();
  };
  const stop = (reason: unknown): void => {
    failure ??= reason;
    kill();
  };
  const onAbort = (): void => stop(signal.reason);
  const watch = (isAwaited: boolean): void => {
    cancelWatchdog?.();
    const onHang = (): void => stop(new FfmpegError(`ffmpeg hung for ${timeoutMs / 1000} s`, lastWords));
    cancelWatchdog = isAwaited ? clock.after(timeoutMs, onHang) : undefined;
  };
  const ended = new Promise<string | undefined>((resolve) => {
    child.on('error', (error) => resolve(`ffmpeg could not be run (${error.message})`));
    child.on('close', (code, by) => resolve(code === 0 ? undefined : `ffmpeg ended with ${by ?? `status ${code}`}`));
  });
  if (child.pid === undefined) throw new FfmpegError((await ended) ?? 'ffmpeg could not be run', '');

  signal.addEventListener('abort', onAbort);
  child.stderr?.setEncoding('utf8').on('data', (text) => (lastWords = (lastWords + text).slice(-LAST_WORDS_CHARS)));
  const pumps = inputs.map((chunks, i) =>
    // A read error must not pass for the end of the input, or the padding would be cached as content.
    pump(chunks, child.stdio[descriptorOfInput(i)] as Writable, () => watch(cancelWatchdog !== undefined)).catch(stop),
  );
  try {
    watch(true);
    for await (const chunk of child.stdout as Readable) {
      watch(false);
      yield chunk as Buffer;
      watch(true);
    }
    const fault = await ended;
    if (failure || fault) throw new FfmpegError(fault ?? 'ffmpeg was stopped', lastWords.trim());
  } catch (error) {
    throw failure ?? error;
  } finally {
    watch(false);
    signal.removeEventListener('abort', onAbort);
    kill();
    await Promise.all([ended, ...pumps]);
  }
}
