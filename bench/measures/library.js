/** Indexing, the first scan, browsing and memory with a large library. */
import { statSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { atLeast, atMost, mediansInTurn, sooner, timeMs } from '../figures.js';
import { blink, discard, excerpt, libraryOf, threeMinutes } from '../media.js';
import { IN_OWN_NETWORK, startMiniDlna } from '../minidlna.js';
import { peakMemoryMb, run } from '../processes.js';
import { browse, serve, watchTogether } from '../product.js';

const RECORDINGS = 5000;
const RECORDING_SEC = 20;
const BROWSER = fileURLToPath(new URL('../browser.js', import.meta.url));

export async function indexing() {
  const { createIndexer, scanTo } = await import(
    new URL('../../dist/engine/timeline/indexing/file-scan.js', import.meta.url).href
  );
  const path = await threeMinutes();
  const { size } = statSync(path);
  const source = { path: Buffer.from(path) };
  const index = async () => {
    const indexer = await createIndexer(source, size);
    await scanTo(indexer, source, size, () => true);
    indexer.finish();
    if (indexer.snapshot().programs.length !== 1) throw new Error('The index holds no programme');
  };
  const rateOf = async (work = index) => size / 1000 / (await timeMs(work));
  const cat = async () => void (await run('cat', [path], 'ignore'));
  await cat();
  const rates = await mediansInTurn(
    7,
    () => rateOf(index),
    () => rateOf(cat),
  );
  return [atLeast('Indexing a file in the page cache, against `cat`', 'MB/s', rates, 0.3)];
}

/** @type {(server: import('../product.js').Server, count: number) => Promise<unknown>} */
const listed = (server, count) => server.until(async () => (await server.json('/api/status')).itemCount >= count, 100);

/** @type {(library: string) => Promise<number>} */
async function ourScanSec(library) {
  const startMs = performance.now();
  const server = await serve(library);
  await listed(server, RECORDINGS);
  const ends = await Promise.all(
    ['duration', '-duration'].map((sort) => server.json(`/api/items?limit=1&sort=${sort}`)),
  );
  const elapsedMs = performance.now() - startMs;
  await server.stop();
  const lengths = ends.map(({ items }) => items[0].durationSec);
  if (lengths.some((sec) => Math.abs(sec - RECORDING_SEC) > 1)) throw new Error(`The lengths are wrong: ${lengths}`);
  return elapsedMs / 1000;
}

/** @type {(library: string) => Promise<number>} */
async function miniDlnaScanSec(library) {
  const startMs = performance.now();
  const peer = await startMiniDlna(library, RECORDINGS, IN_OWN_NETWORK);
  const elapsedMs = performance.now() - startMs;
  await peer.stop();
  return elapsedMs / 1000;
}

export async function browsing() {
  const path = await blink();
  const libraries = [RECORDINGS, 10 * RECORDINGS].map((count) => libraryOf(path, count, {}, count));
  const [program, ...args] = [...IN_OWN_NETWORK, process.execPath, BROWSER, ...libraries];
  const [small, peer, large, firstSmall, firstLarge] = JSON.parse(await run(program, args));
  libraries.forEach((library) => discard(library));
  const first = { measure: 'The first Browse after a start, with 5,000 and with 50,000', against: '', result: '' };
  return [
    atMost('Browse: 100 of 5,000 items by title, against MiniDLNA', 'ms', [small, peer], 1),
    atMost('The same among 50,000, against that among 5,000', 'ms', [large, small], 2),
    { ...first, ours: `${Math.round(firstSmall)} and ${Math.round(firstLarge)} ms`, target: 'none', isMet: true },
  ];
}

export async function scanning() {
  const library = libraryOf(await excerpt(RECORDING_SEC), RECORDINGS);
  const times = await mediansInTurn(
    3,
    () => ourScanSec(library),
    () => miniDlnaScanSec(library),
  );
  discard(library);
  return [sooner('First scan of 5,000 recordings, against MiniDLNA', 's', times, 3)];
}

/** @type {(count: number, limitMb: number) => Promise<import('../figures.js').Figure>} */
async function memoryAt(count, limitMb) {
  const library = libraryOf(await excerpt(RECORDING_SEC), count - 1, { 'Watched.ts': await excerpt(60) });
  const server = await serve(library);
  await listed(server, count);
  for (const sort of ['title', '-date', 'duration']) await server.json(`/api/items?sort=${sort}&q=recording`);
  await browse(`${server.url}/dlna/ContentDirectory/control`, 'folders', 0);
  await watchTogether(await server.streamOf('Watched'), 8);
  const peakMb = Math.round(peakMemoryMb(server.pid));
  await server.stop();
  discard(library);
  const measure = `Peak memory: scanning, searching and browsing ${count.toLocaleString('en')} items, then 8 viewers`;
  return {
    measure,
    ours: `${peakMb} MB`,
    against: '',
    result: '',
    target: `under ${limitMb} MB`,
    isMet: peakMb < limitMb,
  };
}

export const memory = async () => [await memoryAt(RECORDINGS, 200), await memoryAt(50_000, 300)];
