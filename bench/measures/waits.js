/** How long a viewer waits after pressing play or dragging the bar. */
import { setTimeout as sleep } from 'node:timers/promises';
import { baselineFirstSegmentMs, fileInput } from '../baseline.js';
import { atMost, median, mediansInTurn, sooner, timeMs } from '../figures.js';
import { libraryOf, LONG_OFFSET_SEC, sixHours, threeMinutes } from '../media.js';
import { fetchBytes, fetchSegment, load, serve } from '../product.js';

const ROUNDS = 7;
const SEGMENT_SEC = 2;
/** Half a second. */
const PLAYABLE_PICTURES = 15;
/** Longer than the server waits before it starts on its idle work. */
const IDLE_MS = 4500;

/** Each round plays at one place and seeks to another, where no earlier round has read ahead to. */
export const placesOf = (round = 0) => ({ from: 4 + 12 * round, to: 8 + 12 * round });

/** @type {(bytes: Buffer) => number} */
function picturesInWholeChunks(bytes) {
  let count = 0;
  for (let at = 0; at + 8 <= bytes.length;) {
    const mdatAt = at + bytes.readUInt32BE(at);
    const end = mdatAt + 8 <= bytes.length ? mdatAt + bytes.readUInt32BE(mdatAt) : Infinity;
    if (end <= bytes.length) count += bytes.readUInt32BE(bytes.indexOf('trun', at) + 8);
    at = end;
  }
  return count;
}

/**
 * The seek comes while the encoders are still reading ahead at the old place.
 * @type {(tracks: string[][], places: { from: number, to: number }) => Promise<{ playableMs: number, wholeMs: number }>}
 */
export async function seek([video, audio], { from, to }) {
  await fetchSegment([video, audio], from);
  await sleep(700);
  const startMs = performance.now();
  let picturesMs = Infinity;
  const onData = (parts = [Buffer.alloc(0)]) => {
    if (picturesMs < Infinity || picturesInWholeChunks(Buffer.concat(parts)) < PLAYABLE_PICTURES) return;
    picturesMs = performance.now() - startMs;
  };
  const [, soundMs] = await Promise.all([fetchBytes(video[to], { onData }), timeMs(() => fetchBytes(audio[to]))]);
  return { playableMs: Math.max(picturesMs, soundMs), wholeMs: performance.now() - startMs };
}

export async function seeking() {
  const path = await threeMinutes();
  const server = await serve(libraryOf(path));
  const stream = await server.streamOf();
  await server.quiet(IDLE_MS);
  const tracks = await load(stream, 'master.m3u8');
  const playable = /** @type {number[]} */ ([]);
  const [whole, baseline] = await mediansInTurn(
    ROUNDS,
    async (round) => {
      const { playableMs, wholeMs } = await seek(tracks, placesOf(round));
      playable.push(playableMs);
      await server.quiet();
      return wholeMs;
    },
    (round) => baselineFirstSegmentMs(fileInput(path, placesOf(round).to * SEGMENT_SEC)),
  );
  await server.stop();
  return [
    sooner('Cold seek: whole video and audio segment', 'ms', [whole, baseline], 3.5),
    sooner('Cold seek: 0.5 s of video, and the audio', 'ms', [median(playable), baseline], 8),
  ];
}

export async function starting() {
  const path = await threeMinutes();
  const server = await serve(libraryOf(path, 5));
  await server.quiet(IDLE_MS);
  const { items } = await server.json('/api/items');
  const prefix = (await server.streamOf()).replace(/\w+$/, '');
  const times = await mediansInTurn(
    items.length,
    async (round) => {
      const elapsedMs = await timeMs(async () => fetchSegment(await load(prefix + items[round].id, 'master.m3u8'), 0));
      await server.quiet();
      return elapsedMs;
    },
    () => baselineFirstSegmentMs(fileInput(path, 0)),
  );
  await server.stop();
  return [sooner('Play after idle time: manifests and first segment', 'ms', times, 25)];
}

export async function longRecording() {
  const server = await serve(libraryOf(await threeMinutes(), 1, { 'Long.ts': await sixHours() }));
  const short = await server.streamOf('Recording');
  const long = await server.streamOf('Long');
  await server.quiet(IDLE_MS);
  const seekIn = async (stream = '', offset = 0) => {
    const tracks = (await load(stream, 'master.m3u8')).map((urls) => urls.slice(offset));
    return async (round = 0) => {
      const { wholeMs } = await seek(tracks, placesOf(round));
      await server.quiet();
      return wholeMs;
    };
  };
  const [longMs, shortMs, playlistMs] = await mediansInTurn(
    ROUNDS,
    await seekIn(long, Math.ceil((LONG_OFFSET_SEC * 1.001) / SEGMENT_SEC)),
    await seekIn(short),
    () => timeMs(() => fetchBytes(`${long}/720p/index.m3u8`)),
  );
  await server.stop();
  return [
    atMost('Seek in 6 hours, against one in 3 minutes', 'ms', [longMs, shortMs], 1.2),
    atMost('Playlist of 6 hours, against that seek', 'ms', [playlistMs, longMs], 0.05),
  ];
}
