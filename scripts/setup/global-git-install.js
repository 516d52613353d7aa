import { cpSync, existsSync, mkdirSync, realpathSync, rmSync, unlinkSync } from 'node:fs';
import path from 'node:path';
import { PROJECT_ROOT } from './commands.js';
import { build } from './dist.js';
import { lockedPackages } from './node-packages.js';

// For `npm install --global GIT_URL`, npm clones the repository and runs a second npm in the clone to prepare it.
// That one inherits --global. So it installs no build tools, and it replaces the package's folder, which the first
// is filling with dependencies, by a link to the clone, which is deleted soon after. This file undoes both.

/** The package's global folder, if npm has just made it a link to a passing clone. */
export function folderLinkedByMistake() {
  const { npm_config_global_prefix: prefix, _PACOTE_NO_PREPARE_: preparingClone } = process.env;
  if (!prefix || !preparingClone) return undefined;
  const folder = path.join(prefix, 'lib/node_modules/hearthcast');
  return existsSync(folder) && realpathSync(folder) === realpathSync(PROJECT_ROOT) ? folder : undefined;
}

/** @param {string} root */
function removePackages(root) {
  rmSync(path.join(root, 'node_modules'), { recursive: true, force: true, maxRetries: 5 });
}

/**
 * Builds the clone, and makes the link a folder again that holds the product's dependencies.
 * @param {string} folder
 */
export async function buildAndRestore(folder) {
  unlinkSync(folder);
  mkdirSync(folder, { recursive: true });
  // Half-unpacked packages have reached the clone through the link.
  removePackages(PROJECT_ROOT);
  await build();

  removePackages(folder);
  for (const [name, { dev }] of lockedPackages(PROJECT_ROOT)) {
    const installed = path.join(PROJECT_ROOT, name);
    if (!dev && existsSync(installed)) cpSync(installed, path.join(folder, name), { recursive: true });
  }
}
