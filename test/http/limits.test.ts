import { EventEmitter, once } from 'node:events';
import { connect, type Socket } from 'node:net';
import Fastify from 'fastify';
import { pino } from 'pino';
import { describe, expect, it, onTestFinished } from 'vitest';
import { EncoderSlots, MAX_QUEUED } from '../../src/engine/ffmpeg/encoding/slots.js';
import {
  BODY_PATIENCE_MS,
  limitConnections,
  MAX_BODY_BYTES,
  MAX_CONNECTIONS,
  MAX_PIPELINED,
  MAX_UNSENT_BYTES,
} from '../../src/http/middleware/connections.js';
import { sendError } from '../../src/http/middleware/error-replies.js';
import { EventStreams, MAX_BACKLOG_BYTES, MAX_SUBSCRIBERS } from '../../src/http/replies/event-streams.js';
import { fakeClock } from '../support/fake-clock.js';

const LARGE = Buffer.alloc(MAX_UNSENT_BYTES * 0.4);

async function listen() {
  const app = Fastify({ forceCloseConnections: true, bodyLimit: MAX_BODY_BYTES });
  const clock = fakeClock();
  const accepted = [];
  limitConnections(app, { clock, log: pino({ level: 'silent' }) });
  app.setErrorHandler(sendError);
  const answered = [];
  app
    .get('/large', () => {
      answered.push('large');
      return LARGE;
    })
    .all('/', () => 'hello');
  app.server.on('connection', (socket) => accepted.push(socket));
  const url = await app.listen({ host: '127.0.0.1', port: 0 });
  const clients: Socket[] = [];
  onTestFinished(() => {
    clients.forEach((client) => client.destroy());
    return app.close();
  });
  async function open(text = '') {
    const client = connect(Number(new URL(url).port), '127.0.0.1').on('error', () => undefined);
    clients.push(client);
    await once(app.server, 'connection');
    client.write(text);
    return client;
  }
  return { app, url, clock, accepted, answered, open };
}

describe('the HTTP server', () => {
  it('tells a connection past its limit why it is refused, and serves those that it has', async () => {
    const { url, open, accepted } = await listen();
    const first = await open();
    while (accepted.length < MAX_CONNECTIONS) await open();
    const refused = await fetch(url);
    expect([refused.status, refused.headers.get('retry-after'), (await refused.json()).code]).toEqual([
      503,
      '2',
      'TOO_MANY_CONNECTIONS',
    ]);
    first.write('GET / HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n');
    expect(String(await first.toArray())).toContain('hello');
    await expect.poll(async () => (await fetch(url)).status).toBe(200);
  });

  it('names the limit to a body that is too large, and closes on one that never ends', async () => {
    const { app, url, open, clock, accepted } = await listen();
    const reply = await fetch(url, { method: 'POST', body: 'x'.repeat(MAX_BODY_BYTES + 1) });
    expect([reply.status, await reply.json()]).toEqual([
      413,
      { code: 'BODY_TOO_LARGE', message: expect.stringContaining('1048576 bytes') },
    ]);
    await open('POST / HTTP/1.1\r\nHost: a\r\nContent-Type: text/plain\r\nContent-Length: 9\r\n\r\nhalf');
    await once(app.server, 'request');
    await open('POST /none HTTP/1.1\r\nHost: a\r\nContent-Length: 9\r\n\r\nhalf').then((client) =>
      once(client, 'data'),
    );
    const closed = () => accepted.slice(-2).map(({ destroyed }) => destroyed);
    await clock.advance(BODY_PATIENCE_MS - 1000);
    expect(closed()).toEqual([false, false]);
    await clock.advance(1000);
    expect(closed()).toEqual([true, true]);
  });

  it('cuts off nobody who has only just been sent a reply, however much that is', async () => {
    const { open, clock, accepted } = await listen();
    const readers = [await open(), await open(), await open()];
    await clock.advance(10_000);
    for (const reader of readers) reader.write('GET /large HTTP/1.1\r\nHost: a\r\n\r\n');
    await expect.poll(() => accepted.every(({ writableLength }) => writableLength > 0)).toBe(true);
    await clock.advance(1500);
    expect(accepted.map(({ destroyed }) => destroyed)).toEqual([false, false, false]);
  });

  it('answers pipelined requests one by one, and closes on too many', async () => {
    const { open, accepted, answered } = await listen();
    const ask = (path, more = '') => `GET ${path} HTTP/1.1\r\nHost: a\r\n${more}\r\n`;
    const few = await open(ask('/').repeat(3) + ask('/', 'Connection: close\r\n'));
    expect(String(await few.toArray()).match(/hello/g)).toHaveLength(4);
    const many = await open(ask('/large').repeat(MAX_PIPELINED));
    await expect.poll(() => accepted[1].writableLength).toBeGreaterThan(0);
    expect(answered).toHaveLength(1);
    many.destroy();
    await open(ask('/large').repeat(MAX_PIPELINED + 2));
    await expect.poll(() => accepted[2].destroyed).toBe(true);
  });

  it('cuts off the reader that has been stuck longest, and only when too much is waiting', async () => {
    const { open, clock, accepted } = await listen();
    const cutAfterEach = [];
    for (let reader = 0; reader < 3; reader++) {
      await open('GET /large HTTP/1.1\r\nHost: a\r\n\r\n');
      await expect.poll(() => accepted[reader].writableLength).toBeGreaterThan(0);
      await clock.advance(2000);
      cutAfterEach.push(accepted.map(({ destroyed }) => destroyed));
    }
    expect(cutAfterEach).toEqual([[false], [false, false], [true, false, false]]);
  });
});

describe('event streams', () => {
  const { signal } = new AbortController();

  it('are refused past their limit, until one has ended', async () => {
    const events = new EventStreams([new EventEmitter()], fakeClock());
    const [first] = Array.from({ length: MAX_SUBSCRIBERS }, () => events.subscribe(new AbortController().signal));
    expect(() => events.subscribe(signal)).toThrow('256 others are listening');
    await once(first.destroy(), 'close');
    expect(String(events.subscribe(signal).read())).toBe(': listening\n\n');
  });

  it('cut off one that does not read, and go on for one that does', async () => {
    const source = new EventEmitter();
    const events = new EventStreams([source], fakeClock());
    const slow = events.subscribe(signal);
    const quick = events.subscribe(signal).resume();
    for (let i = 0; i < 7; i++) {
      source.emit('event', { type: 'large', text: 'x'.repeat(MAX_BACKLOG_BYTES / 4) });
      await new Promise(setImmediate);
    }
    expect([slow.destroyed, quick.destroyed]).toEqual([true, false]);
  });
});

describe('encoder slots', () => {
  const hold = (slots, started = []) =>
    slots.use('awaited', new AbortController().signal, () => new Promise((end) => started.push(end)));

  it('refuse a run at once when the queue is full', async () => {
    const slots = new EncoderSlots(1);
    for (let i = 0; i <= MAX_QUEUED; i++) void hold(slots);
    await expect(hold(slots)).rejects.toMatchObject({ code: 'ENCODERS_BUSY' });
  });

  it('let queued runs in when they grow, and ask for some to end when they shrink', async () => {
    const slots = new EncoderSlots(1);
    const started = [];
    for (let i = 0; i < 4; i++) void hold(slots, started);
    slots.resize(3);
    await expect.poll(() => started.length).toBe(3);
    const shortage = once(slots, 'shortage');
    slots.resize(1);
    await shortage;
    expect(slots.shortfall).toBe(3);
    started[0]();
    await expect.poll(() => [slots.shortfall, started.length]).toEqual([2, 3]);
  });
});
