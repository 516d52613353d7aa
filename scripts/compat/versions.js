/** Runs tests under other releases of ffmpeg and Node, which micromamba fetches from conda-forge. */
import { cpSync, existsSync, mkdirSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import path from 'node:path';
import { PROJECT_ROOT, run, say } from '../setup/commands.js';

/** @typedef {{ ffmpeg: string, node: string }} Versions */

/** @type {Versions[]} */
export const VERSIONS = [
  { ffmpeg: '7.1', node: '22' },
  { ffmpeg: '9', node: '24' },
];

/** Streaming, damaged recordings and live TV, and the commands that give ffmpeg arguments of their own. */
const TESTS = [
  'test/engine/streaming/',
  'test/engine/damaged/',
  'test/live/',
  'test/cli/import.',
  'test/engine/captions/burn-in.',
];

const CACHE_FOLDER = path.join(process.env.XDG_CACHE_HOME ?? path.join(homedir(), '.cache'), 'hearthcast-compat');
const PROJECT_FILES = ['docs', 'scripts', 'src', 'test'];
const PROJECT_SETTINGS = ['package.json', 'package-lock.json', 'tsconfig.json', 'vite.config.ts', 'vitest.config.ts'];

/**
 * The folder of a conda environment with this one package, or undefined if it cannot be had.
 * @param {string} program
 * @param {string} version
 * @param {string} condaPackage
 */
async function environmentWith(program, version, condaPackage) {
  const prefix = path.join(CACHE_FOLDER, `${program}-${version}`);
  if (existsSync(path.join(prefix, 'bin', program))) return prefix;
  say(`Fetching ${program} ${version}.`);
  const create = ['micromamba', 'create', '--yes', '--quiet', '--override-channels', '--channel', 'conda-forge'];
  if (await run([...create, '--prefix', prefix, condaPackage])) return prefix;
  rmSync(prefix, { recursive: true, force: true });
  return undefined;
}

/**
 * SQLite's module fits only one release of Node, so each gets a copy of the project. Its packages stay between runs.
 * @param {string} node
 */
function copyProjectFor(node) {
  const copy = path.join(CACHE_FOLDER, `project-for-node-${node}`);
  mkdirSync(copy, { recursive: true });
  for (const name of [...PROJECT_FILES, ...PROJECT_SETTINGS]) {
    rmSync(path.join(copy, name), { recursive: true, force: true });
    cpSync(path.join(PROJECT_ROOT, name), path.join(copy, name), { recursive: true });
  }
  return copy;
}

/**
 * Whether the tests pass. They make and check their media with that ffmpeg too.
 * @param {Versions} versions
 */
export async function testWithVersions({ ffmpeg, node }) {
  const ffmpegPrefix = await environmentWith('ffmpeg', ffmpeg, `ffmpeg=${ffmpeg}.*=gpl*`);
  const nodePrefix = await environmentWith('node', node, `nodejs=${node}`);
  if (!ffmpegPrefix || !nodePrefix) return false;

  // The environments hold many other programs, which must not hide the system's.
  const programs = mkdtempSync(path.join(tmpdir(), 'hearthcast-programs-'));
  for (const name of ['ffmpeg', 'ffprobe'])
    symlinkSync(path.join(ffmpegPrefix, 'bin', name), path.join(programs, name));
  symlinkSync(path.join(nodePrefix, 'bin/node'), path.join(programs, 'node'));
  const env = { PATH: programs + path.delimiter + process.env.PATH, npm_config_nodedir: nodePrefix };
  try {
    const testScript = path.join(copyProjectFor(node), 'scripts/test.js');
    const command = [path.join(programs, 'node'), testScript, '--project', 'integration', ...TESTS];
    return await run(command, { env, stdout: process.stdout });
  } finally {
    rmSync(programs, { recursive: true });
  }
}
