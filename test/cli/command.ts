import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import { NODE_FLAGS } from '../support/node-flags.js';
import { waitFor } from '../support/poll.js';
import { tempFolder } from '../support/temp.js';

const COMMAND = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

export interface Result {
  status: number | null;
  stdout: string;
  stderr: string;
}

export interface Command {
  ended: Promise<Result>;
  /** Waits until standard output matches. */
  prints(pattern: RegExp): Promise<RegExpExecArray>;
  stop(signal: NodeJS.Signals): Promise<Result>;
}

interface Place {
  cwd?: string;
  env?: NodeJS.ProcessEnv;
}

/** Runs the built command with a home of its own and none of the developer's settings. It may fail or run on. */
export function hearthcast(args: string[], { cwd = tempFolder('cwd'), env }: Place = {}): Command {
  const child = spawn(process.execPath, [...NODE_FLAGS, COMMAND, ...args], {
    cwd,
    env: {
      PATH: process.env.PATH,
      HOME: tempFolder('home'),
      HEARTHCAST_HOST: '127.0.0.1',
      HEARTHCAST_DISCOVERY: 'off',
      ...env,
    },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  let stdout = '';
  let stderr = '';
  let hasEnded = false;
  child.stdout.setEncoding('utf8').on('data', (text: string) => (stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text: string) => (stderr += text));
  const ended = once(child, 'close').then(() => {
    hasEnded = true;
    return { status: child.exitCode, stdout, stderr };
  });
  const stop = (signal: NodeJS.Signals): Promise<Result> => {
    child.kill(signal);
    return ended;
  };
  onTestFinished(async () => void (await stop('SIGTERM')));
  const prints = (pattern: RegExp): Promise<RegExpExecArray> =>
    waitFor(`the output to match ${pattern}`, () => {
      const match = pattern.exec(stdout);
      if (!match && hasEnded) throw new Error(`It ended without printing ${pattern}:\n${stdout}${stderr}`);
      return match;
    });
  return { ended, prints, stop };
}

/** A shell script that stands in for ffmpeg. */
export function fakeFfmpeg(script: string): string {
  const path = join(tempFolder('bin'), 'ffmpeg');
  writeFileSync(path, `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  return path;
}

/** A loopback port that is taken until the test ends. */
export async function takenPort(): Promise<string> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  return String((server.address() as AddressInfo).port);
}
