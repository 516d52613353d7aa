/** Indexing, the first scan, and memory with a large library. */
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { atLeast, mediansInTurn, sooner, timeMs } from '../figures.js';
import { discard, excerpt, libraryOf, scratchFolder, threeMinutes } from '../media.js';
import { peakMemoryMb, run, start } from '../processes.js';
import { serve, watchTogether } from '../product.js';

const RECORDINGS = 5000;
const RECORDING_SEC = 20;

export async function indexing() {
  const { createIndexer, scanTo } = await import(new URL('../../dist/timeline/file-scan.js', import.meta.url).href);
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

/**
 * It announces itself by multicast, so it gets a network of its own with nothing else on it.
 * @type {(library: string) => Promise<number>}
 */
async function miniDlnaScanSec(library) {
  const folder = scratchFolder();
  const settings = [
    `media_dir=V,${library}`,
    `db_dir=${folder}`,
    `log_dir=${folder}`,
    'inotify=no',
    'log_level=general,scanner=warn',
  ];
  writeFileSync(join(folder, 'conf'), settings.join('\n'));
  const log = join(folder, 'minidlna.log');
  writeFileSync(log, '');
  const script = 'ip link set lo up && exec minidlnad -S -f "$0/conf" -P "$0/pid"';
  const startMs = performance.now();
  const peer = start('unshare', ['--net', '--map-root-user', 'sh', '-c', script, folder]);
  const [, count] = await peer.until(() => /finished \((\d+) files\)/.exec(readFileSync(log, 'utf8')));
  const elapsedMs = performance.now() - startMs;
  await peer.stop();
  if (Number(count) !== RECORDINGS) throw new Error(`MiniDLNA listed ${count} of ${RECORDINGS} files`);
  return elapsedMs / 1000;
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
  await watchTogether(await server.streamOf('Watched'), 8);
  const peakMb = Math.round(peakMemoryMb(server.pid));
  await server.stop();
  discard(library);
  const measure = `Peak memory: scanning and searching ${count.toLocaleString('en')} items, then 8 viewers`;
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
