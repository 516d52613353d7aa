import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { outputOf, PROJECT_ROOT, run, say, SetupError } from './commands.js';
import { COMPILER } from './requirements.js';
import { ensureSystemPackages } from './system-packages.js';

// npm hands its flags down to scripts. Under `npm install --global` or `npm pack --dry-run` they would
// send the packages elsewhere or nowhere.
const IN_THIS_FOLDER = ['--global=false', '--location=project', '--dry-run=false', `--prefix=${PROJECT_ROOT}`];

/** @param {string} file */
function readJson(file) {
  return JSON.parse(readFileSync(file, 'utf8'));
}

/**
 * The packages in the lockfile, each with its folder.
 * @param {string} root
 * @returns {[string, { version: string, dev?: boolean, optional?: boolean }][]}
 */
export function lockedPackages(root) {
  return Object.entries(readJson(path.join(root, 'package-lock.json')).packages).filter(([folder]) => folder !== '');
}

/**
 * Whether every package in the lockfile is installed at its locked version.
 * @param {string} root
 */
export function packagesAreCurrent(root) {
  return lockedPackages(root).every(([folder, { version, optional }]) => {
    const manifest = path.join(root, folder, 'package.json');
    return existsSync(manifest) ? readJson(manifest).version === version : optional;
  });
}

/** Installs the locked packages without their scripts: the only one that matters is run by `ensureSqlite`. */
export async function ensureNodePackages() {
  if (packagesAreCurrent(PROJECT_ROOT)) return;
  say('Installing packages.');
  // Unlike `npm ci` this keeps what is already right, and with it a compiled SQLite.
  const install = ['npm', 'install', '--no-save', '--ignore-scripts', '--include=dev', '--no-audit', '--no-fund'];
  if (!(await run([...install, ...IN_THIS_FOLDER]))) {
    throw new SetupError('npm could not install the packages. Mend the fault above, then try again.');
  }
}

function sqliteLoads() {
  return outputOf([process.execPath, '--eval', "require('better-sqlite3')(':memory:').close()"]) !== undefined;
}

/** @param {string[]} flags */
async function rebuildSqlite(...flags) {
  // Left to itself, node-gyp downloads the headers that most Node installations already have.
  const nodePrefix = path.resolve(process.execPath, '../..');
  const useOwnHeaders = !process.env.npm_config_nodedir && existsSync(path.join(nodePrefix, 'include/node/node.h'));
  const env = { JOBS: 'max', ...(useOwnHeaders && { npm_config_nodedir: nodePrefix }) };
  await run(['npm', 'rebuild', 'better-sqlite3', '--ignore-scripts=false', ...IN_THIS_FOLDER, ...flags], { env });
  return sqliteLoads();
}

/** Makes sure that SQLite's native module is there and fits this version of Node. */
export async function ensureSqlite() {
  if (sqliteLoads()) return;
  say('Setting up SQLite. If no ready-made binary can be fetched it is compiled, which takes a few minutes.');
  // Most machines get a ready-made binary, so ask for a compiler only once that has failed.
  if (!COMPILER.isPresent() && (await rebuildSqlite('--loglevel=silent'))) return;
  await ensureSystemPackages([COMPILER]);
  if (!(await rebuildSqlite())) {
    throw new SetupError('better-sqlite3 could not be built. Mend the fault above, then try again.');
  }
}
