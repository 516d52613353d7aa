import type { EventEmitter } from 'node:events';
import { Readable } from 'node:stream';
import { Type } from 'typebox';
import { EventStreams } from '../../replies/event-streams.js';
import { clientSignal } from '../../replies/replies.js';
import type { Routes, Services } from '../../services.js';

const tags = ['server'];

export function registerServerRoutes(routes: Routes, services: Services): void {
  const { library, live, guide, dvr, storage, activity, clock } = services;
  const sources = [library, live, guide, dvr.requestStore, storage, activity];
  const events = new EventStreams(
    sources.map((source) => source.events as unknown as EventEmitter),
    clock,
  );

  routes.get(
    '/healthz',
    {
      config: { open: true },
      schema: {
        summary: 'Check that the server is ready',
        tags,
        response: { 200: Type.Object({ status: Type.String() }) },
      },
    },
    () => ({ status: 'ok' }),
  );

  routes.get(
    '/api/events',
    { schema: { summary: 'Subscribe to server-sent events about every change', tags } },
    (request, reply) =>
      reply
        .headers({ 'Content-Type': 'text/event-stream', 'Cache-Control': 'no-store', 'X-Accel-Buffering': 'no' })
        .send(request.method === 'HEAD' ? Readable.from([]) : events.subscribe(clientSignal(reply))),
  );

  routes.get('/api/openapi.json', { schema: { summary: 'Get this OpenAPI description', tags } }, () =>
    routes.swagger(),
  );
}
