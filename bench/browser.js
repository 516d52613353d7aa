/**
 * Runs in a network of its own. Times Browse on Hearthcast and MiniDLNA with one library, and on Hearthcast with
 * another. Each library is one folder of recordings. Prints the three medians, and Hearthcast's two first times.
 */
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { mediansInTurn, timeMs } from './figures.js';
import { MINIDLNA_CONTROL_URL, startMiniDlna } from './minidlna.js';
import { browse, serve } from './product.js';

const ROUNDS = 301;
/** MiniDLNA's "All Video", which is its quickest way to these items. */
const ALL_VIDEO = '2$8';

const [small, large] = process.argv.slice(2).map((library) => join(library, readdirSync(library)[0]));

/**
 * Each round takes a page at another place in the list.
 * @type {(url: string, id: string, count: number) => (round: number) => Promise<number>}
 */
const pager = (url, id, count) => async (round) => {
  let body = /** @type {Buffer} */ (Buffer.alloc(0));
  const offset = Math.floor((((round * 97) % ROUNDS) / ROUNDS) * (count - 100));
  const elapsedMs = await timeMs(async () => (body = await browse(url, id, offset)));
  const isWhole = ['<NumberReturned>100<', `<TotalMatches>${count}<`].every((part) => body.includes(part));
  if (!isWhole) throw new Error(`${url} answered: ${body.subarray(-600)}`);
  return elapsedMs;
};

async function ours(folder = '') {
  const server = await serve(folder);
  const count = readdirSync(folder).length;
  await server.until(async () => (await server.json('/api/status')).itemCount >= count, 100);
  // Both are timed once they have read all their files.
  await server.quiet(3000);
  const page = pager(`${server.url}/dlna/ContentDirectory/control`, 'folders', count);
  return { server, page, firstMs: await page(0) };
}

const peer = await startMiniDlna(small, readdirSync(small).length, []);
// Its first answer after a scan states a total of 0.
await browse(MINIDLNA_CONTROL_URL, ALL_VIDEO, 0);
const few = await ours(small);
const many = await ours(large);
const medians = await mediansInTurn(
  ROUNDS,
  few.page,
  pager(MINIDLNA_CONTROL_URL, ALL_VIDEO, readdirSync(small).length),
  many.page,
);
await Promise.all([peer, few.server, many.server].map((each) => each.stop()));
console.log(JSON.stringify([...medians, few.firstMs, many.firstMs]));
