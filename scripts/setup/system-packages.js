import { createInterface } from 'node:readline';
import { isOnPath, run, say, SetupError } from './commands.js';

/** @import { Requirement } from './requirements.js' */

/** @type {{ name: string, refresh?: string, install: string, refusesRoot?: boolean }[]} */
const PACKAGE_MANAGERS = [
  { name: 'apt-get', refresh: 'update', install: 'install -y --no-install-recommends' },
  { name: 'dnf', install: 'install -y' },
  { name: 'pacman', install: '-S --needed --noconfirm' },
  { name: 'apk', install: 'add' },
  { name: 'brew', install: 'install', refusesRoot: true },
];

/**
 * The machine and the person at it.
 * @typedef {object} System
 * @property {boolean} isRoot
 * @property {(program: string) => boolean} has
 * @property {(question: string) => Promise<boolean>} confirm
 * @property {(command: string[]) => Promise<boolean>} run
 * @property {(message: string) => void} say
 */

/** @type {System} */
const THIS_SYSTEM = {
  isRoot: process.getuid?.() === 0,
  has: isOnPath,
  confirm,
  run: (command) => run(command, { env: { DEBIAN_FRONTEND: 'noninteractive' } }),
  say,
};

/**
 * With nobody at a terminal to agree, the answer is no.
 * @param {string} question
 * @returns {Promise<boolean>}
 */
async function confirm(question) {
  if (!process.stdin.isTTY) return false;
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const answer = await new Promise((resolve) => {
    terminal.on('close', () => resolve(''));
    terminal.question(`${question} [y/N] `, resolve);
  });
  terminal.close();
  return /^y(es)?$/i.test(answer.trim());
}

/** @param {Requirement[]} requirements */
function namesOf(requirements) {
  return new Intl.ListFormat('en-GB').format(requirements.map(({ name }) => name));
}

/**
 * Installs what is missing if root or if the user agrees. Otherwise fails with the command to run.
 * @param {Requirement[]} requirements
 * @param {System} system
 */
export async function ensureSystemPackages(requirements, system = THIS_SYSTEM) {
  const missing = requirements.filter(({ isPresent }) => !isPresent());
  if (missing.length === 0) return;
  const need = `This needs ${namesOf(missing)}.`;

  const manager = PACKAGE_MANAGERS.find(({ name }) => system.has(name));
  if (!manager || missing.some(({ packages }) => !packages[manager.name])) {
    const onDebian = missing.map(({ packages }) => packages['apt-get']).join(' ');
    throw new SetupError(`${need} Install your system's equivalent of these Debian packages: ${onDebian}`);
  }

  const needsRoot = !system.isRoot && !manager.refusesRoot;
  const program = needsRoot && system.has('sudo') ? `sudo ${manager.name}` : manager.name;
  const packages = missing.map((requirement) => requirement.packages[manager.name]).join(' ');
  const refresh = manager.refresh && `${program} ${manager.refresh}`;
  const install = `${program} ${manager.install} ${packages}`;
  const command = `\n\n    ${refresh ? `${refresh} && ` : ''}${install}\n`;

  if (needsRoot && !system.has('sudo')) throw new SetupError(`${need} Run this as root, then try again:${command}`);
  if (!system.isRoot && !(await system.confirm(`${need} The command to install it is:${command}\nRun it now?`))) {
    throw new SetupError(`${need} Run this, then try again:${command}`);
  }

  system.say(`Installing ${namesOf(missing)}.`);
  // One dead source fails the refresh, yet the others may well have the packages.
  if (refresh) await system.run(refresh.split(' '));
  await system.run(install.split(' '));
  const stillMissing = missing.filter(({ isPresent }) => !isPresent());
  if (stillMissing.length > 0) {
    throw new SetupError(`Could not install ${namesOf(stillMissing)}. Mend the fault above, then run:${command}`);
  }
}
