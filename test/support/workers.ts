/** A Redis and workers of the tests' own, on loopback. They last until the test file ends. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';
import { fileURLToPath } from 'node:url';
import { afterAll } from 'vitest';
import { NODE_FLAGS } from './node-flags.js';
import { waitFor } from './poll.js';
import { findProgram } from './programs.js';
import type { TestServer } from './server.js';
import { tempFolder } from './temp.js';

const COMMAND = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));
const stops: (() => Promise<unknown>)[] = [];
afterAll(() => Promise.all(stops.splice(0).map((stop) => stop())));

export async function freePort(): Promise<number> {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** Resolves once it has printed `greeting`. */
export async function startProgram(
  program: string,
  args: string[],
  greeting: RegExp,
  lastSignal: NodeJS.Signals = 'SIGKILL',
) {
  const child = spawn(program, args, { stdio: ['ignore', 'pipe', 'pipe'], env: { PATH: process.env.PATH } });
  let output = '';
  for (const pipe of [child.stdout, child.stderr]) pipe.on('data', (text) => (output += text));
  const exited = once(child, 'exit').then(([code]) => code);
  const stop = (signal: NodeJS.Signals = 'SIGTERM') => {
    child.kill(signal);
    return exited;
  };
  stops.push(() => stop(lastSignal));
  await waitFor(
    () => `${program} to start: ${output}`,
    () => greeting.test(output),
  );
  return { pid: child.pid!, stop, output: () => output };
}

export async function startRedis(port?: number) {
  port ??= await freePort();
  const args = [
    '--bind',
    '127.0.0.1',
    '--port',
    `${port}`,
    '--save',
    '',
    '--requirepass',
    'se@cret',
    '--dir',
    tempFolder(),
  ];
  const redis = await startProgram(findProgram('redis-server'), args, /Ready to accept/);
  return { ...redis, port, url: `redis://:se%40cret@127.0.0.1:${port}` };
}

const data = tempFolder('worker');

export function startWorker(redisUrl: string, name: string, args: string[] = []) {
  // An encoder that a test has stalled stays so until the test ends it.
  const encoding = ['--encoder', 'x264', '--encoder-timeout-seconds', '3600'];
  const flags = ['--redis', redisUrl, '--name', name, '--data', data, ...encoding, ...args];
  return startProgram(process.execPath, [...NODE_FLAGS, COMMAND, 'worker', ...flags], /is running/);
}

export async function workersOf(server: TestServer) {
  const reply = await fetch(`${server.url}/api/workers`, { headers: { authorization: `Bearer ${server.token}` } });
  return (await reply.json()) as { redis: string; items: { name: string; runs: number; problem: string | null }[] };
}

/** How many runs went to a worker, were lost by one, and were encoded by the server. */
export async function dispatchedBy(server: TestServer): Promise<Record<'worker' | 'lost' | 'local', number>> {
  const metrics = await (await fetch(`${server.url}/metrics`)).text();
  const counts = [...metrics.matchAll(/^hearthcast_dispatched_runs_total\{outcome="(\w+)"\} (\d+)/gm)];
  return Object.fromEntries(counts.map(([, outcome, count]) => [outcome, Number(count)])) as never;
}
