import type { OutgoingHttpHeaders, ServerResponse } from 'node:http';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { digest } from '../../common/digest.js';
import type { Viewer } from '../../live/tuners/player-claims.js';
import { addressOf } from './addresses.js';

/**
 * Identifies a client by its address and headers. The result only decides which encoders belong to which client, so a
 * client that lies gains nothing but a turn in the queue.
 */
export function clientOf({ socket, headers }: FastifyRequest): string {
  return `${socket.remoteAddress} ${headers['x-forwarded-for'] ?? ''} ${headers['user-agent'] ?? ''}`.slice(0, 300);
}

/** Gives a signal that aborts when the client has gone, so that no encoder works for a client that has left. */
export function clientSignal(reply: FastifyReply): AbortSignal {
  const controller = new AbortController();
  if (reply.raw.destroyed) controller.abort();
  // Aborting creates an error with a stack trace, which costs too much to do for every reply that ends normally.
  reply.raw.once('close', () => {
    if (!reply.raw.writableEnded || reply.statusCode >= 400) controller.abort();
  });
  return controller.signal;
}

/** Describes the client as a viewer of a channel. The viewer's signal aborts when this request ends. */
export function viewerOf(reply: FastifyReply, isContinuous = false): Viewer {
  const ended = new AbortController();
  if (reply.raw.destroyed) ended.abort();
  reply.raw.once('close', () => ended.abort());
  const { request } = reply;
  return { client: clientOf(request), address: addressOf(request) ?? '', isContinuous, signal: ended.signal };
}

/** Sets the ETag. If the client has that version, also sets 304 and returns true. */
export function isUnchanged(reply: FastifyReply, etag: string): boolean {
  const clientEtags = (reply.request.headers['if-none-match'] ?? '')
    .split(',')
    .map((tag) => tag.trim().replace(/^W\//, ''));
  const matches = clientEtags.includes(etag.replace(/^W\//, '')) || clientEtags.includes('*');
  reply.header('ETag', etag).code(matches ? 304 : 200);
  return matches;
}

/**
 * Sends the headers and takes the reply out of Fastify's hands. From here on, a failure can only break the connection.
 * Header names in `asSpelled` keep their capitals, which some TVs rely on.
 */
export function sendHead(reply: FastifyReply, asSpelled: OutgoingHttpHeaders = {}): ServerResponse {
  for (const name in asSpelled) reply.removeHeader(name);
  return reply
    .hijack()
    .raw.writeHead(reply.statusCode, { ...(reply.getHeaders() as OutgoingHttpHeaders), ...asSpelled });
}

/**
 * Sends the chunks, waiting until each has been written so that its buffer can be reused. A file stream allocates a new
 * buffer for each chunk, and is half as fast.
 */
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
