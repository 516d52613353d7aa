import { promisify } from 'node:util';
import { constants, gzip } from 'node:zlib';
import { negotiate } from '@fastify/accept-negotiator';
import type { FastifyReply } from 'fastify';
import { digest } from '../../common/digest.js';
import { isUnchanged, sendBody } from './replies.js';

const compress = promisify(gzip);

/**
 * Sends a text, with gzip if the client accepts it. Apple requires gzip for HLS playlists. Do not use this for an MPD:
 * Kodi treats a compressed MPD as a stream in which it cannot seek.
 */
export async function sendCompressed(reply: FastifyReply, type: string, text: string): Promise<FastifyReply> {
  reply.header('Vary', [reply.getHeader('Vary'), 'Accept-Encoding'].filter(Boolean).join(', '));
  const encoding = negotiate(reply.request.headers['accept-encoding'] ?? '', ['gzip', 'identity']);
  if (encoding !== 'gzip') return sendBody(reply, type, text);
  const bytes = Buffer.from(text);
  if (isUnchanged(reply, `"${digest(bytes)}-gzip"`)) return reply.send();
  // Playlists repeat themselves so much that the fastest level does about as well as any.
  const compressed = await compress(bytes, { level: constants.Z_BEST_SPEED });
  return reply.type(type).header('Content-Encoding', 'gzip').send(compressed);
}
