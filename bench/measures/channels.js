/** How long a change of channel takes, and how far behind the broadcast a viewer is. */
import { setTimeout as sleep } from 'node:timers/promises';
import { baselineFirstSegmentMs } from '../baseline.js';
import { atMost, median, mediansInTurn, timeMs } from '../figures.js';
import { excerpt, scratchFolder } from '../media.js';
import { fetchSegment, load, serve } from '../product.js';
import { startStation } from '../station.js';

const ROUNDS = 7;
const SEGMENT_MS = 2000;
const GOP_MS = 500;
/** A player starts this many segments before a live playlist's end. */
const HOLD_BACK = 3;
const AWAY_MS = 10_000;
const FOLLOWED_SEGMENTS = 15;

/** Loads the manifests, and the segment that a player would start with. */
async function join(stream = '') {
  const tracks = await load(stream, 'master.m3u8');
  await fetchSegment(tracks, Math.max(0, Math.min(...tracks.map(({ length }) => length)) - HOLD_BACK));
}

/**
 * How old each segment's first picture is at most, when a viewer who polls the playlist has all of it.
 * @type {(stream: string, station: import('../station.js').Station) => Promise<number[]>}
 */
async function delaysMs(stream, station) {
  const delays = [];
  for (let index = 0; index < FOLLOWED_SEGMENTS; await sleep(100)) {
    const tracks = await load(stream, 'master.m3u8');
    if (!tracks.every((urls) => urls[index])) continue;
    await fetchSegment(tracks, index);
    delays.push(performance.now() - station.lastJoinedMs - SEGMENT_MS * index++);
  }
  return delays;
}

export async function channels() {
  const station = await startStation(await excerpt(60), 2 * ROUNDS + 1);
  // With two tuners, the channel before is still received, and no older one is.
  const server = await serve(scratchFolder(), ['--channels', `${station.url}/list.m3u`, '--tuners', '2']);
  const { items } = await server.json('/api/channels');
  const streamOf = (number = 0) => `${server.url}/stream/${items[number].id}`;
  const returns = /** @type {number[]} */ ([]);
  const [cold, baseline] = await mediansInTurn(
    ROUNDS,
    async (round) => {
      station.joinAtMs = 1000 * round + (GOP_MS * (round + 0.5)) / ROUNDS;
      const elapsedMs = await timeMs(() => join(streamOf(2 * round)));
      await join(streamOf(2 * round + 1));
      await sleep(AWAY_MS);
      returns.push(await timeMs(() => join(streamOf(2 * round))));
      await sleep(2 * SEGMENT_MS);
      return elapsedMs;
    },
    () => baselineFirstSegmentMs(['-i', `${station.url}/0.ts`]),
  );
  const delay = Math.max(...(await delaysMs(streamOf(2 * ROUNDS), station)));
  await server.stop();
  station.stop();
  return [
    atMost('Cold channel change: manifests and first segment', 'ms', [cold, baseline], 0.5),
    atMost('Return to the last channel: the same', 'ms', [median(returns), baseline], 0.15),
    atMost('Greatest delay behind live, against the length of a segment', 'ms', [delay, SEGMENT_MS], 3),
  ];
}
