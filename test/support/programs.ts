import { spawn, type SpawnOptions } from 'node:child_process';
import { accessSync, constants } from 'node:fs';
import { delimiter, join } from 'node:path';
import { Readable } from 'node:stream';

export interface Output {
  stdout: Buffer;
  stderr: string;
}

export interface RunOptions extends Pick<SpawnOptions, 'env' | 'uid' | 'gid' | 'cwd'> {
  /** Chunks for the program's standard input. */
  input?: Iterable<Uint8Array>;
}

/** A hung program is ended, so that it cannot outlive a failed test. */
const LIMIT_MS = 240_000;

/** Runs a program to its end. Any exit but a clean one is an error that quotes the program's last words. */
export function run(program: string, args: string[], { input = [], ...options }: RunOptions = {}): Promise<Output> {
  return new Promise((resolve, reject) => {
    const child = spawn(program, args, { ...options, timeout: LIMIT_MS, killSignal: 'SIGKILL' });
    const chunks: Buffer[] = [];
    let stderr = '';
    child.stdout.on('data', (chunk: Buffer) => chunks.push(chunk));
    child.stderr.setEncoding('utf8').on('data', (text: string) => (stderr += text));
    // A program may stop reading early; its exit status says whether that was a failure.
    child.stdin.on('error', () => undefined);
    Readable.from(input, { highWaterMark: 2 }).pipe(child.stdin);
    child.on('error', reject);
    child.on('close', (code, signal) => {
      if (code === 0) resolve({ stdout: Buffer.concat(chunks), stderr });
      else reject(new Error(`${program} ${args.join(' ')} ended with ${code ?? signal}:\n${stderr.slice(-2000)}`));
    });
  });
}

export function ffmpeg(args: string[], options?: RunOptions): Promise<Output> {
  return run('ffmpeg', ['-hide_banner', '-nostats', '-v', 'error', '-y', ...args], options);
}

/** The path of the first of these programs that is on the PATH. */
export function findProgram(...names: string[]): string {
  const folders = (process.env.PATH ?? '').split(delimiter);
  const found = names.flatMap((name) => folders.map((folder) => join(folder, name))).find(isExecutable);
  if (!found) throw new Error(`These tests need ${names.join(' or ')} on the PATH. \`npm test\` installs it.`);
  return found;
}

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}
