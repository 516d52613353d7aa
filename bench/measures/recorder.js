/** How the scheduler and the guide's reader bear a large load. */
import { once } from 'node:events';
import { createWriteStream, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { atMost, mediansInTurn, timeMs } from '../figures.js';
import { excerpt, libraryOf, scratchFolder } from '../media.js';
import { peakMemoryMb } from '../processes.js';
import { fetchSegment, load, serve } from '../product.js';

const HOUR_MS = 3_600_000;
const FORTNIGHT_HOURS = 14 * 24;
const CHANNELS = 1200;
const GUIDE_BYTES = 200e6;

/** @type {(server: import('../product.js').Server, method: string, path: string, body?: object) => Promise<any>} */
async function call(server, method, path, body) {
  const token = readFileSync(/token is in (.*)/.exec(server.output())?.[1] ?? '', 'utf8').trim();
  const headers = { authorization: `Bearer ${token}`, ...(body && { 'content-type': 'application/json' }) };
  const reply = await fetch(`${server.url}/api/${path}`, { method, headers, body: JSON.stringify(body) });
  if (!reply.ok) throw new Error(`${path} answered ${reply.status}: ${await reply.text()}`);
  return reply.status === 204 ? undefined : reply.json();
}

/** None of them is ever tuned. */
function channelList() {
  const path = join(scratchFolder(), 'list.m3u');
  const entry = (n = 0) => `#EXTINF:-1 tvg-id="c${n}",Channel ${n}\nhttp://127.0.0.1:9/${n}.ts\n`;
  writeFileSync(path, Array.from({ length: CHANNELS }, (_, n) => entry(n)).join(''));
  return path;
}

/** A server with so many requests within one fortnight, and a way to time one more. */
async function scheduleOf(count = 0) {
  const server = await serve(scratchFolder(), ['--channels', channelList()]);
  const { items } = await server.json('/api/channels?limit=50');
  const fromMs = Date.now() + HOUR_MS;
  const add = (n = 0) => {
    const start = new Date(fromMs + ((n * 0.618034) % 1) * FORTNIGHT_HOURS * HOUR_MS).toISOString();
    return call(server, 'POST', 'recordings', {
      channelId: items[n % 50].id,
      start,
      durationSec: 1800 * (1 + (n % 4)),
    });
  };
  for (let n = 0; n < count; n++) await add(n);
  const timeOneMore = async (round = 0) => {
    let id = '';
    const elapsedMs = await timeMs(async () => ({ id } = await add(count + round)));
    await call(server, 'DELETE', `recordings/${id}`);
    return elapsedMs;
  };
  return { server, timeOneMore };
}

export async function scheduling() {
  const many = await scheduleOf(2000);
  const few = await scheduleOf(200);
  const times = await mediansInTurn(501, many.timeOneMore, few.timeOneMore);
  await Promise.all([many.server.stop(), few.server.stop()]);
  return [atMost('Adding a request to 2,000 pending ones, against adding it to 200', 'ms', times, 15)];
}

/** Half-hour programmes, hour by hour over all the channels, which is the worst order for an index. */
async function writeGuide(path = '', bytes = 0) {
  const file = createWriteStream(path);
  const stamp = (slot = 0) => new Date(Date.now() + (slot * HOUR_MS) / 2).toISOString().replace(/\D/g, '').slice(0, 12);
  const words = 'A description of ordinary length, with names &amp; places in it. '.repeat(3);
  file.write('<tv>\n');
  for (let slot = 0, written = 0; written < bytes; slot++) {
    const times = `start="${stamp(slot)} +0000" stop="${stamp(slot + 1)} +0000"`;
    const entry = (n = 0) =>
      `<programme ${times} channel="c${n}"><title>Show ${(n * 31 + slot * 7) % 9973}</title><sub-title>Part ${slot}</sub-title><desc>${words}</desc></programme>\n`;
    const text = Array.from({ length: CHANNELS }, (_, n) => entry(n)).join('');
    written += text.length;
    if (!file.write(text)) await once(file, 'drain');
  }
  await once(file.end('</tv>\n'), 'close');
}

export async function guide() {
  const path = join(scratchFolder(), 'guide.xml');
  await writeGuide(path, 1);
  const server = await serve(libraryOf(await excerpt(20), 1), [
    '--channels',
    channelList(),
    '--guide',
    path,
    '--prepared-items',
    '0',
  ]);
  const tracks = await load(await server.streamOf(), 'master.m3u8');
  await fetchSegment(tracks, 0);
  await server.quiet();
  const beforeMb = peakMemoryMb(server.pid);
  await writeGuide(path, GUIDE_BYTES);
  let isRead = false;
  let longestMs = 0;
  const reading = timeMs(async () => {
    const [{ fault }] = (await call(server, 'POST', 'guide-sources/refresh')).items;
    if (fault) throw new Error(fault);
  }).finally(() => (isRead = true));
  for (; !isRead; await sleep(200)) longestMs = Math.max(longestMs, await timeMs(() => fetchSegment(tracks, 0)));
  const readSec = Math.round((await reading) / 1000);
  const extraMb = Math.round(peakMemoryMb(server.pid) - beforeMb);
  await server.stop();
  const measure = `Extra peak memory to read ${Math.round(statSync(path).size / 1e6)} MB of XMLTV`;
  return [
    {
      measure,
      ours: `${extraMb} MB, in ${readSec} s`,
      against: '',
      result: '',
      target: 'under 150 MB',
      isMet: extraMb < 150,
    },
    atMost('Longest wait for a cached segment meanwhile, against its length', 'ms', [longestMs, 2000], 0.25),
  ];
}
