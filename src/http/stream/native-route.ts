import { open } from 'node:fs/promises';
import type { ServerResponse } from 'node:http';
import type { FastifyReply } from 'fastify';
import { digest } from '../../common/digest.js';
import { AppError } from '../../common/errors.js';
import { chunksOf } from '../../engine/timeline/byte-source.js';
import { bytesOfTime } from '../../engine/timeline/seek-points.js';
import { shown } from '../../library/paths.js';
import { readFault } from '../../library/scan/walk.js';
import { isChannelId } from '../../live/live.js';
import { ContextQuery, ERROR_REPLIES, IdParams } from '../api/schemas.js';
import { byteRangeOf, parseRange } from '../replies/byte-range.js';
import { isUnchanged, sendChunks, sendHead, viewerOf } from '../replies/replies.js';
import type { Routes, Services } from '../services.js';

const CHUNK_BYTES = 512 * 1024;

/**
 * The bytes that a Range header asks for. Undefined means the whole file: the header is absent, malformed or a list of
 * ranges, or If-Range names another version.
 */
function rangeOf(
  reply: FastifyReply,
  sizeBytes: number,
  validators: string[],
): [start: number, end: number] | undefined {
  const { range = '', 'if-range': ifRange } = reply.request.headers;
  if (ifRange && !validators.includes(String(ifRange))) return undefined;
  const requested = parseRange(range);
  return requested && byteRangeOf(requested, sizeBytes);
}

/**
 * Sends the stored file. `@fastify/static` cannot do this, because it takes paths as text, and a recording's name need
 * not be valid text.
 */
async function sendRecording({ library }: Services, id: string, reply: FastifyReply): Promise<void> {
  const { request } = reply;
  const { path, sizeBytes, modifiedMs, contentId } = await library.file(id);
  const etag = `"${digest([contentId, sizeBytes])}"`;
  const lastModified = new Date(modifiedMs).toUTCString();
  reply.headers({ 'Accept-Ranges': 'bytes', 'Last-Modified': lastModified });
  if (isUnchanged(reply, etag)) return void (await reply.send());
  const range = rangeOf(reply, sizeBytes, [etag, lastModified]);
  const [start, end] = range ?? [0, sizeBytes];
  const handle = await open(path).catch((cause: unknown) => {
    throw new AppError('ITEM_OFFLINE', `The recording's file is out of reach. ${readFault(cause)}`, { cause });
  });
  if (range) reply.code(206).header('Content-Range', `bytes ${start}-${end - 1}/${sizeBytes}`);
  reply.type('video/mp2t').header('Content-Length', end - start);
  const response = sendHead(reply);
  const bytes = { startOffset: start, endOffset: request.method === 'GET' ? end : start };
  try {
    await sendChunks(response, chunksOf(handle, bytes, CHUNK_BYTES), bytes.endOffset - start);
  } catch (error) {
    request.log.warn({ err: error }, `${shown(path)} could not be sent to its end`);
    response.destroy();
  }
  await handle.close();
}

/** Sends a channel as it is received. The stream has no end, so it offers no ranges. A HEAD request takes no tuner. */
async function sendChannel(
  { live }: Services,
  id: string,
  contextId: string | undefined,
  reply: FastifyReply,
): Promise<void> {
  const sendHeaders = (): ServerResponse =>
    sendHead(reply.type('video/mp2t').headers({ 'Accept-Ranges': 'none', 'Cache-Control': 'no-store' }));
  live.channel(id);
  if (reply.request.method === 'HEAD') return void sendHeaders().end();
  const liveView = await live.watch(id, viewerOf(reply, true), contextId);
  const { startOffset } = await bytesOfTime(liveView.now(), liveView.startTicks(), Infinity);
  const response = sendHeaders();
  await sendChunks(response, liveView.packetsFrom(startOffset), 0).catch(() => response.destroy());
}

export function registerNativeRoute(routes: Routes, services: Services): void {
  routes.route({
    method: ['GET', 'HEAD'],
    url: '/native.ts',
    schema: {
      summary: "Get a recording's stored bytes, with Range support, or a channel as it is received",
      tags: ['streams'],
      params: IdParams,
      querystring: ContextQuery,
      response: ERROR_REPLIES,
    },
    handler(request, reply: FastifyReply) {
      const { id } = request.params as { id: string };
      const { context } = request.query as { context?: string };
      return isChannelId(id) ? sendChannel(services, id, context, reply) : sendRecording(services, id, reply);
    },
  });
}
