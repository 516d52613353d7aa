import { chmodSync } from 'node:fs';
import { findProgram } from './programs.js';
import { words } from './recordings/make.js';
import { tempFolder } from './temp.js';

const AS_NOBODY = words('setpriv --reuid=65534 --regid=65534 --clear-groups');

/** How to start VLC, which refuses to run as root, with a home that it may write to. */
export function vlcCommand() {
  const home = tempFolder('vlc');
  chmodSync(home, 0o777);
  const command = [findProgram('vlc'), ...words('--ignore-config --no-metadata-network-access')];
  const [program, ...args] = process.getuid?.() === 0 ? [...AS_NOBODY, ...command] : command;
  return { program, args, home, env: { PATH: process.env.PATH, HOME: home } };
}
