/** What it costs, and gains, to encode in other processes. */
import { setTimeout as sleep } from 'node:timers/promises';
import { atLeast, atMost, mediansInTurn, timeMs } from '../figures.js';
import { excerpt, libraryOf, threeMinutes } from '../media.js';
import { cpuSec, freePort } from '../processes.js';
import { load, playThrough, serve } from '../product.js';
import { metricOf, startRedis, startWorker } from '../workers.js';
import { placesOf, seek } from './waits.js';

const FLAGS = ['--renditions', 'all', '--prepared-items', '0'];
const CLIP_SEC = 20;
const ROUNDS = 3;

/** A server with one worker for each of `cores`, which is pinned to it if that is given. */
async function cluster(library = '', cores = /** @type {(number | undefined)[]} */ ([])) {
  const redis = await startRedis(await freePort());
  const server = await serve(library, [...FLAGS, '--redis', redis.url]);
  const workers = await Promise.all(cores.map((core) => startWorker(redis.url, core)));
  await server.until(async () => (await metricOf(server, 'workers')) === cores.length, 200);
  async function stop() {
    const localRuns = await metricOf(server, 'dispatched_runs_total{outcome="local"}');
    if (localRuns !== 0) throw new Error(`The server encoded ${localRuns} runs itself:\n${server.output()}`);
    await Promise.all([server, ...workers].map((each) => each.stop()));
    await redis.stop();
  }
  const workersCpuSec = () => workers.reduce((sum, { pid }) => sum + cpuSec(pid), 0);
  async function quiet() {
    for (let before = -1; workersCpuSec() - before > 0.03; await sleep(400)) before = workersCpuSec();
  }
  return { server, workersCpuSec, quiet, stop };
}

async function seeks() {
  const library = libraryOf(await threeMinutes());
  const [remote, local] = [await cluster(library, [undefined]), await serve(library, FLAGS)];
  const seekOn = async (/** @type {typeof local} */ server) => {
    const tracks = await load(await server.streamOf(), 'master.m3u8');
    return async (round = 0) => {
      const { wholeMs } = await seek(tracks, placesOf(round));
      await Promise.all([local.quiet(), remote.quiet()]);
      return wholeMs;
    };
  };
  const times = await mediansInTurn(7, await seekOn(remote.server), await seekOn(local));
  await Promise.all([remote.stop(), local.stop()]);
  return atMost('Cold seek through a worker, against a local one', 'ms', times, 1.3);
}

/** Two viewers fetch a recording each, as fast as it comes. */
async function twoViewers(cores = [0]) {
  const others = { 'Other.ts': await excerpt(CLIP_SEC + 1) };
  const { server, workersCpuSec, stop } = await cluster(libraryOf(await excerpt(CLIP_SEC), 1, others), cores);
  const streams = [await server.streamOf('Recording'), await server.streamOf('Other')];
  const viewers = await Promise.all(streams.map((stream, viewer) => load(stream, 'master.m3u8', '720p', viewer)));
  await server.quiet();
  const before = [cpuSec(server.pid), workersCpuSec()];
  const ms = await timeMs(() => Promise.all(viewers.map((tracks, viewer) => playThrough(tracks, viewer))));
  const cpu = [cpuSec(server.pid) - before[0], workersCpuSec() - before[1]];
  await stop();
  return { speed: ((2 * CLIP_SEC + 1) * 1000) / ms, cpu };
}

export async function workers() {
  const seeking = await seeks();
  const cpu = [0, 0];
  const speedOn =
    (cores = [0]) =>
    async () => {
      const result = await twoViewers(cores);
      for (const i of [0, 1]) cpu[i] += result.cpu[i] / (2 * ROUNDS);
      return result.speed;
    };
  const speeds = await mediansInTurn(ROUNDS, speedOn([0, 1]), speedOn([0]));
  return [
    seeking,
    atMost("The server's CPU, against that of the workers that encode", 's', cpu, 0.15),
    atLeast('Two workers on a core each, against one', '× real time', speeds, 1.7),
  ];
}
