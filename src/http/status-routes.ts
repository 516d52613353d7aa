import type { FastifyInstance } from 'fastify';
import type { Registry } from 'prom-client';
import { Type } from 'typebox';
import type { ReplyCounts } from '../status/metrics.js';
import { addressOf } from './addresses.js';
import { clientOf } from './replies.js';
import { ERROR_REPLIES, ListOf, Maybe, pageOf } from './schemas.js';
import type { Routes, Services } from './services.js';

const tags = ['server'];
/** What is fetched in order to play, and not to browse. */
const PLAYING = /\/stream\/:id\/(?!thumbnails)|^\/dlna\/media\//;

const Viewer = Type.Object({
  address: Type.String(),
  player: Type.String(),
  itemId: Type.String(),
  title: Type.String(),
  via: Type.Enum(['segments', 'file', 'DLNA']),
  encoders: Type.Array(
    Type.Object({
      rendition: Type.String(),
      positionSec: Type.Number(),
      speed: Maybe(Type.Number({ description: 'Times real time.' })),
    }),
  ),
});

/** `app` must be the root instance, with no routes yet. */
export function observeRequests(app: FastifyInstance, { activity }: Services): ReplyCounts {
  const replies: ReplyCounts = new Map();
  app.addHook('onRequest', (request, { raw }, done) => {
    const kind = /^\/(?:signed\/[^/]*\/)?(api|stream|dlna)\//.exec(request.url)?.[1] ?? 'other';
    raw.once('close', () => {
      const key = `${kind} ${raw.statusCode}`;
      const counted = replies.get(key) ?? { labels: { kind, status: String(raw.statusCode) }, count: 0 };
      replies.set(key, counted);
      counted.count++;
    });
    done();
  });
  app.addHook('preHandler', (request, reply, done) => {
    const { url = '' } = request.routeOptions;
    const { id: itemId, name } = (request.params ?? {}) as { id: string; name?: string };
    if (request.method !== 'GET' || !PLAYING.test(url) || name?.endsWith('.jpg') || reply.raw.destroyed) return done();
    const via = url.startsWith('/dlna/') ? 'DLNA' : url.endsWith('native.ts') ? 'file' : 'segments';
    const player = (request.headers['user-agent'] ?? '').slice(0, 200);
    reply.raw.once(
      'close',
      activity.audience.enter({ client: clientOf(request), address: addressOf(request) ?? '', player, itemId, via }),
    );
    done();
  });
  return replies;
}

export function registerStatusRoutes(routes: Routes, services: Services, replies: ReplyCounts): void {
  const { activity } = services;
  let registry: Promise<Registry> | undefined;

  routes.get(
    '/api/viewers',
    {
      config: { secret: true },
      schema: { summary: 'Who is watching what', tags, response: { 200: ListOf(Viewer), ...ERROR_REPLIES } },
    },
    () => pageOf(activity.viewers()),
  );

  routes.get('/metrics', { schema: { summary: 'Figures for Prometheus', tags } }, async (_, reply) => {
    registry ??= import('../status/metrics.js').then(({ createRegistry }) =>
      createRegistry(services, activity, replies),
    );
    const { contentType } = await registry;
    return reply.type(contentType).send(await (await registry).metrics());
  });
}
