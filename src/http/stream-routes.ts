import type { FastifyReply } from 'fastify';
import { Type, type Static } from 'typebox';
import { renderWebVtt } from '../captions/webvtt.js';
import { AppError } from '../errors.js';
import { dashManifest } from '../manifests/dash.js';
import { masterPlaylist, mediaPlaylist, transportMasterPlaylist } from '../manifests/hls.js';
import { smoothManifest, smoothRendition, smoothSegment } from '../manifests/smooth.js';
import { queryOf, textQueryOf } from '../manifests/urls.js';
import { TICKS_PER_SEC } from '../mpegts/timestamps.js';
import { findRendition, requireContainer, requireSegment } from '../segments/lookup.js';
import type { Presentation } from '../segments/presentation.js';
import type { Rendition } from '../segments/streams.js';
import { writeTextSegment } from '../segments/text-segment.js';
import type { Container } from '../transform/profiles.js';
import { registerNativeRoute } from './native-route.js';
import { clientSignal, sendBody } from './replies.js';
import { ERROR_REPLIES } from './schemas.js';
import type { Routes, Services } from './services.js';

const TYPES = {
  hls: 'application/vnd.apple.mpegurl',
  dash: 'application/dash+xml',
  smooth: 'application/vnd.ms-sstr+xml',
  ts: 'video/mp2t',
  vtt: 'text/vtt; charset=utf-8',
};
/** A player of a growing stream needs a few segments before it starts. */
const SEGMENTS_TO_START = 3;

const StreamQuery = Type.Object({
  v: Type.Optional(Type.String({ description: 'The generation, as manifests give it. Without it: the current one.' })),
  burn: Type.Optional(Type.String({ description: 'The id of bitmap subtitles to burn in.' })),
  clock: Type.Optional(Type.Literal('ts', { description: 'For subtitles that go with TS segments.' })),
});

interface Asked {
  presentation: Presentation;
  params: Record<string, string>;
  /** The segment number in the URL, which exists; or 0. */
  index: number;
  /** The container whose clock subtitles are to follow. */
  clock: Container;
  signal: AbortSignal;
}

interface Answer {
  type: string;
  body: string | Buffer;
  /** Whether it can never change within its generation. */
  isFixed?: boolean;
}

function wholeNumber(text: string, what: string): number {
  if (/^\d+$/.test(text)) return Number(text);
  throw new AppError('BAD_REQUEST', `"${text}" is no ${what}. Give a whole number from 0 up, in digits.`);
}

const fragmented = ({ presentation, params }: Asked): Rendition =>
  findRendition<Rendition>(presentation, [...presentation.video, ...presentation.audio], params.rendition);
const muxed = ({ presentation, params }: Asked): Presentation['muxed'][number] =>
  findRendition(presentation, presentation.muxed, params.rendition);
const text = ({ presentation, params }: Asked): Presentation['text'][number] =>
  findRendition(presentation, presentation.text, params.rendition);
const mp4TypeOf = ({ encoding }: Rendition): string => `${encoding.kind}/mp4`;

type Serve = (url: string, summary: string, answer: (asked: Asked) => Answer | Promise<Answer>) => void;

function serveManifests(serve: Serve, { streams, clock }: Services): void {
  type Write = (presentation: Presentation) => string | Promise<string>;
  const manifest = (url: string, summary: string, container: Container, type: string, write: Write): void =>
    serve(url, summary, async ({ presentation }) => {
      requireContainer(presentation, container);
      return { type, body: await write(presentation) };
    });
  manifest('/master.m3u8', 'HLS over fMP4', 'mp4', TYPES.hls, masterPlaylist);
  manifest('/ts.m3u8', 'HLS over TS', 'ts', TYPES.hls, transportMasterPlaylist);
  manifest('/manifest.mpd', 'DASH over fMP4', 'mp4', TYPES.dash, (asked) => dashManifest(asked, 'mp4', clock.nowMs()));
  manifest('/ts.mpd', 'DASH over TS', 'ts', TYPES.dash, (asked) => dashManifest(asked, 'ts', clock.nowMs()));
  manifest('/smooth.ism/Manifest', 'Smooth Streaming', 'mp4', TYPES.smooth, async (presentation) =>
    smoothManifest(presentation, await Promise.all(presentation.video.map((video) => streams.parameterSetsOf(video)))),
  );

  serve('/:rendition/index.m3u8', "An fMP4 rendition's playlist", (asked) => ({
    type: TYPES.hls,
    body: mediaPlaylist(asked.presentation, fragmented(asked), 'm4s', queryOf(asked.presentation)),
  }));
  serve('/:rendition/ts.m3u8', "A TS rendition's playlist", (asked) => ({
    type: TYPES.hls,
    body: mediaPlaylist(asked.presentation, muxed(asked), 'ts', queryOf(asked.presentation)),
  }));
  serve('/:rendition/subtitles.m3u8', "A subtitle track's playlist", (asked) => ({
    type: TYPES.hls,
    body: mediaPlaylist(asked.presentation, text(asked), 'vtt', textQueryOf(asked.presentation, asked.clock)),
  }));
}

function serveSegments(serve: Serve, { streams }: Services): void {
  const fragment = async ({ presentation, signal }: Asked, rendition: Rendition, index: number): Promise<Answer> => ({
    type: mp4TypeOf(rendition),
    body: await streams.fragment(presentation, rendition, index, signal),
    isFixed: index < presentation.settledCount,
  });
  serve('/:rendition/init.mp4', 'An init segment', async (asked) => {
    const rendition = fragmented(asked);
    return { type: mp4TypeOf(rendition), body: await streams.initSegment(rendition), isFixed: true };
  });
  serve('/:rendition/:n.m4s', 'An fMP4 segment', (asked) => fragment(asked, fragmented(asked), asked.index));
  serve('/:rendition/:n.ts', 'A TS segment, with every audio track', async (asked) => ({
    type: TYPES.ts,
    body: await streams.transportSegment(asked.presentation, muxed(asked), asked.index, asked.signal),
    isFixed: asked.index < asked.presentation.settledCount,
  }));
  serve('/:rendition/all.vtt', 'A whole subtitle track', (asked) => ({
    type: TYPES.vtt,
    body: renderWebVtt(text(asked).cues),
  }));
  serve('/:rendition/:n.vtt', 'A subtitle segment', (asked) => ({
    type: TYPES.vtt,
    body: writeTextSegment(asked.presentation, text(asked), asked.index, asked.clock),
  }));
  serve('/smooth.ism/:quality/:fragment', 'QualityLevels({bitrate})/Fragments({stream}={time})', (asked) => {
    const { presentation, params } = asked;
    const [, bitrate] = /^QualityLevels\((.*)\)$/i.exec(params.quality) ?? [];
    const [, stream, time] = /^Fragments\((.*)=(.*)\)$/i.exec(params.fragment) ?? [];
    if (bitrate === undefined || time === undefined) {
      throw new AppError('BAD_REQUEST', 'A fragment is named QualityLevels({bitrate})/Fragments({stream}={time}).');
    }
    const [wantedBitrate, wantedTime] = [wholeNumber(bitrate, 'bitrate'), wholeNumber(time, 'time')];
    const rendition = smoothRendition(presentation, stream, wantedBitrate);
    if (!rendition) throw new AppError('RENDITION_NOT_FOUND', `The manifest lists no ${stream} at ${bitrate} b/s.`);
    const index = smoothSegment(presentation, rendition, wantedTime);
    if (index === undefined) throw new AppError('SEGMENT_OUT_OF_RANGE', `The manifest lists no fragment at ${time}.`);
    requireSegment(presentation, index);
    return fragment(asked, rendition, index);
  });
}

/** Everything under one item's stream prefix, which must hold `:id`. */
export function registerStreamRoutes(routes: Routes, services: Services): void {
  const { library, streams, settings } = services;
  const serve: Serve = (url, summary, answer) => {
    const schema = { summary, tags: ['streams'], querystring: StreamQuery, response: ERROR_REPLIES };
    routes.get(url, { schema }, async (request, reply: FastifyReply) => {
      const query = request.query as Static<typeof StreamQuery>;
      const params = request.params as Record<string, string>;
      const signal = clientSignal(reply);
      const index = 'n' in params ? wholeNumber(params.n, 'segment number') : 0;
      const neededSegments = 'n' in params ? index + 1 : SEGMENTS_TO_START;
      const item = await library.open(params.id, neededSegments * settings.segmentSeconds * TICKS_PER_SEC);
      const presentation = streams.present(item, { generation: query.v, burnId: query.burn });
      if ('n' in params) requireSegment(presentation, index);
      const { type, body, isFixed } = await answer({
        presentation,
        params,
        index,
        clock: query.clock ?? 'mp4',
        signal,
      });
      return sendBody(reply, type, body, isFixed && query.v !== undefined);
    });
  };
  serveManifests(serve, services);
  serveSegments(serve, services);
  registerNativeRoute(routes, services);
}
