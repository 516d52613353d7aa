/** Starts programs, and reads what they use from Linux's /proc. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

const TICKS_PER_SEC = 100;
const PATIENCE_MS = 30 * 60_000;
const started = new Set();

process.on('exit', () => started.forEach((child) => child.kill()));
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

/** @type {(line: string) => string[]} */
export const words = (line) => line.trim().split(/\s+/);

/** @type {(program: string, args: string[], stdout?: 'pipe' | 'ignore') => Started} */
export function start(program, args, stdout = 'pipe') {
  const child = spawn(program, args, { stdio: ['ignore', stdout, 'pipe'] });
  let output = '';
  for (const pipe of [child.stdout, child.stderr]) pipe?.on('data', (text) => (output = (output + text).slice(-1e5)));
  started.add(child);
  const ended = once(child, 'close').then(([code]) => {
    started.delete(child);
    return code;
  });
  return {
    pid: child.pid ?? 0,
    ended,
    output: () => output,
    stop: () => {
      child.kill();
      return ended;
    },
    until: (ask, intervalMs) =>
      until(() => {
        if (!started.has(child)) throw new Error(`${program} ended too soon:\n${output.slice(-2000)}`);
        return ask();
      }, intervalMs),
  };
}

/**
 * @typedef {object} Started
 * @property {number} pid
 * @property {Promise<number>} ended
 * @property {() => string} output
 * @property {() => Promise<number>} stop
 * @property {typeof until} until Fails if the program ends first.
 */

/** @type {(program: string, args: string[], stdout?: 'pipe' | 'ignore') => Promise<string>} */
export async function run(program, args, stdout) {
  const child = start(program, args, stdout);
  if ((await child.ended) !== 0)
    throw new Error(`${program} ${args.join(' ')} failed:\n${child.output().slice(-2000)}`);
  return child.output();
}

/** @type {<T>(ask: () => T | Promise<T>, intervalMs?: number) => Promise<NonNullable<T>>} */
export async function until(ask, intervalMs = 20) {
  for (const endMs = Date.now() + PATIENCE_MS; Date.now() < endMs; await sleep(intervalMs)) {
    const answer = await ask();
    if (answer) return answer;
  }
  throw new Error('Gave up waiting');
}

/** @type {(pid: number, file: string) => string} */
export function readProc(pid, file) {
  try {
    return readFileSync(`/proc/${pid}/${file}`, 'utf8');
  } catch {
    return '';
  }
}

/** @type {(pid: number, from: number) => number} */
function statSec(pid, from) {
  const fields = readProc(pid, 'stat')
    .replace(/^.*\) /s, '')
    .split(' ');
  return (Number(fields[from] ?? 0) + Number(fields[from + 1] ?? 0)) / TICKS_PER_SEC;
}

/** @type {(pid: number) => number} */
export const endedChildrenCpuSec = (pid) => statSec(pid, 13);

/** @type {(pid: number) => number[]} */
export const childrenOf = (pid) => readProc(pid, `task/${pid}/children`).split(' ').filter(Boolean).map(Number);

/**
 * Processor time of a process and of all its children, living or ended.
 * @type {(pid: number) => number}
 */
export function cpuSec(pid) {
  return childrenOf(pid).reduce((sum, child) => sum + cpuSec(child), statSec(pid, 11) + endedChildrenCpuSec(pid));
}

/** @type {(pid: number, field: string) => number} */
const statusMb = (pid, field) => (parseInt(readProc(pid, 'status').split(`${field}:`)[1]) * 1024) / 1e6;
export const peakMemoryMb = (pid = 0) => statusMb(pid, 'VmHWM');
export const memoryMb = (pid = 0) => statusMb(pid, 'VmRSS');

/** @returns {Promise<number>} */
export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = /** @type {import('node:net').AddressInfo} */ (server.address());
  await once(server.close(), 'close');
  return port;
}
