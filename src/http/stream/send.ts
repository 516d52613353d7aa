/** The last step of a request under /stream/{id}/: send a playlist or a segment, with the headers that let it be cached. */
import type { FastifyReply } from 'fastify';
import type { SegmentRequest } from '../../engine/segments/segment-request.js';
import { sendCompressed } from '../replies/compression.js';
import { clientOf, clientSignal, isUnchanged, sendBody, sendHead, setCaching } from '../replies/replies.js';
import type { HttpRequest } from './open-stream.js';

export const MEDIA_TYPES = {
  hls: 'application/vnd.apple.mpegurl',
  dash: 'application/dash+xml',
  smooth: 'application/vnd.ms-sstr+xml',
  video: 'video/mp4',
  audio: 'audio/mp4',
  text: 'application/mp4',
  ts: 'video/mp2t',
  vtt: 'text/vtt; charset=utf-8',
  jpeg: 'image/jpeg',
};

/** What the response's headers are made from. */
interface SegmentToSend extends Pick<SegmentRequest, 'presentation' | 'index'> {
  type: string;
  /** Segments before this one can never change. The default is the presentation's count. */
  settledCount?: number;
}

/** Only a URL that names its generation means the same bytes for ever. */
const namesGeneration = (reply: FastifyReply): boolean => (reply.request as HttpRequest).query.v !== undefined;

export function sendPlaylist(reply: FastifyReply, playlist: string): Promise<FastifyReply> {
  return sendCompressed(reply, MEDIA_TYPES.hls, playlist);
}

/** An init segment never changes within its generation. */
export function sendInitSegment(reply: FastifyReply, type: string, bytes: Buffer): FastifyReply {
  return sendBody(reply, type, bytes, namesGeneration(reply));
}

/**
 * Answers 304 if the client has the segment already. Otherwise it gives `make` the SegmentRequest, and sends each chunk
 * of the segment as soon as that exists.
 */
export async function sendSegment(
  reply: FastifyReply,
  { presentation, index, type, settledCount = presentation.settledCount }: SegmentToSend,
  make: (request: SegmentRequest) => Promise<Buffer>,
): Promise<FastifyReply> {
  const { request, raw } = reply;
  const { generation, item } = presentation;
  const isSettled = index < settledCount;
  // This is called only as the reply leaves, because a shared cache counts the allowed time from that moment.
  const withCaching = (): FastifyReply => {
    setCaching(reply, isSettled && namesGeneration(reply));
    return reply;
  };
  // The ETag is weak, because a segment that is encoded again shows the same pictures but may have other bytes.
  const etag = `W/"${generation}-${index}${isSettled ? '' : `-${Math.round(item.timeline.durationTicks)}`}"`;
  if (isUnchanged(reply, etag)) return withCaching().send();

  let sentBytes = 0;
  const sendChunk = (chunk: Buffer): void => {
    if (sentBytes === 0) sendHead(withCaching().type(type));
    sentBytes += chunk.length;
    raw.write(chunk);
  };
  // An HTTP/1.0 client, such as a proxy, gets no chunks: it could not tell a broken response from a whole one.
  const takesChunks = request.method === 'GET' && request.raw.httpVersion !== '1.0';
  const segmentRequest: SegmentRequest = {
    presentation,
    index,
    client: clientOf(request),
    signal: clientSignal(reply),
    onChunk: takesChunks ? sendChunk : undefined,
  };
  try {
    const segment = await make(segmentRequest);
    if (sentBytes === 0) return withCaching().type(type).send(segment);
    raw.end(segment.subarray(sentBytes));
  } catch (error) {
    if (sentBytes === 0) throw error;
    // The status has been sent, so breaking the connection is the only way to report the failure.
    raw.destroy();
  }
  return reply;
}
