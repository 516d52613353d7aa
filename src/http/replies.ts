import type { FastifyReply } from 'fastify';
import { digest } from '../digest.js';

/** Aborts when the client has gone, so that nothing is encoded for nobody. */
export function clientSignal(reply: FastifyReply): AbortSignal {
  const controller = new AbortController();
  if (reply.raw.destroyed) controller.abort();
  reply.raw.once('close', () => controller.abort());
  return controller.signal;
}

/** Sets the ETag. If the client has that version, also sets 304 and returns true. */
export function isUnchanged(reply: FastifyReply, etag: string): boolean {
  const held = (reply.request.headers['if-none-match'] ?? '').split(',').map((tag) => tag.trim().replace(/^W\//, ''));
  const matches = held.includes(etag) || held.includes('*');
  reply.header('ETag', etag).code(matches ? 304 : 200);
  return matches;
}

export function sendBody(reply: FastifyReply, type: string, body: Buffer | string, isImmutable = false): FastifyReply {
  const bytes = typeof body === 'string' ? Buffer.from(body) : body;
  // Private, because a shared cache must not pass on what needed a token.
  reply.header('Cache-Control', isImmutable ? 'private, max-age=31536000, immutable' : 'no-cache');
  return isUnchanged(reply, `"${digest(bytes)}"`) ? reply.send() : reply.type(type).send(bytes);
}
