import { hostname } from 'node:os';
import cors from '@fastify/cors';
import { parse as parseCookies } from 'cookie';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { ADMIN, VIEWER, type Actor } from '../../access/actor.js';
import { refusalOf, type AccessRequest } from '../../access/authorization.js';
import type { Applications } from '../../access/applications.js';
import { identifyClient, parseAddressRanges, type Client } from '../../access/client.js';
import { bearerOf, bearsToken, checkPass, expiryOf, SESSION_COOKIE, type PassState } from '../../access/credentials.js';
import { allowedHostNames, checkHost, checkOrigin, type PageOrigin } from '../../access/host-and-origin.js';
import type { Clock } from '../../common/clock.js';
import type { Settings } from '../../settings/settings.js';
import { registerAccessRoutes, type SignInParts } from '../api/system/access-routes.js';

declare module 'fastify' {
  interface FastifyContextConfig {
    /** The route can be read from any address, with no token. */
    open?: boolean;
    /** The route makes a viewer's own change, such as saving a resume position. Anyone who may watch may call it. */
    viewerChange?: boolean;
    /** The route accepts an application's token. The DVR or storage then checks the application's permissions. */
    forApplications?: boolean;
    /** The route needs the admin token even for reading. */
    secret?: boolean;
    /** The hooks ask for no token, because the route checks a credential itself: a sign-in pass, or a worker's. */
    checksOwnCredential?: boolean;
    /** The request body is a stream, so there is no limit on how long it may take to arrive. */
    hasEndlessBody?: boolean;
  }
  interface FastifyRequest {
    caller: Client & { page: PageOrigin };
    /** Whether the request carries the admin token or a session cookie. */
    isAdmin: boolean;
    actor: Actor;
    /** Gives the time for which a shared cache may serve the reply to anyone else who asks for the same URL. */
    sharedForSec(): number;
  }
}

export interface AccessOptions extends SignInParts {
  settings: Settings;
  applications: Applications;
}

const EXPOSED_HEADERS = ['Accept-Ranges', 'Content-Length', 'Content-Range', 'Date', 'ETag', 'Retry-After'];
/** After this time a shared cache asks again, and so learns that a volume has been closed or an item deleted. */
const SHARED_SEC = 600;
const PREFLIGHT_MAX_AGE_SEC = 600;

function credentialsOf(
  { headers, caller }: FastifyRequest,
  { token, clock }: AccessOptions,
): AccessRequest['credentials'] {
  if (bearsToken(headers.authorization, token)) return 'admin';
  // SameSite ignores ports, so a page on another port of this machine would send the cookie too.
  const session = caller.page === 'own' ? parseCookies(headers.cookie ?? '')[SESSION_COOKIE] : undefined;
  if (checkPass(token, 'session', session, clock.nowMs()) === 'valid') return 'admin';
  return headers.authorization === undefined && session === undefined ? 'none' : 'wrong';
}

function linkOf(request: FastifyRequest, { token, clock }: AccessOptions): PassState | undefined {
  // Look at the matched route and not at the URL, so that no odd spelling of a path reaches the handler unchecked.
  if (!request.routeOptions.url?.startsWith('/signed/')) return undefined;
  const { grant, id } = request.params as { grant?: string; id?: string };
  return id === undefined ? 'invalid' : checkPass(token, `stream/${id}`, grant, clock.nowMs());
}

/**
 * A reply that needed a token is never shared. A signed link is its own credential, so its reply may be shared until
 * the link expires.
 */
function sharedForSec({ actor, params }: FastifyRequest, clock: Clock): number {
  const { grant } = (params ?? {}) as { grant?: string };
  if (grant === undefined) return actor === VIEWER ? SHARED_SEC : 0;
  return Math.min(SHARED_SEC, Math.floor(expiryOf(grant) - clock.nowMs() / 1000));
}

/** Guards every route of `app`, which must be the root instance, and adds the routes for sessions and links. */
export async function registerAccess(app: FastifyInstance, options: AccessOptions): Promise<void> {
  const { allowedHosts, allowedOrigins, trustedProxies } = options.settings;
  const hostNames = allowedHostNames(hostname(), allowedHosts);
  const proxies = parseAddressRanges(trustedProxies);

  app.decorateRequest('caller');
  app.decorateRequest('actor');
  app.decorateRequest('isAdmin', false);
  app.decorateRequest('sharedForSec', function () {
    return sharedForSec(this, options.clock);
  });
  app.addHook('onRequest', async (request) => {
    const { headers } = request;
    const client = identifyClient(request.socket.remoteAddress, headers, proxies);
    // Both host headers are checked, because a page may set X-Forwarded-Host itself and a proxy may pass that on.
    checkHost(headers.host, hostNames);
    checkHost(client.forwardedHost, hostNames);
    const page = checkOrigin(headers.origin, client.forwardedHost ?? headers.host, allowedOrigins);
    request.caller = { ...client, page };
  });

  // CORS comes before the token check, because a preflight never carries a token and an allowed page should be able to
  // read a 401.
  await app.register(cors, {
    origin: (origin, answer) => answer(null, origin !== undefined && allowedOrigins.includes(origin)),
    methods: ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE'],
    exposedHeaders: EXPOSED_HEADERS,
    maxAge: PREFLIGHT_MAX_AGE_SEC,
    strictPreflight: false,
  });

  app.addHook('onRequest', async (request, reply) => {
    const application = options.applications.withToken(bearerOf(request.headers.authorization));
    const credentials = application ? 'application' : credentialsOf(request, options);
    const link = linkOf(request, options);
    request.isAdmin = credentials === 'admin';
    // A valid link acts as the admin. Only the admin can make links, and a link opens nothing but its item's streams.
    request.actor = request.isAdmin || link === 'valid' ? ADMIN : (application ?? VIEWER);
    const refusal = refusalOf({
      method: request.method,
      route: request.routeOptions.config,
      client: request.caller,
      credentials,
      link,
    });
    if (refusal?.code === 'TOKEN_REQUIRED') reply.header('WWW-Authenticate', 'Bearer');
    if (refusal) throw refusal;
  });

  registerAccessRoutes(app, options);
}
