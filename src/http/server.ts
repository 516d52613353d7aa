import { fileURLToPath } from 'node:url';
import fastifyStatic from '@fastify/static';
import swagger from '@fastify/swagger';
import type { TypeBoxTypeProvider } from '@fastify/type-provider-typebox';
import Fastify, { type FastifyBaseLogger, type FastifyInstance, type FastifyRequest } from 'fastify';
import { AppError } from '../common/errors.js';
import { VERSION } from '../common/version.js';
import { registerParentRoutes } from './api/dvr/parent-routes.js';
import { registerRecordingRoutes } from './api/dvr/recording-routes.js';
import { registerCollectionRoutes } from './api/library/collection-routes.js';
import { registerItemRoutes } from './api/library/item-routes.js';
import { registerTransformationRoutes } from './api/library/transformation-routes.js';
import { registerChannelRoutes } from './api/live/channel-routes.js';
import { registerContextRoutes } from './api/live/context-routes.js';
import { registerGuideRoutes } from './api/live/guide-routes.js';
import { registerDeviceRoutes } from './api/storage/device-routes.js';
import { registerVolumeRoutes } from './api/storage/volume-routes.js';
import { registerApplicationRoutes } from './api/system/application-routes.js';
import { registerServerRoutes } from './api/system/server-routes.js';
import { registerStatusRoutes } from './api/system/status-routes.js';
import { registerWorkerRoutes } from './api/system/worker-routes.js';
import { registerAccess, type AccessOptions } from './middleware/access.js';
import { limitConnections, MAX_BODY_BYTES } from './middleware/connections.js';
import { sendError } from './middleware/error-replies.js';
import { observeRequests } from './middleware/observe.js';
import { compileSchemasLazily, validationError } from './middleware/validation.js';
import { registerVolumeGuard } from './middleware/volume-guard.js';
import type { Routes, Services } from './services.js';
import { registerStreamRoutes } from './stream/routes.js';

const WEB_ROOT = fileURLToPath(new URL('../../dist/web', import.meta.url));
const PAGE_POLICY = [
  "default-src 'self'",
  "img-src 'self' data:",
  "media-src 'self' blob:",
  "worker-src 'self' blob:",
  "frame-ancestors 'none'",
  "base-uri 'none'",
].join('; ');

async function registerPage(scope: FastifyInstance): Promise<void> {
  scope.addHook('onRoute', (route) => void (route.config = { ...route.config, open: true }));
  scope.addHook('onRequest', async (_, reply) => void reply.header('Content-Security-Policy', PAGE_POLICY));
  // Each file gets a route of its own, so that any other path gets the API's 404.
  await scope.register(fastifyStatic, { root: WEB_ROOT, wildcard: false, decorateReply: false });
}

/**
 * Leaves a signed link's grant and the query out of the log. The grant is as good as a token, and a client may have put
 * a token in the query by mistake.
 */
function loggedRequest({ method, url, ip }: FastifyRequest): object {
  return { method, url: url.split('?')[0].replace(/signed\/+[^/]*/i, 'signed/…'), remoteAddress: ip };
}

export async function createHttpServer(
  services: Services,
  keys: Pick<AccessOptions, 'token' | 'usedLinks'>,
): Promise<FastifyInstance> {
  const log: FastifyBaseLogger = services.log;
  const app = Fastify({
    // At level "info", Fastify would log two lines for each segment.
    loggerInstance: log.child(
      {},
      { level: log.level === 'info' ? 'warn' : log.level, serializers: { req: loggedRequest } },
    ),
    // Players and event streams never close their connections, so closing the server must not wait for them.
    forceCloseConnections: true,
    bodyLimit: MAX_BODY_BYTES,
    schemaErrorFormatter: validationError,
    frameworkErrors: sendError,
  });
  compileSchemasLazily(app);
  app.setErrorHandler(sendError);
  app.setNotFoundHandler(({ method, url }) => {
    throw new AppError('NOT_FOUND', `There is no ${method} ${url.split('?')[0]}. /api/openapi.json lists the routes.`);
  });
  limitConnections(app, services);
  // Unless a route sets its own Cache-Control, a cache must check with the server before it reuses a reply.
  const defaults = { 'X-Content-Type-Options': 'nosniff', 'Cache-Control': 'no-cache' };
  app.addHook('onRequest', async (_, reply) => void reply.headers(defaults));
  await app.register(swagger, {
    openapi: {
      openapi: '3.1.0',
      info: { title: 'Hearthcast', version: VERSION },
      components: { securitySchemes: { adminToken: { type: 'http', scheme: 'bearer' } } },
    },
    transform: ({ schema, url }) => ({ url, schema: { ...schema, hide: schema?.hide || url.startsWith('/signed/') } }),
  });
  const replies = observeRequests(app, services);
  await registerAccess(app, { ...services, ...keys });
  registerVolumeGuard(app, services);

  const routes = app.withTypeProvider<TypeBoxTypeProvider>();
  registerServerRoutes(routes, services);
  registerStatusRoutes(routes, services, replies);
  registerItemRoutes(routes, services);
  registerCollectionRoutes(routes, services);
  registerTransformationRoutes(routes, services);
  registerChannelRoutes(routes, services);
  registerContextRoutes(routes, services);
  registerGuideRoutes(routes, services);
  registerRecordingRoutes(routes, services);
  registerParentRoutes(routes, services);
  registerDeviceRoutes(routes, services);
  registerVolumeRoutes(routes, services);
  registerApplicationRoutes(routes, services);
  await registerWorkerRoutes(routes, services);
  for (const prefix of ['/stream/:id', '/signed/:grant/stream/:id']) {
    await app.register(async (scope: Routes) => registerStreamRoutes(scope, services), { prefix });
  }
  await app.register(registerPage);
  return app;
}
