/** A server with its library, channels and workers, and all that can be done to them. */
import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { miniature, scratchFolder } from '../media.js';
import { childrenOf, freePort, until, words } from '../processes.js';
import { serve } from '../product.js';
import { startRedis, startWorker } from '../workers.js';
import { startChannel } from './station.js';
import { anyOf } from './viewers.js';

const CACHE_DISK_MB = 48;
const FILES = ['a.ts', 'b.ts', 'c.ts', 'd.ts'];
const OUTAGE_MS = 3000;

/** @type {(program: import('../processes.js').Started) => Promise<unknown>} */
const kill = ({ pid, ended }) => {
  process.kill(pid, 'SIGKILL');
  return ended;
};

/** False if it has ended by itself. */
function killEncoder(pid = NaN) {
  try {
    return process.kill(pid, 'SIGKILL');
  } catch {
    return false;
  }
}

/** @param {string} folder */
function mountSmallDisk(folder) {
  mkdirSync(folder);
  if (spawnSync('mount', [...words(`-t tmpfs -o size=${CACHE_DISK_MB}m cache`), folder]).status !== 0) return false;
  process.prependListener('exit', () => spawnSync('umount', ['--lazy', folder]));
  return true;
}

/** @typedef {Awaited<ReturnType<typeof setUpHousehold>>} Household */

/** @type {(seconds: number, mayMount: boolean) => ReturnType<typeof assemble>} */
export async function setUpHousehold(seconds, mayMount) {
  const films = [];
  for (const tone of [300, 400, 500, 600, 700, 800]) films.push(await miniature(120, tone));
  return assemble(films, await miniature(seconds + 180), mayMount);
}

async function assemble(films = [''], broadcast = '', mayMount = false) {
  const library = scratchFolder();
  const data = scratchFolder();
  const redisPort = await freePort();
  const hasSmallDisk = mayMount && mountSmallDisk(join(data, 'cache'));
  FILES.forEach((name, i) => copyFileSync(films[i], join(library, name)));
  const channels = await Promise.all(['One', 'Two'].map((name) => startChannel(broadcast, name)));
  const redis = await startRedis(redisPort);
  const flags = [
    ...words(
      `--port ${await freePort()} --redis ${redis.url} --cache-size ${CACHE_DISK_MB - 8}MB --tuner-idle-seconds 10`,
    ),
    ...['--data', data, ...channels.flatMap(({ url }) => ['--channels', url])],
  ];
  const running = {
    redis,
    server: await serve(library, flags),
    workers: await Promise.all([startWorker(redis.url), startWorker(redis.url)]),
  };
  const killedAtMs = /** @type {number[]} */ ([]);

  /** @type {Record<string, () => Promise<unknown>>} */
  const faults = {
    async 'encoders killed'() {
      const encoders = () => childrenOf(anyOf([running.server, ...running.workers]).pid);
      await until(() => encoders().slice(-1).some(killEncoder));
    },
    async 'workers killed'() {
      const which = anyOf([0, 1]);
      await kill(running.workers[which]);
      running.workers[which] = await startWorker(redis.url);
    },
    async 'Redis killed'() {
      await Promise.all([kill(running.redis), sleep(OUTAGE_MS)]);
      running.redis = await startRedis(redisPort);
    },
    async 'sources dropped'() {
      const channel = Object.assign(anyOf(channels), { isDown: true });
      await sleep(OUTAGE_MS);
      channel.isDown = false;
    },
    async 'files replaced'() {
      const path = join(library, anyOf(FILES));
      const spare = join(library, 'spare');
      copyFileSync(anyOf(films), spare);
      renameSync(spare, path);
    },
    async 'files deleted'() {
      const path = join(library, anyOf(FILES));
      rmSync(path);
      await sleep(OUTAGE_MS);
      copyFileSync(anyOf(films), path);
    },
  };
  if (hasSmallDisk) {
    faults['cache disks filled'] = async () => {
      const filler = join(data, 'cache', 'filler');
      try {
        writeFileSync(filler, Buffer.alloc(CACHE_DISK_MB * 2 ** 20));
      } catch {
        // That is the aim.
      }
      await sleep(2 * OUTAGE_MS);
      rmSync(filler, { force: true });
    };
  }
  async function killServer() {
    killedAtMs.push(Date.now());
    await kill(running.server);
    running.server = await serve(library, flags);
  }
  return { data, channels, running, faults, killServer, killedAtMs, hasSmallDisk };
}
