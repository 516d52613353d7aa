import { spawn, type ChildProcess } from 'node:child_process';
import { getPriority, setPriority } from 'node:os';
import type { Readable, Writable } from 'node:stream';
import type { CancelTimer, Clock } from '../../common/clock.js';
import { messageOf } from '../../common/errors.js';
import { descriptorOfInput } from './args/input.js';
import type { FilterAbilities } from './inspect.js';

const LAST_WORDS_CHARS = 2000;
const MAX_NICENESS = 19;

export class FfmpegError extends Error {
  constructor(
    message: string,
    /** The end of what ffmpeg wrote to standard error. */
    readonly lastWords: string,
  ) {
    super(message);
    this.name = 'FfmpegError';
  }
}

/**
 * The error's message, with the first line that was kept of ffmpeg's standard error. That line names the cause more
 * often than the later ones.
 */
export function describeFailure(error: unknown): string {
  const firstLine = error instanceof FfmpegError ? error.lastWords.split('\n')[0] : '';
  return firstLine ? `${messageOf(error)}: ${firstLine}` : messageOf(error);
}

export interface FfmpegOptions extends FilterAbilities {
  program: string;
  clock: Clock;
  /** How long ffmpeg may neither read nor write while its output is awaited, before it is taken to have hung. */
  timeoutMs: number;
}

export function ffmpegOptionsOf(
  settings: { ffmpeg: string; encoderTimeoutSeconds: number },
  { hasZscale, canSetChromaLocation }: FilterAbilities,
  clock: Clock,
): FfmpegOptions {
  const timeoutMs = settings.encoderTimeoutSeconds * 1000;
  return { program: settings.ffmpeg, timeoutMs, hasZscale, canSetChromaLocation, clock };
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

/** This must be called before ffmpeg has made its threads, because on Linux each thread has its own priority. */
function lowerPriority(pid: number, niceness: number): void {
  try {
    setPriority(pid, Math.min(MAX_NICENESS, getPriority() + niceness));
  } catch {
    // The process has ended already, or the system does not allow the change. Neither affects what it encodes.
  }
}

/**
 * One ffmpeg process. It communicates only through pipes. It therefore ends by itself if the server is killed, pauses
 * while nobody reads its output, and waits for as long as it gets no input.
 */
export class FfmpegProcess {
  /** Resolves when the process has ended, with a description of the fault if there was one. */
  readonly ended: Promise<string | undefined>;
  private readonly child: ChildProcess;
  private lastWords = '';

  constructor(
    private readonly options: FfmpegOptions,
    args: string[],
    inputCount: number,
    niceness = 0,
  ) {
    const extraPipes = Array.from({ length: inputCount - 1 }, () => 'pipe' as const);
    const stdio = [inputCount > 0 ? 'pipe' : 'ignore', 'pipe', 'pipe', ...extraPipes] as const;
    const child = spawn(options.program, args, { stdio: [...stdio] });
    this.child = child;
    this.ended = new Promise((resolve) => {
      child.on('error', (error) => resolve(`ffmpeg could not be run (${error.message})`));
      child.on('close', (code, endedBy) =>
        resolve(code === 0 ? undefined : `ffmpeg ended with ${endedBy ?? `status ${code}`}`),
      );
    });
    child.stderr
      ?.setEncoding('utf8')
      .on('data', (text) => (this.lastWords = (this.lastWords + text).slice(-LAST_WORDS_CHARS)));
    if (child.pid !== undefined && niceness > 0) lowerPriority(child.pid, niceness);
  }

  get pid(): number | undefined {
    return this.child.pid;
  }

  kill(): void {
    // After a failed start, and until Node has reported it, `kill` would signal our own process group or an arbitrary
    // process.
    if (this.child.pid !== undefined) this.child.kill('SIGKILL');
    // If the program is a wrapper script, closing the pipes is what ends the ffmpeg behind it.
    for (const pipe of this.child.stdio ?? []) pipe?.destroy();
  }

  /**
   * Writes the inputs to ffmpeg, and yields its standard output. The process has ended by the time the iteration ends.
   */
  async *run(inputs: AsyncIterable<Buffer>[], signal: AbortSignal): AsyncGenerator<Buffer> {
    const { child, ended } = this;
    const { clock, timeoutMs } = this.options;
    if (child.pid === undefined) throw new FfmpegError((await ended) ?? 'ffmpeg could not be run', '');
    let failure: unknown;
    let cancelWatchdog: CancelTimer | undefined;
    const stop = (reason: unknown): void => {
      failure ??= reason;
      this.kill();
    };
    const onAbort = (): void => stop(signal.reason);
    const resetWatchdog = (isAwaited: boolean): void => {
      cancelWatchdog?.();
      const onHang = (): void => stop(new FfmpegError(`ffmpeg hung for ${timeoutMs / 1000} s`, this.lastWords));
      cancelWatchdog = isAwaited ? clock.after(timeoutMs, onHang) : undefined;
    };
    const onProgress = (): void => resetWatchdog(cancelWatchdog !== undefined);

    signal.addEventListener('abort', onAbort);
    const pumps = inputs.map((chunks, i) =>
      // A read error must not be mistaken for the end of the input, or ffmpeg's padding would be cached as content.
      pump(chunks, child.stdio[descriptorOfInput(i)] as Writable, onProgress).catch(stop),
    );
    try {
      signal.throwIfAborted();
      resetWatchdog(true);
      for await (const chunk of child.stdout as Readable) {
        resetWatchdog(false);
        yield chunk as Buffer;
        resetWatchdog(true);
      }
      const fault = await ended;
      if (failure || fault) throw new FfmpegError(fault ?? 'ffmpeg was stopped', this.lastWords.trim());
    } catch (error) {
      throw failure ?? error;
    } finally {
      resetWatchdog(false);
      signal.removeEventListener('abort', onAbort);
      this.kill();
      await Promise.all([ended, ...pumps]);
    }
  }
}

/** Starts ffmpeg when its output is first asked for. */
export async function* runFfmpeg(
  options: FfmpegOptions,
  args: string[],
  inputs: AsyncIterable<Buffer>[],
  signal: AbortSignal,
): AsyncGenerator<Buffer> {
  signal.throwIfAborted();
  yield* new FfmpegProcess(options, args, inputs.length).run(inputs, signal);
}
