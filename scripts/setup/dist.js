import { createHash } from 'node:crypto';
import { chmodSync, existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { packageCommand, PROJECT_ROOT, run, say, SetupError } from './commands.js';
import { ensureNodePackages } from './node-packages.js';

export const ENTRY_POINT = path.join(PROJECT_ROOT, 'dist/cli/main.js');

const BUILD_SETTINGS = ['package.json', 'package-lock.json', 'tsconfig.json', 'vite.config.ts'];
const STAMP = 'dist/.sources';

/** @param {string} folder */
function filesIn(folder) {
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' });
  return names.filter((name) => statSync(path.join(folder, name), { throwIfNoEntry: false })?.isFile()).sort();
}

/**
 * A digest of all that goes into a build. Modification times would miss a deleted file or a restored older one.
 * @param {string} root
 */
export function digestOfSources(root) {
  const hash = createHash('sha256');
  for (const name of [...BUILD_SETTINGS, ...filesIn(path.join(root, 'src')).map((name) => `src/${name}`)]) {
    hash.update(`\0${name}\0`).update(readFileSync(path.join(root, name)));
  }
  return hash.digest('hex');
}

/**
 * Removes the compiled form of deleted sources. Emptying dist/ instead would break a server that is running from it.
 * @param {string} root
 */
export function removeOrphanedModules(root) {
  for (const name of filesIn(path.join(root, 'dist'))) {
    const isServerModule = name.endsWith('.js') && !name.startsWith(`web${path.sep}`);
    if (isServerModule && !existsSync(path.join(root, 'src', name.replace(/js$/, 'ts')))) {
      rmSync(path.join(root, 'dist', name), { force: true });
    }
  }
}

export async function build() {
  await ensureNodePackages();
  say('Building.');
  const stamp = path.join(PROJECT_ROOT, STAMP);
  const digest = digestOfSources(PROJECT_ROOT);
  rmSync(stamp, { force: true });
  // Checking types takes most of the compiler's time, and `npm run typecheck` does it.
  const built =
    (await run(packageCommand('tsc', '--noCheck'))) && (await run(packageCommand('vite', 'build', '--logLevel=warn')));
  if (!built) throw new SetupError('The build failed. Mend the fault above, then try again.');
  removeOrphanedModules(PROJECT_ROOT);
  chmodSync(ENTRY_POINT, 0o755);
  writeFileSync(stamp, digest);
}

export async function ensureBuilt() {
  const stamp = path.join(PROJECT_ROOT, STAMP);
  if (!existsSync(stamp) || readFileSync(stamp, 'utf8') !== digestOfSources(PROJECT_ROOT)) await build();
}
