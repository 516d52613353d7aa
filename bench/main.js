import { availableParallelism, cpus, totalmem } from 'node:os';
import { isOnPath, runScript, SetupError } from '../scripts/setup/commands.js';
import { ensureBuilt } from '../scripts/setup/dist.js';
import { ensureNodePackages, ensureSqlite } from '../scripts/setup/node-packages.js';
import { rowOf, TABLE_HEAD } from './figures.js';
import { channels } from './measures/channels.js';
import { browsing, indexing, memory, scanning } from './measures/library.js';
import { encoding, repackaging } from './measures/processor.js';
import { guide, scheduling } from './measures/recorder.js';
import { serving } from './measures/throughput.js';
import { longRecording, seeking, starting } from './measures/waits.js';
import { workers } from './measures/workers.js';
import { run } from './processes.js';

/** @type {Record<string, () => Promise<import('./figures.js').Figure[]>>} */
const MEASURES = {
  seeking,
  starting,
  channels,
  encoding,
  repackaging,
  workers,
  serving,
  indexing,
  scanning,
  browsing,
  scheduling,
  guide,
  long: longRecording,
  memory,
};

/** @type {Partial<Record<string, string[]>>} */
const PEERS = {
  workers: ['redis-server'],
  serving: ['nginx', 'wrk'],
  scanning: ['minidlnad', 'ip'],
  browsing: ['minidlnad', 'ip'],
};
/** Debian's package for each program. They are not installed from here, since Debian would start the servers. */
const PACKAGES = {
  ffmpeg: 'ffmpeg',
  nginx: 'nginx-light',
  wrk: 'wrk',
  minidlnad: 'minidlna',
  ip: 'iproute2',
  'redis-server': 'redis-server',
};

/** @param {string[]} names */
function checkRequest(names) {
  if (process.platform !== 'linux') throw new SetupError('The benchmark needs Linux.');
  const unknown = names.find((name) => !Object.hasOwn(MEASURES, name));
  if (unknown) throw new SetupError(`"${unknown}" is no measure. Choose from: ${Object.keys(MEASURES).join(', ')}.`);
  // Debian keeps nginx and MiniDLNA where only root looks.
  process.env.PATH += ':/usr/sbin';
  const needed = ['ffmpeg', ...names.flatMap((name) => PEERS[name] ?? [])];
  const missing = Object.entries(PACKAGES).filter(([program]) => needed.includes(program) && !isOnPath(program));
  if (missing.length === 0) return;
  const packages = missing.map(([, name]) => name).join(' ');
  throw new SetupError(`Install what it compares with: sudo apt-get install --no-install-recommends ${packages}`);
}

await runScript(async () => {
  const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(MEASURES);
  checkRequest(names);
  await ensureNodePackages();
  await ensureSqlite();
  await ensureBuilt();
  const ffmpeg = /version (\S+)/.exec(await run('ffmpeg', ['-version']))?.[1];
  const machine = `${availableParallelism()} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB`;
  console.log(`${machine}; Node ${process.versions.node}; ffmpeg ${ffmpeg}\n\n${TABLE_HEAD}`);
  for (const name of names) {
    for (const figure of await MEASURES[name]()) {
      console.log(rowOf(figure));
      if (!figure.isMet) process.exitCode = 1;
    }
  }
});
