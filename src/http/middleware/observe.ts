/** Counts replies, and notes who is watching what. */
import type { FastifyInstance } from 'fastify';
import type { ReplyCounts } from '../../status/metrics.js';
import { addressOf } from '../replies/addresses.js';
import { clientOf } from '../replies/replies.js';
import type { Services } from '../services.js';

/** What is fetched in order to play, and not to browse. */
const PLAYING = /\/stream\/:id\/(?!thumbnails)|^\/dlna\/media\//;

/** `app` must be the root instance, with no routes yet. */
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
    if (request.method !== 'GET' || !PLAYING.test(url) || name?.endsWith('.jpg') || reply.raw.destroyed) return done();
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
