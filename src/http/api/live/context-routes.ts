import type { FastifyRequest } from 'fastify';
import { Type, type Static } from 'typebox';
import type { ViewingContext } from '../../../live/contexts/viewing-context.js';
import type { Routes, Services } from '../../services.js';
import { ERROR_REPLIES, IdParams, ListOf, NoContent, OPTIONAL_BODY, pageOf } from '../schemas.js';
import { Context, ContextSettings, contextView, startWishOf, Wish } from './context-views.js';

const tags = ['contexts'];
const config = { viewerChange: true };
const one = { tags, params: IdParams, response: { 200: Context, ...ERROR_REPLIES } };
const oneWish = { ...one, params: Type.Object({ id: Type.String(), channelId: Type.String() }) };
const Created = Type.Object({
  ...Context.properties,
  key: Type.String({ description: 'Send it as X-Context-Key with every change. It is given only here.' }),
});

export function registerContextRoutes(routes: Routes, services: Services): void {
  const { live } = services;
  const { contexts } = live;
  const owned = ({ params, headers, isAdmin }: FastifyRequest): ViewingContext =>
    contexts.owned((params as { id: string }).id, { key: headers['x-context-key']?.toString(), isAdmin });
  const change = async (
    request: FastifyRequest,
    make: (context: ViewingContext) => unknown,
  ): Promise<Static<typeof Context>> => {
    const context = owned(request);
    await make(context);
    return contextView(services, context);
  };

  routes.get(
    '/api/contexts',
    { schema: { summary: 'The viewing contexts', tags, response: { 200: ListOf(Context) } } },
    () => pageOf(contexts.all.map((context) => contextView(services, context))),
  );

  routes.post(
    '/api/contexts',
    {
      config,
      schema: { summary: 'Make one', tags, body: ContextSettings, response: { 201: Created, ...ERROR_REPLIES } },
      ...OPTIONAL_BODY,
    },
    async ({ body }, reply) => {
      const { context, key } = contexts.create(body);
      return reply.code(201).send({ ...contextView(services, context), key });
    },
  );

  routes.get('/api/contexts/:id', { schema: { summary: 'One, which this keeps alive', ...one } }, ({ params }) =>
    contextView(services, contexts.get(params.id)),
  );

  routes.patch(
    '/api/contexts/:id',
    { config, schema: { summary: 'Change its settings', ...one, body: ContextSettings } },
    (request) => change(request, (context) => context.configure(request.body)),
  );

  routes.delete(
    '/api/contexts/:id',
    { config, schema: { summary: 'End it', ...one, response: { 204: NoContent, ...ERROR_REPLIES } } },
    async (request, reply) => {
      contexts.delete(owned(request));
      return reply.code(204).send(null);
    },
  );

  routes.put(
    '/api/contexts/:id/channel',
    { config, schema: { summary: 'Select a channel', ...one, body: Type.Object({ channelId: Type.String() }) } },
    (request) => change(request, (context) => context.select(live.channel(request.body.channelId))),
  );

  routes.delete('/api/contexts/:id/channel', { config, schema: { summary: 'Present no channel', ...one } }, (request) =>
    change(request, (context) => context.stop()),
  );

  routes.put(
    '/api/contexts/:id/starts/:channelId',
    { config, schema: { summary: 'Say where and how fast a channel starts', ...oneWish, body: Wish } },
    (request) =>
      change(request, (context) =>
        context.wishStart(live.channel(request.params.channelId).id, startWishOf(request.body)),
      ),
  );

  routes.delete(
    '/api/contexts/:id/starts/:channelId',
    { config, schema: { summary: 'Let it start live again', ...oneWish } },
    (request) => change(request, (context) => context.wishStart(request.params.channelId, undefined)),
  );
}
