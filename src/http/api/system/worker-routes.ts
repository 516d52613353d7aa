import type { FastifyRequest } from 'fastify';
import { Type } from 'typebox';
import { bearerOf } from '../../../access/credentials.js';
import { AppError } from '../../../common/errors.js';
import { MAX_READ_BYTES } from '../../../engine/workers/messages.js';
import type { Handover } from '../../../engine/workers/server-side/handover.js';
import { sendHead } from '../../replies/replies.js';
import type { Routes, Services } from '../../services.js';
import { ERROR_REPLIES, pageOf } from '../schemas.js';
import { WorkerList } from './schemas.js';

const Count = Type.Integer({ minimum: 0 });

/**
 * Adds the routes that workers call. They are not part of the public API, since a worker must be of the same release as
 * the server.
 */
function registerRunRoutes(scope: Routes, workers: NonNullable<Services['workers']>): void {
  const config = { checksOwnCredential: true, hasEndlessBody: true };
  const handoverOf = ({ params, headers }: FastifyRequest): Handover =>
    workers.handover((params as { id: string }).id, bearerOf(headers.authorization));
  scope.removeAllContentTypeParsers();
  scope.addContentTypeParser('*', (_request, _body, done) => done(null));

  scope.post('/runs/:id/samples', { config, schema: { hide: true } }, async (request, reply) => {
    const handover = handoverOf(request);
    if (handover.isClaimed) throw new AppError('WRONG_STATE', 'Another worker has taken this run.');
    await handover.receive(request.raw, sendHead(reply.type('application/octet-stream')));
  });

  const params = Type.Object({ id: Type.String(), input: Count });
  const querystring = Type.Object({ offset: Count, length: Type.Integer({ minimum: 1, maximum: MAX_READ_BYTES }) });
  scope.get('/runs/:id/sources/:input', { config, schema: { hide: true, params, querystring } }, (request) =>
    handoverOf(request).read(request.params.input, request.query.offset, request.query.length),
  );
}

export async function registerWorkerRoutes(routes: Routes, { workers }: Services): Promise<void> {
  const response = { 200: WorkerList, ...ERROR_REPLIES };
  routes.get(
    '/api/workers',
    {
      config: { secret: true },
      schema: { summary: 'List the workers, which are other machines that encode', tags: ['server'], response },
    },
    () => ({
      ...pageOf(workers?.roster.report() ?? []),
      redis: !workers ? ('off' as const) : workers.isConnected ? ('connected' as const) : ('unreachable' as const),
    }),
  );
  if (workers) await routes.register(async (scope: Routes) => registerRunRoutes(scope, workers));
}
