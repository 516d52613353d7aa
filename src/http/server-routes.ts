import type { EventEmitter } from 'node:events';
import { PassThrough, Readable } from 'node:stream';
import { Type } from 'typebox';
import { VERSION } from '../version.js';
import { clientSignal } from './replies.js';
import type { Routes, Services } from './services.js';

const tags = ['server'];
/** Proxies close a connection that stays silent. */
const KEEP_ALIVE_MS = 25_000;
/** Holds a change to every transformation of some thousand items. A client that falls further behind is cut off. */
const MAX_BACKLOG_BYTES = 64 * 1024 * 1024;

const Status = Type.Object({
  version: Type.String(),
  folders: Type.Array(Type.Object({ path: Type.String(), online: Type.Boolean() })),
  itemCount: Type.Integer(),
  channelCount: Type.Integer(),
  scanning: Type.Boolean(),
  indexingCount: Type.Integer({ description: 'Files that are listed, and still to be read to their end.' }),
  segmentSec: Type.Integer(),
});

function eventStream({ library, live, guide, dvr, storage, activity, clock }: Services, signal: AbortSignal): Readable {
  const stream = new PassThrough();
  const sources = [library, live, guide, dvr.ledger, storage, activity].map(
    ({ events }) => events as unknown as EventEmitter,
  );
  const send = (event: { type: string }): void => {
    stream.write(`event: ${event.type}\ndata: ${JSON.stringify(event)}\n\n`);
    if (stream.writableLength > MAX_BACKLOG_BYTES) stream.destroy();
  };
  let cancel: () => void;
  const keepAlive = (): void => {
    stream.write(': listening\n\n');
    cancel = clock.after(KEEP_ALIVE_MS, keepAlive);
  };
  keepAlive();
  for (const source of sources) source.on('event', send);
  signal.addEventListener('abort', () => stream.destroy());
  return stream.once('close', () => {
    for (const source of sources) source.off('event', send);
    cancel();
  });
}

export function registerServerRoutes(routes: Routes, services: Services): void {
  const { library, live } = services;

  routes.get(
    '/healthz',
    {
      config: { open: true },
      schema: {
        summary: 'Answers once the server is ready',
        tags,
        response: { 200: Type.Object({ status: Type.String() }) },
      },
    },
    () => ({ status: 'ok' }),
  );

  routes.get('/api/status', { schema: { summary: 'Version and folders', tags, response: { 200: Status } } }, () => ({
    version: VERSION,
    itemCount: library.records().length,
    channelCount: live.lineup.channels.size,
    folders: library.folders(),
    ...library.progress(),
    segmentSec: services.settings.segmentSeconds,
  }));

  routes.get(
    '/api/events',
    { schema: { summary: 'Server-sent events about all that changes', tags } },
    (request, reply) =>
      reply
        .headers({ 'Content-Type': 'text/event-stream', 'Cache-Control': 'no-store', 'X-Accel-Buffering': 'no' })
        .send(request.method === 'HEAD' ? Readable.from([]) : eventStream(services, clientSignal(reply))),
  );

  routes.get('/api/openapi.json', { schema: { summary: 'This description', tags } }, () => routes.swagger());
}
