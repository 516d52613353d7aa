/** The first step of a request under /stream/{id}/: open the recording or tune the channel, and get its presentation. */
import type { FastifyReply, FastifyRequest, FastifySchema } from 'fastify';
import { Type, type Static } from 'typebox';
import { AppError } from '../../common/errors.js';
import { SegmentNotDue } from '../../engine/segments/presentation/lookup.js';
import type { Presentation } from '../../engine/segments/presentation/presentation.js';
import type { Playable } from '../../engine/transform/playable.js';
import { TICKS_PER_SEC } from '../../formats/mpegts/timestamps.js';
import { isChannelId } from '../../live/live.js';
import { ContextQuery, ERROR_REPLIES } from '../api/schemas.js';
import { viewerOf } from '../replies/replies.js';
import type { Routes, Services } from '../services.js';

/** A player needs a few segments of a growing stream before it starts. */
const SEGMENTS_TO_START = 3;

const StreamQuery = Type.Object({
  v: Type.Optional(
    Type.String({ description: "The stream's generation, as its manifest gives it. The default is the current one." }),
  ),
  burn: Type.Optional(Type.String({ description: 'The id of a bitmap subtitle track to burn into the video.' })),
  clock: Type.Optional(Type.Literal('ts', { description: 'Times subtitles to match TS segments instead of fMP4.' })),
  with: Type.Optional(
    Type.Literal('original', { description: 'Makes an audio playlist match that of the original video.' }),
  ),
  ...ContextQuery.properties,
});

/** Fastify's request, with the parameters and the query of the stream routes. */
export type HttpRequest = FastifyRequest<{ Params: Record<string, string>; Querystring: Static<typeof StreamQuery> }>;

/**
 * Answers a request for the item that `presentation` describes. If it throws SegmentNotDue for a segment that is about
 * to be broadcast, it is called once more when that segment has arrived.
 */
export type StreamHandler = (
  presentation: Presentation,
  request: HttpRequest,
  reply: FastifyReply,
) => FastifyReply | Promise<FastifyReply>;

export interface StreamRouter {
  /** Adds a route. `summary` goes into the OpenAPI document. */
  get(url: string, summary: string, handler: StreamHandler): void;
}

export function streamRouter(routes: Routes, services: Services): StreamRouter {
  return {
    get(url, summary, handler) {
      const schema: FastifySchema = { summary, tags: ['streams'], querystring: StreamQuery, response: ERROR_REPLIES };
      routes.get(url, { schema }, (request, reply: FastifyReply) =>
        openStream(services, request as HttpRequest, reply, handler),
      );
    },
  };
}

async function openStream(
  services: Services,
  request: HttpRequest,
  reply: FastifyReply,
  handler: StreamHandler,
): Promise<FastifyReply> {
  const { library, presentations, audience, settings } = services;
  const { params, query } = request;
  audience.noteDemand();
  const neededSegments = 'n' in params ? segmentIndexOf(request) + 1 : SEGMENTS_TO_START;
  const answer = (item: Playable): ReturnType<StreamHandler> => {
    const presentation = presentations.present(item, { generation: query.v, burnId: query.burn });
    return handler(presentation, request, reply);
  };
  if (isChannelId(params.id)) return withChannel(services, reply, answer);
  const recording = await library.open(params.id, neededSegments * settings.segmentSeconds * TICKS_PER_SEC);
  return answer(recording);
}

/**
 * Tunes the channel in the URL, and calls `answer` with what has been received so far. If that needs a segment which is
 * about to be broadcast, this waits for the segment and calls `answer` again.
 */
export async function withChannel<T>(
  { live }: Services,
  reply: FastifyReply,
  answer: (broadcast: Playable) => T | Promise<T>,
): Promise<T> {
  const { params, query } = reply.request as HttpRequest;
  // A player that was left running on an old manifest must not take a tuner: it could not play the new stream.
  if (query.v !== undefined) live.requireBuffer(params.id);
  const liveView = await live.watch(params.id, viewerOf(reply), query.context);
  try {
    return await answer(liveView.now());
  } catch (error) {
    if (!(error instanceof SegmentNotDue) || error.awaitedTicks === undefined) throw error;
    return answer(await liveView.reaching(error.awaitedTicks));
  }
}

/** The segment number in the URL of a route that has `:n`. */
export function segmentIndexOf({ params }: HttpRequest): number {
  return parseWholeNumber(params.n, 'segment number');
}

/** `meaning` names the number in the error message. */
export function parseWholeNumber(text: string, meaning: string): number {
  if (/^\d+$/.test(text)) return Number(text);
  throw new AppError('BAD_REQUEST', `"${text}" is not a ${meaning}. Give a whole number from 0 up, in digits.`);
}
