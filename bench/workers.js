/** A Redis and workers on loopback. */
import { scratchFolder } from './media.js';
import { start, words } from './processes.js';
import { COMMAND } from './product.js';

/** @param {number} port */
export async function startRedis(port) {
  const redis = start('redis-server', [
    ...words(`--bind 127.0.0.1 --port ${port} --dir`),
    scratchFolder(),
    '--save',
    '',
  ]);
  await redis.until(() => redis.output().includes('Ready to accept'));
  return { ...redis, url: `redis://127.0.0.1:${port}` };
}

const data = scratchFolder();

/** @type {(redisUrl: string, core?: number) => Promise<import('./processes.js').Started>} */
export async function startWorker(redisUrl, core) {
  const command = [process.execPath, COMMAND, 'worker', '--redis', redisUrl, '--data', data];
  const [program, ...args] = core === undefined ? command : ['taskset', '--cpu-list', `${core}`, ...command];
  const worker = start(program, args);
  await worker.until(() => worker.output().includes('is running'));
  return worker;
}

/** @type {(server: import('./product.js').Server, name: string) => Promise<number>} */
export async function metricOf({ url }, name) {
  const lines = (await (await fetch(`${url}/metrics`)).text()).split('\n');
  return Number(lines.find((line) => line.startsWith(`hearthcast_${name} `))?.split(' ')[1]);
}
