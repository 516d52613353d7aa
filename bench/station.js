/** A broadcaster on loopback. Like a tuner, it sends from the moment of the request on, with no backlog. */
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';

const PACKET_BYTES = 188;

/** @type {(stream: Buffer) => { offset: number, ms: number }[]} */
export function clockReferencesOf(stream) {
  const found = [];
  for (let offset = 0; offset < stream.length; offset += PACKET_BYTES) {
    const hasPcr = stream[offset + 3] & 0x20 && stream[offset + 4] > 6 && stream[offset + 5] & 0x10;
    if (hasPcr) found.push({ offset, ms: stream.readUInt32BE(offset + 6) / 45 });
  }
  return found;
}

/**
 * Lists `count` channels at its URL, which all show the recording. `joinAtMs` sets where the next request comes in.
 * @type {(path: string, count: number) => Promise<Station>}
 */
export async function startStation(path, count) {
  const stream = readFileSync(path);
  const references = clockReferencesOf(stream);
  const entries = Array.from({ length: count }, (_, number) => `#EXTINF:-1,Channel ${number}\n${number}.ts\n`);
  const server = createServer(async ({ url = '' }, response) => {
    if (!url.endsWith('.ts')) return void response.end(entries.join(''));
    const due = references.filter(({ ms }) => ms - references[0].ms >= station.joinAtMs);
    const joinedMs = (station.lastJoinedMs = performance.now());
    for (let i = 1; i < due.length && !response.destroyed; i++) {
      await sleep(joinedMs + due[i].ms - due[0].ms - performance.now());
      response.write(stream.subarray(due[i - 1].offset, due[i].offset));
    }
    response.end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${/** @type {import('node:net').AddressInfo} */ (server.address()).port}`;
  const station = { url, joinAtMs: 0, lastJoinedMs: 0, stop: () => server.close().closeAllConnections() };
  return station;
}

/** @typedef {{ url: string, joinAtMs: number, lastJoinedMs: number, stop: () => void }} Station */
