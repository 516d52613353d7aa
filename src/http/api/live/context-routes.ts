import type { FastifyRequest } from 'fastify';
import { Type, type Static } from 'typebox';
import type { ViewingContext } from '../../../live/contexts/viewing-context.js';
import type { Routes, Services } from '../../services.js';
import { ERROR_REPLIES, IdParams, ListOf, NoContent, OPTIONAL_BODY, pageOf } from '../schemas.js';
import { Context, ContextSettings, contextView, startWishOf, Wish } from './context-views.js';

const tags = ['contexts'];
const config = { viewerChange: true };
const singleContext = { tags, params: IdParams, response: { 200: Context, ...ERROR_REPLIES } };
const singleStartWish = { ...singleContext, params: Type.Object({ id: Type.String(), channelId: Type.String() }) };
const Created = Type.Object({
  ...Context.properties,
  key: Type.String({
    description: 'Send this key as X-Context-Key with every change to the context. Only this reply contains it.',
  }),
});

export function registerContextRoutes(routes: Routes, services: Services): void {
  const { live } = services;
  const { contexts } = live;
  const ownedContext = ({ params, headers, isAdmin }: FastifyRequest): ViewingContext =>
    contexts.owned((params as { id: string }).id, { key: headers['x-context-key']?.toString(), isAdmin });
  const change = async (
    request: FastifyRequest,
    apply: (context: ViewingContext) => unknown,
  ): Promise<Static<typeof Context>> => {
    const context = ownedContext(request);
    await apply(context);
    return contextView(services, context);
  };

  routes.get(
    '/api/contexts',
    { schema: { summary: 'List the viewing contexts', tags, response: { 200: ListOf(Context) } } },
    () => pageOf(contexts.all.map((context) => contextView(services, context))),
  );

  routes.post(
    '/api/contexts',
    {
      config,
      schema: {
        summary: 'Create a viewing context',
        tags,
        body: ContextSettings,
        response: { 201: Created, ...ERROR_REPLIES },
      },
      ...OPTIONAL_BODY,
    },
    async ({ body }, reply) => {
      const { context, key } = contexts.create(body);
      return reply.code(201).send({ ...contextView(services, context), key });
    },
  );

  routes.get(
    '/api/contexts/:id',
    { schema: { summary: 'Get a viewing context, and keep it alive', ...singleContext } },
    ({ params }) => contextView(services, contexts.get(params.id)),
  );

  routes.patch(
    '/api/contexts/:id',
    { config, schema: { summary: "Change a viewing context's settings", ...singleContext, body: ContextSettings } },
    (request) => change(request, (context) => context.configure(request.body)),
  );

  routes.delete(
    '/api/contexts/:id',
    {
      config,
      schema: { summary: 'End a viewing context', ...singleContext, response: { 204: NoContent, ...ERROR_REPLIES } },
    },
    async (request, reply) => {
      contexts.delete(ownedContext(request));
      return reply.code(204).send(null);
    },
  );

  routes.put(
    '/api/contexts/:id/channel',
    {
      config,
      schema: {
        summary: 'Select a channel in a viewing context',
        ...singleContext,
        body: Type.Object({ channelId: Type.String() }),
      },
    },
    (request) => change(request, (context) => context.select(live.channel(request.body.channelId))),
  );

  routes.delete(
    '/api/contexts/:id/channel',
    { config, schema: { summary: 'Stop presenting a channel in a viewing context', ...singleContext } },
    (request) => change(request, (context) => context.stop()),
  );

  routes.put(
    '/api/contexts/:id/starts/:channelId',
    {
      config,
      schema: {
        summary: 'Set the time and rate at which a channel starts in a viewing context',
        ...singleStartWish,
        body: Wish,
      },
    },
    (request) =>
      change(request, (context) =>
        context.wishStart(live.channel(request.params.channelId).id, startWishOf(request.body)),
      ),
  );

  routes.delete(
    '/api/contexts/:id/starts/:channelId',
    {
      config,
      schema: { summary: 'Let a channel start at the live point again in a viewing context', ...singleStartWish },
    },
    (request) => change(request, (context) => context.wishStart(request.params.channelId, undefined)),
  );
}
