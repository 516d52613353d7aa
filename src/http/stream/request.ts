/** What every route under /stream/{id}/ does before and after its own work. */
import type { FastifyReply } from 'fastify';
import { Type, type Static } from 'typebox';
import { AppError } from '../../common/errors.js';
import { SegmentNotDue } from '../../engine/segments/presentation/lookup.js';
import type { Presentation } from '../../engine/segments/presentation/presentation.js';
import type { Wanted } from '../../engine/segments/segment-maker.js';
import type { Playable } from '../../engine/transform/playable.js';
import type { Container } from '../../engine/transform/profiles.js';
import { TICKS_PER_SEC } from '../../formats/mpegts/timestamps.js';
import { isChannelId } from '../../live/live.js';
import { ContextQuery, ERROR_REPLIES } from '../api/schemas.js';
import { ownUrlOf } from '../replies/addresses.js';
import { sendCompressed } from '../replies/compression.js';
import { clientOf, clientSignal, isUnchanged, sendBody, sendHead, setCaching, viewerOf } from '../replies/replies.js';
import type { Routes, Services } from '../services.js';

export const HLS_TYPE = 'application/vnd.apple.mpegurl';

/** A player of a growing stream needs a few segments before it starts. */
const SEGMENTS_TO_START = 3;

const StreamQuery = Type.Object({
  v: Type.Optional(Type.String({ description: 'The generation, as manifests give it. Without it: the current one.' })),
  burn: Type.Optional(Type.String({ description: 'The id of bitmap subtitles to burn in.' })),
  clock: Type.Optional(Type.Literal('ts', { description: 'For subtitles that go with TS segments.' })),
  with: Type.Optional(
    Type.Literal('original', { description: 'For an audio playlist that goes with the untouched video.' }),
  ),
  ...ContextQuery.properties,
});

export interface Asked {
  presentation: Presentation;
  params: Record<string, string>;
  /** The segment number in the URL, or 0. */
  index: number;
  /** The container whose clock subtitles are to follow. */
  clock: Container;
  /** Whether an audio playlist is to go with the untouched video. */
  isWithOriginal: boolean;
  isHead: boolean;
  ownUrl(): string | undefined;
}

export interface Document {
  type: string;
  body: string | Buffer;
  /** Whether it can never change within its generation. */
  isFixed?: boolean;
}

/** Made only if the client does not hold it already. */
export interface Segment {
  type: string;
  index: number;
  /** Given if it is not the presentation's. */
  settledCount?: number;
  make(wanted: Wanted): Promise<Buffer>;
}

type Answer = Document | Promise<Document> | Segment;

/** If `answer` throws SegmentNotDue for one that is about to come, it is called once more when that has. */
export type Serve = (url: string, summary: string, answer: (asked: Asked) => Answer) => void;

export function wholeNumber(text: string, what: string): number {
  if (/^\d+$/.test(text)) return Number(text);
  throw new AppError('BAD_REQUEST', `"${text}" is no ${what}. Give a whole number from 0 up, in digits.`);
}

/** Sends each chunk as soon as it exists. */
async function sendSegment(
  reply: FastifyReply,
  presentation: Presentation,
  { type, index, make, settledCount = presentation.settledCount }: Segment,
  hasGeneration: boolean,
): Promise<FastifyReply> {
  const { request, raw } = reply;
  const { generation, item } = presentation;
  const isSettled = index < settledCount;
  // Not before the reply leaves, since a cache counts its time from then.
  const ready = (): FastifyReply => {
    setCaching(reply, isSettled && hasGeneration);
    return reply;
  };
  // Weak, because a segment that is encoded again shows the same but need not have the same bytes.
  const etag = `W/"${generation}-${index}${isSettled ? '' : `-${Math.round(item.timeline.durationTicks)}`}"`;
  if (isUnchanged(reply, etag)) return ready().send();
  let sentBytes = 0;
  const sendChunk = (chunk: Buffer): void => {
    if (sentBytes === 0) sendHead(ready().type(type));
    sentBytes += chunk.length;
    raw.write(chunk);
  };
  // An HTTP/1.0 client, such as a proxy, could not tell a broken response from a whole one.
  const onChunk = request.method === 'GET' && request.raw.httpVersion !== '1.0' ? sendChunk : undefined;
  try {
    const bytes = await make({ presentation, index, client: clientOf(request), signal: clientSignal(reply), onChunk });
    if (sentBytes === 0) return ready().type(type).send(bytes);
    raw.end(bytes.subarray(sentBytes));
  } catch (error) {
    if (sentBytes === 0) throw error;
    raw.destroy();
  }
  return reply;
}

/** Tunes the channel in the URL, and answers with what it has now or is about to have. */
export async function withChannel<T>(
  { live }: Services,
  reply: FastifyReply,
  answer: (broadcast: Playable) => T | Promise<T>,
): Promise<T> {
  const { id } = reply.request.params as { id: string };
  const { v, context } = reply.request.query as Static<typeof StreamQuery>;
  // A player that is left running on an old manifest could not use the tuner that it would take.
  if (v !== undefined) live.requireBuffer(id);
  const watch = await live.watch(id, viewerOf(reply), context);
  try {
    return await answer(watch.now());
  } catch (error) {
    if (!(error instanceof SegmentNotDue) || error.awaitedTicks === undefined) throw error;
    return answer(await watch.reaching(error.awaitedTicks));
  }
}

export function streamRouter(routes: Routes, services: Services): Serve {
  const { library, presentations, audience, settings } = services;
  return (url, summary, answer) => {
    const schema = { summary, tags: ['streams'], querystring: StreamQuery, response: ERROR_REPLIES };
    routes.get(url, { schema }, async (request, reply: FastifyReply) => {
      const query = request.query as Static<typeof StreamQuery>;
      const params = request.params as Record<string, string>;
      audience.noteDemand();
      const index = 'n' in params ? wholeNumber(params.n, 'segment number') : 0;
      const respond = async (item: Playable): Promise<FastifyReply> => {
        const presentation = presentations.present(item, { generation: query.v, burnId: query.burn });
        const given = await answer({
          presentation,
          params,
          index,
          clock: query.clock ?? 'mp4',
          isWithOriginal: query.with === 'original',
          isHead: request.method === 'HEAD',
          ownUrl: () => ownUrlOf(request, settings),
        });
        const hasGeneration = query.v !== undefined;
        if ('make' in given) return sendSegment(reply, presentation, given, hasGeneration);
        if (given.type === HLS_TYPE) return sendCompressed(reply, given.type, String(given.body));
        return sendBody(reply, given.type, given.body, given.isFixed && hasGeneration);
      };
      if (isChannelId(params.id)) return withChannel(services, reply, respond);
      const neededSegments = 'n' in params ? index + 1 : SEGMENTS_TO_START;
      return respond(await library.open(params.id, neededSegments * settings.segmentSeconds * TICKS_PER_SEC));
    });
  };
}
