import { pathToFileURL } from 'node:url';
import { runScript } from './setup/commands.js';
import { ensureBuilt, ENTRY_POINT } from './setup/dist.js';
import { ensureNodePackages, ensureSqlite } from './setup/node-packages.js';
import { FFMPEG } from './setup/requirements.js';
import { ensureSystemPackages } from './setup/system-packages.js';

const PARENT_CHECK_MS = 500;

const args = process.argv.slice(2);

/** @param {string} setting */
function isSet(setting) {
  const flag = `--${setting}`;
  return `HEARTHCAST_${setting.toUpperCase()}` in process.env || args.some((arg) => arg.split('=')[0] === flag);
}

/** npm passes on SIGINT and SIGTERM, but any other signal ends npm alone and would leave the port taken. */
function stopWithParent() {
  const parent = process.ppid;
  const timer = setInterval(() => {
    if (process.ppid === parent) return;
    clearInterval(timer);
    process.kill(process.pid, 'SIGTERM');
  }, PARENT_CHECK_MS).unref();
}

await runScript(async () => {
  stopWithParent();
  // Either setting can name an ffmpeg that is not on the PATH; the server checks that one itself.
  if (!isSet('ffmpeg') && !isSet('config')) await ensureSystemPackages([FFMPEG]);
  await ensureNodePackages();
  await ensureSqlite();
  await ensureBuilt();

  // npm runs scripts in the project's folder, but paths in arguments are meant from where they were typed.
  if (args.length > 0 && process.env.INIT_CWD) process.chdir(process.env.INIT_CWD);
  // The server takes over this process, so signals reach it and its exit code reaches npm.
  process.argv = [process.execPath, ENTRY_POINT, 'serve', ...args];
  await import(pathToFileURL(ENTRY_POINT).href);
});
