import type { OutgoingHttpHeaders, ServerResponse } from 'node:http';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { digest } from '../../common/digest.js';
import type { Viewer } from '../../live/tuners/player-claims.js';
import { addressOf } from './addresses.js';

/** It only decides whose encoders are whose, so a client gains nothing by lying but a turn in the queue. */
export function clientOf({ socket, headers }: FastifyRequest): string {
  return `${socket.remoteAddress} ${headers['x-forwarded-for'] ?? ''} ${headers['user-agent'] ?? ''}`.slice(0, 300);
}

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

/** The client of a channel, for as long as this request lasts. */
export function viewerOf(reply: FastifyReply, isContinuous = false): Viewer {
  const ended = new AbortController();
  if (reply.raw.destroyed) ended.abort();
  reply.raw.once('close', () => ended.abort());
  const { request } = reply;
  return { client: clientOf(request), address: addressOf(request) ?? '', isContinuous, signal: ended.signal };
}

/** Sets the ETag. If the client has that version, also sets 304 and returns true. */
export function isUnchanged(reply: FastifyReply, etag: string): boolean {
  const held = (reply.request.headers['if-none-match'] ?? '').split(',').map((tag) => tag.trim().replace(/^W\//, ''));
  const matches = held.includes(etag.replace(/^W\//, '')) || held.includes('*');
  reply.header('ETag', etag).code(matches ? 304 : 200);
  return matches;
}

/**
 * Takes the reply out of Fastify's hands. From here on, a failure can only break the connection. Names in `asSpelled`
 * keep their capitals, which some TVs rely on.
 */
export function sendHead(reply: FastifyReply, asSpelled: OutgoingHttpHeaders = {}): ServerResponse {
  for (const name in asSpelled) reply.removeHeader(name);
  return reply
    .hijack()
    .raw.writeHead(reply.statusCode, { ...(reply.getHeaders() as OutgoingHttpHeaders), ...asSpelled });
}

/** Each chunk has left before its buffer is used again. A file stream, with a new buffer for each, is half as fast. */
export async function sendChunks(
  response: ServerResponse,
  chunks: AsyncIterable<Buffer>,
  minBytes: number,
): Promise<void> {
  let leftBytes = minBytes;
  let onSent = (): void => undefined;
  // A write's callback is not called if the connection has gone.
  response.once('close', () => onSent());
  for await (const chunk of chunks) {
    if (response.destroyed) return;
    await new Promise<void>((resolve) => response.write(chunk, (onSent = () => resolve())));
    leftBytes -= chunk.length;
  }
  if (leftBytes > 0) throw new Error('The file has become shorter');
  response.end();
}

export function setCaching(reply: FastifyReply, isImmutable: boolean): void {
  const sharedForSec = reply.request.sharedForSec();
  const audience = sharedForSec > 0 ? `public, s-maxage=${sharedForSec}` : 'private';
  if (isImmutable) reply.header('Cache-Control', `${audience}, max-age=31536000, immutable`);
}

export function sendBody(reply: FastifyReply, type: string, body: Buffer | string, isImmutable = false): FastifyReply {
  const bytes = typeof body === 'string' ? Buffer.from(body) : body;
  setCaching(reply, isImmutable);
  return isUnchanged(reply, `"${digest(bytes)}"`) ? reply.send() : reply.type(type).send(bytes);
}
