import { spawn, spawnSync } from 'node:child_process';
import { accessSync, constants } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

export const PROJECT_ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** @type {NodeJS.Signals[]} */
const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'];

/** A failure whose message says what to do, so that no stack trace is needed. */
export class SetupError extends Error {}

/**
 * Reports progress on standard error, because `npm pack` prints its result on standard output.
 * @param {string} message
 */
export function say(message) {
  console.error(`hearthcast: ${message}`);
}

/** @param {string} program */
export function isOnPath(program) {
  return (process.env.PATH ?? '').split(path.delimiter).some((folder) => {
    try {
      accessSync(path.join(folder, program), constants.X_OK);
      return true;
    } catch {
      return false;
    }
  });
}

/**
 * Asks a program a question: its output if it succeeds, else undefined.
 * @param {string[]} command
 */
export function outputOf([program, ...args]) {
  const { status, stdout } = spawnSync(program, args, { cwd: PROJECT_ROOT, encoding: 'utf8' });
  return status === 0 ? stdout : undefined;
}

/**
 * Runs a command in the project's folder and tells whether it succeeded.
 * A signal to stop is passed on, and stops this process once the command has ended.
 * @param {string[]} command
 * @param {{ env?: NodeJS.ProcessEnv, stdout?: NodeJS.WriteStream }} [options]
 * @returns {Promise<boolean>}
 */
export async function run([program, ...args], { env, stdout = process.stderr } = {}) {
  const child = spawn(program, args, {
    cwd: PROJECT_ROOT,
    env: { ...process.env, ...env },
    stdio: ['inherit', stdout, 'inherit'],
  });
  /** @type {NodeJS.Signals | undefined} */
  let stoppedBy;
  const passOn = (/** @type {NodeJS.Signals} */ signal) => {
    stoppedBy = signal;
    child.kill(signal);
  };
  for (const signal of STOP_SIGNALS) process.on(signal, passOn);
  const succeeded = await new Promise((resolve) => {
    child.on('exit', (code) => resolve(code === 0));
    child.on('error', (error) => {
      say(`Cannot run ${program}: ${error.message}`);
      resolve(false);
    });
  });
  for (const signal of STOP_SIGNALS) process.off(signal, passOn);
  if (stoppedBy) process.kill(process.pid, stoppedBy);
  return succeeded;
}

/**
 * The command line for a program from an installed package.
 * @param {string} name
 * @param {string[]} args
 */
export function packageCommand(name, ...args) {
  return [process.execPath, path.join(PROJECT_ROOT, 'node_modules', '.bin', name), ...args];
}

/** @param {() => Promise<void>} script */
export async function runScript(script) {
  try {
    await script();
  } catch (error) {
    if (!(error instanceof SetupError)) throw error;
    say(error.message);
    process.exitCode = 1;
  }
}
