import type { TypeBoxTypeProvider } from '@fastify/type-provider-typebox';
import { serialize as serializeCookie } from 'cookie';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { Type } from 'typebox';
import { HOW_TO_SEND_TOKEN } from '../../../access/authorization.js';
import { bearsToken, SESSION_COOKIE, SESSION_SEC, signPass } from '../../../access/credentials.js';
import { redeemSignInPass } from '../../../access/sign-in-link.js';
import type { Clock } from '../../../common/clock.js';
import { AppError } from '../../../common/errors.js';
import type { Preference } from '../../../database/preferences.js';
import { ERROR_REPLIES, NoContent } from '../schemas.js';
import { Session, SignedLink } from './schemas.js';

export interface SignInParts {
  /** The admin token, which also signs session cookies and links. */
  token: string;
  /** The one-time sign-in links that have been redeemed. */
  usedLinks: Preference<number[]>;
  clock: Clock;
}

const DEFAULT_LINK_SEC = 24 * 3600;
const MAX_LINK_SEC = 365 * 24 * 3600;

const LinkRequest = Type.Object({
  itemId: Type.String({ minLength: 1, maxLength: 100, pattern: '^[\\w~-][\\w.:~-]*$' }),
  expiresInSec: Type.Optional(Type.Integer({ minimum: 1, maximum: MAX_LINK_SEC, default: DEFAULT_LINK_SEC })),
});

function sessionCookie(request: FastifyRequest, value: string, maxAge: number): string {
  return serializeCookie(SESSION_COOKIE, value, {
    path: '/',
    httpOnly: true,
    sameSite: 'strict',
    // A browser drops a Secure cookie that arrives over plain HTTP.
    secure: request.caller.usesHttps,
    maxAge,
  });
}

export function registerAccessRoutes(root: FastifyInstance, { token, usedLinks, clock }: SignInParts): void {
  const app = root.withTypeProvider<TypeBoxTypeProvider>();
  const secondsFromNow = (seconds: number): number => Math.ceil(clock.nowMs() / 1000) + seconds;

  const signIn = (reply: FastifyReply): FastifyReply => {
    const pass = signPass(token, 'session', secondsFromNow(SESSION_SEC));
    return reply
      .code(204)
      .header('Set-Cookie', sessionCookie(reply.request, pass, SESSION_SEC))
      .send(null);
  };

  app.get(
    '/api/session',
    {
      config: { open: true },
      schema: {
        summary: 'Find out whether the caller is the admin',
        tags: ['access'],
        response: { 200: Session },
      },
    },
    ({ isAdmin }) => ({ isAdmin }),
  );

  app.post(
    '/api/session/link',
    {
      config: { checksOwnCredential: true },
      schema: {
        summary: 'Sign in with the pass of a one-time link',
        tags: ['access'],
        body: Type.Object({ pass: Type.String({ maxLength: 200 }) }),
        response: { 204: NoContent, ...ERROR_REPLIES },
      },
    },
    async ({ body }, reply) => {
      redeemSignInPass(body.pass, token, usedLinks, clock.nowMs());
      await signIn(reply);
    },
  );

  app.post(
    '/api/session',
    {
      schema: {
        summary: 'Sign in: trade the admin token for a cookie',
        tags: ['access'],
        response: { 204: NoContent, ...ERROR_REPLIES },
      },
    },
    async (request, reply) => {
      // A cookie that could renew itself would never expire.
      if (!bearsToken(request.headers.authorization, token)) {
        reply.header('WWW-Authenticate', 'Bearer');
        throw new AppError('TOKEN_REQUIRED', `Signing in needs the admin token itself. ${HOW_TO_SEND_TOKEN}`);
      }
      await signIn(reply);
    },
  );

  app.delete(
    '/api/session',
    {
      config: { viewerChange: true },
      schema: {
        summary: 'Sign out: remove the cookie from this browser',
        tags: ['access'],
        response: { 204: NoContent, ...ERROR_REPLIES },
      },
    },
    async (request, reply) =>
      reply
        .code(204)
        .header('Set-Cookie', sessionCookie(request, '', 0))
        .send(null),
  );

  app.post(
    '/api/links',
    {
      schema: {
        summary: "Make an expiring link to one item's streams, for a player that cannot send a token",
        tags: ['access'],
        body: LinkRequest,
        response: { 200: SignedLink, ...ERROR_REPLIES },
      },
    },
    async ({ body: { itemId, expiresInSec = DEFAULT_LINK_SEC } }) => {
      const expiresAtSec = secondsFromNow(expiresInSec);
      return {
        prefix: `/signed/${signPass(token, `stream/${itemId}`, expiresAtSec)}/stream/${itemId}/`,
        expiresAt: new Date(expiresAtSec * 1000).toISOString(),
      };
    },
  );
}
