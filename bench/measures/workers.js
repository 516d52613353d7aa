/** What it costs, and gains, to encode in other processes. */
import { setTimeout as sleep } from 'node:timers/promises';
import { atLeast, atMost, mediansInTurn, timeMs } from '../figures.js';
import { libraryOf, threeMinutes } from '../media.js';
import { cpuSec, freePort } from '../processes.js';
import { load, playThrough, serve } from '../product.js';
import { metricOf, startRedis, startWorker } from '../workers.js';
import { placesOf, seek } from './waits.js';

const FLAGS = ['--renditions', 'all', '--prepared-items', '0'];
/** It holds less than two rounds, so a stretch is encoded again when its turn comes round. */
const SMALL_CACHE = ['--cache-size', '16MB'];
const SEGMENT_MS = 2000;
const STRETCH_SEGMENTS = 15;
const STRETCH_PAIRS = 3;
const ROUNDS = 7;

/** A server with one worker for each of `cores`, which is pinned to it if that is given. */
async function cluster(library = '', cores = /** @type {(number | undefined)[]} */ ([]), flags = FLAGS) {
  const redis = await startRedis(await freePort());
  const server = await serve(library, [...flags, '--redis', redis.url]);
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
  const remote = await cluster(library, [undefined]);
  const local = await serve(library, FLAGS);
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

/** In each round two viewers fetch a stretch each, as fast as it comes. It lies before the last, so that none is read ahead. */
async function twoViewers(cores = [0]) {
  const { server, workersCpuSec, quiet, stop } = await cluster(libraryOf(await threeMinutes()), cores, [
    ...FLAGS,
    ...SMALL_CACHE,
  ]);
  const tracks = await load(await server.streamOf(), 'master.m3u8');
  const stretch = (n = 0) => tracks.map((urls) => urls.slice(n * STRETCH_SEGMENTS, (n + 1) * STRETCH_SEGMENTS));
  await server.quiet();
  const before = [cpuSec(server.pid), workersCpuSec()];
  return {
    async speed(round = 0) {
      const play = (viewer = 0) =>
        playThrough(stretch(2 * (STRETCH_PAIRS - 1 - (round % STRETCH_PAIRS)) + viewer), viewer);
      const ms = await timeMs(() => Promise.all([play(0), play(1)]));
      await quiet();
      return (2 * STRETCH_SEGMENTS * SEGMENT_MS) / ms;
    },
    cpu: () => [cpuSec(server.pid) - before[0], workersCpuSec() - before[1]],
    stop,
  };
}

export async function workers() {
  const seeking = await seeks();
  const two = await twoViewers([0, 1]);
  const one = await twoViewers([0]);
  const speeds = await mediansInTurn(ROUNDS, two.speed, one.speed);
  const cpu = two.cpu();
  await Promise.all([two.stop(), one.stop()]);
  return [
    seeking,
    atMost("The server's CPU, against that of the workers that encode", 's', cpu, 0.15),
    atLeast('Two workers on a core each, against one', '× real time', speeds, 1.7),
  ];
}
