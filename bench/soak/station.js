/** Channels that go on whether anybody listens or not, and note each picture that they have sent. */
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { clockReferencesOf } from '../station.js';

const PACKET_BYTES = 188;
const VIDEO_PID = 0x100;

/**
 * The first packet of each picture. It holds the picture's time, so no two are alike.
 * @param {Buffer} stream
 */
export function* picturesIn(stream) {
  for (let at = 0; at + PACKET_BYTES <= stream.length; at += PACKET_BYTES) {
    if ((stream.readUInt16BE(at + 1) & 0x5fff) === (0x4000 | VIDEO_PID))
      yield stream.toString('latin1', at + 4, at + 60);
  }
}

/** @typedef {{ url: string, isDown: boolean, sent: Map<string, number>, stop(): void }} Channel */

/** @type {(path: string, name: string) => Promise<Channel>} */
export async function startChannel(path, name) {
  const stream = readFileSync(path);
  const references = clockReferencesOf(stream);
  const originMs = Date.now() - references[0].ms;
  const server = createServer(async (_, response) => {
    const due = references.filter(({ ms }) => originMs + ms >= Date.now());
    for (let i = 1; i < due.length; i++) {
      await sleep(Math.max(0, originMs + due[i].ms - Date.now()));
      if (channel.isDown || response.destroyed) break;
      const bytes = stream.subarray(due[i - 1].offset, due[i].offset);
      response.write(bytes);
      for (const picture of picturesIn(bytes)) channel.sent.set(picture, Date.now());
    }
    response.destroy();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = /** @type {import('node:net').AddressInfo} */ (server.address());
  const url = `http://127.0.0.1:${port}/live.ts#name=${name}`;
  const channel = { url, isDown: false, sent: new Map(), stop: () => server.close().closeAllConnections() };
  return channel;
}
