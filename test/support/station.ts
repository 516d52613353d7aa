/** A broadcaster on loopback, which sends in real time, or by a clock that the test holds. */
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as pause } from 'node:timers/promises';
import { afterAll } from 'vitest';
import type { HeldClock } from './held-clock.js';
import { burstsOf } from './pacing.js';
import { startServer, type TestServer } from './server.js';
import { tempFolder } from './temp.js';

/** A stream is broadcast from its start, and text is sent whole. */
type Answer = Buffer | string | ((request: IncomingMessage, response: ServerResponse) => unknown);

const closings: (() => void)[] = [];
afterAll(() => closings.splice(0).forEach((close) => close()));

/** Sends until the stream ends, or `send` returns false. */
export async function broadcast(stream: Buffer, send: (bytes: Buffer) => unknown): Promise<void> {
  const bursts = burstsOf(stream);
  const startMs = Date.now();
  for (const { atMs, bytes } of bursts) {
    await pause(Math.max(0, startMs + atMs - Date.now()));
    if (send(bytes) === false) return;
  }
}

async function broadcastTo(response: ServerResponse, stream: Buffer): Promise<void> {
  await broadcast(stream, (bytes) => {
    if (!response.destroyed) response.write(bytes);
    return !response.destroyed;
  });
  response.end();
}

/** `answers` are by path, and may be added to later. It lasts until the test file ends. */
export async function startStation(answers: Record<string, Answer> = {}, clock?: HeldClock) {
  const requests: { path: string; atMs: number; request: IncomingMessage; isOpen: boolean }[] = [];
  const server = createServer((request, response) => {
    const [path] = request.url.split('?');
    const noted = { path, atMs: clock?.nowMs() ?? Date.now(), request, isOpen: true };
    requests.push(noted);
    response.once('close', () => (noted.isOpen = false));
    const answer = answers[path];
    if (typeof answer === 'function') answer(request, response);
    else if (Buffer.isBuffer(answer) && clock) clock.broadcast(response, burstsOf(answer));
    else if (Buffer.isBuffer(answer)) void broadcastTo(response, answer);
    else response.writeHead(answer === undefined ? 404 : 200).end(answer);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  closings.push(() => server.close().closeAllConnections());
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    answers,
    requestsFor: (path: string) => requests.filter((each) => each.path === path),
  };
}

export const listOf = (urls: Record<string, string>): string =>
  ['#EXTM3U', ...Object.entries(urls).map(([name, url]) => `#EXTINF:-1,${name}\n${url}`)].join('\n');

/** A server with no recordings, and the channels of these sources. */
export async function serveChannels(sources: string[], args: string[] = [], clock?: HeldClock) {
  const server = await startServer({
    clock,
    folders: [tempFolder('library')],
    args: [...sources.flatMap((source) => ['--channels', source]), ...args],
  });
  const { items: channels } = await server.json<{ items: { id: string; name: string }[] }>('/api/channels');
  const idOf = (name: string) => channels.find((channel) => channel.name === name).id;
  return {
    server,
    channels,
    idOf,
    urlOf: (name: string, route: string) => `${server.url}/stream/${idOf(name)}/${route}`,
  };
}

/** The status and the body of a change that anyone may make. */
export async function change(server: TestServer, method: string, path: string, body?: object, headers = {}) {
  const type = body && { 'content-type': 'application/json' };
  const response = await fetch(server.url + path, {
    method,
    headers: { ...type, ...headers },
    body: JSON.stringify(body),
  });
  return { status: response.status, ...(response.status === 204 ? {} : await response.json()) };
}

/** Tunes the channel, and keeps it so. */
export function segmentationOf(server: TestServer, id: string) {
  type Numbers = Record<'numberOfSegments' | 'firstSegmentNumber' | 'availabilityTimeMs', number>;
  return server.json<Numbers>(`/api/items/${id}/segmentation?profile=DASH_AVC_MP4`);
}
