/** Counts replies, and notes who is watching what. */
import type { FastifyInstance } from 'fastify';
import type { ReplyCounts } from '../../status/metrics.js';
import { addressOf } from '../replies/addresses.js';
import { clientOf } from '../replies/replies.js';
import type { Services } from '../services.js';

/** Matches the routes that a client fetches in order to play an item, as opposed to browsing. */
const PLAYBACK_ROUTES = /\/stream\/:id\/(?!thumbnails)|^\/dlna\/media\//;

/** Adds the hooks that count replies and note viewers. `app` must be the root instance, with no routes yet. */
export function observeRequests(app: FastifyInstance, { audience }: Services): ReplyCounts {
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
    if (request.method !== 'GET' || !PLAYBACK_ROUTES.test(url) || name?.endsWith('.jpg') || reply.raw.destroyed)
      return done();
    const via = url.startsWith('/dlna/') ? 'DLNA' : url.endsWith('native.ts') ? 'file' : 'segments';
    const player = (request.headers['user-agent'] ?? '').slice(0, 200);
    reply.raw.once(
      'close',
      audience.enter({ client: clientOf(request), address: addressOf(request) ?? '', player, itemId, via }),
    );
    done();
  });
  return replies;
}
