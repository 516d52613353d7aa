import type { OutgoingHttpHeaders, ServerResponse } from 'node:http';
import type { FastifyReply } from 'fastify';
import { digest } from '../digest.js';

/** Aborts when the client has gone, so that nothing is encoded for nobody. */
export function clientSignal(reply: FastifyReply): AbortSignal {
  const controller = new AbortController();
  if (reply.raw.destroyed) controller.abort();
  // Aborting makes an error with a stack, which is too dear for every reply that simply ends.
  reply.raw.once('close', () => {
    if (!reply.raw.writableEnded || reply.statusCode >= 400) controller.abort();
  });
  return controller.signal;
}

/** Sets the ETag. If the client has that version, also sets 304 and returns true. */
export function isUnchanged(reply: FastifyReply, etag: string): boolean {
  const held = (reply.request.headers['if-none-match'] ?? '').split(',').map((tag) => tag.trim().replace(/^W\//, ''));
  const matches = held.includes(etag.replace(/^W\//, '')) || held.includes('*');
  reply.header('ETag', etag).code(matches ? 304 : 200);
  return matches;
}

/** Takes the reply out of Fastify's hands. From here on, a failure can only break the connection. */
export function sendHead(reply: FastifyReply): ServerResponse {
  return reply.hijack().raw.writeHead(reply.statusCode, reply.getHeaders() as OutgoingHttpHeaders);
}

export function setCaching(reply: FastifyReply, isImmutable: boolean): void {
  // Private, because a shared cache must not pass on what needed a token.
  reply.header('Cache-Control', isImmutable ? 'private, max-age=31536000, immutable' : 'no-cache');
}

export function sendBody(reply: FastifyReply, type: string, body: Buffer | string, isImmutable = false): FastifyReply {
  const bytes = typeof body === 'string' ? Buffer.from(body) : body;
  setCaching(reply, isImmutable);
  return isUnchanged(reply, `"${digest(bytes)}"`) ? reply.send() : reply.type(type).send(bytes);
}
