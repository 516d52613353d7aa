import { AppError } from '../../common/errors.js';
import { dashManifest } from '../../engine/manifests/dash.js';
import {
  masterPlaylist,
  mediaPlaylist,
  targetDurationWith,
  transportMasterPlaylist,
  type PlaylistOptions,
  type SegmentKind,
} from '../../engine/manifests/hls.js';
import { smoothManifest, smoothRendition, smoothSegment } from '../../engine/manifests/smooth.js';
import { textQueryOf } from '../../engine/manifests/urls.js';
import {
  originalInitSegment,
  originalOf,
  originalSegment,
  withCopiedAudio,
} from '../../engine/segments/packaging/original.js';
import {
  writeTextFragment,
  writeTextInitSegment,
  writeTextSegment,
  writeWholeText,
} from '../../engine/segments/packaging/text-segment.js';
import {
  findRendition,
  inStandardDefinition,
  requireContainer,
  requireListing,
  requireLiveSegment,
  requireSegment,
} from '../../engine/segments/presentation/lookup.js';
import type {
  MuxedRendition,
  OriginalRendition,
  Presentation,
  Rendition,
  Segmented,
  TextRendition,
  VideoRendition,
} from '../../engine/segments/presentation/presentation.js';
import { tracksOf } from '../../engine/segments/segment-maker.js';
import type { Container } from '../../engine/transform/profiles.js';
import type { Routes, Services } from '../services.js';
import { registerNativeRoute } from './native-route.js';
import { HLS_TYPE, streamRouter, wholeNumber, type Asked, type Document, type Serve } from './request.js';

const TYPES = {
  hls: HLS_TYPE,
  dash: 'application/dash+xml',
  smooth: 'application/vnd.ms-sstr+xml',
  video: 'video/mp4',
  audio: 'audio/mp4',
  text: 'application/mp4',
  ts: 'video/mp2t',
  vtt: 'text/vtt; charset=utf-8',
};

function fragmented({ presentation, params }: Asked): Rendition {
  const { video, audio, copiedAudio, ac3Audio } = presentation;
  const stereoAc3 = ac3Audio.filter(({ channels }) => channels <= 2);
  return findRendition<Rendition>(presentation, [...video, ...audio, ...copiedAudio, ...stereoAc3], params.rendition);
}

const isText = ({ presentation, params }: Asked): boolean =>
  presentation.text.some(({ name }) => name === params.rendition);
const muxed = ({ presentation, params }: Asked): MuxedRendition =>
  findRendition(presentation, presentation.muxed, params.rendition);
const text = ({ presentation, params }: Asked): TextRendition =>
  findRendition(presentation, presentation.text, params.rendition);

function existing({ presentation, index }: Pick<Asked, 'presentation' | 'index'>, segmentCount?: number): number {
  requireSegment(presentation, index, segmentCount);
  return index;
}

function playlist(
  { presentation }: Asked,
  rendition: Segmented,
  kind: SegmentKind,
  options?: PlaylistOptions,
): Document {
  requireListing(presentation);
  return { type: TYPES.hls, body: mediaPlaylist(presentation, rendition, kind, options) };
}

function serveManifests(serve: Serve, { presentations, segmentMaker, clock }: Services): void {
  type Write = (presentation: Presentation, asked: Asked) => string | Promise<string>;
  const manifest = (url: string, summary: string, container: Container, type: string, write: Write): void =>
    serve(url, summary, async (asked) => {
      const { presentation } = asked;
      requireContainer(presentation, container);
      if (type !== TYPES.hls) requireListing(presentation);
      return { type, body: await write(presentations.offered(presentation), asked) };
    });
  const mpd = (presentation: Presentation, container: Container, asked: Asked): string =>
    dashManifest(presentation, { container, nowMs: clock.nowMs(), ownUrl: asked.ownUrl() });
  manifest('/master.m3u8', 'HLS over fMP4', 'mp4', TYPES.hls, (offered) => masterPlaylist(offered));
  manifest('/ts.m3u8', 'HLS over TS', 'ts', TYPES.hls, transportMasterPlaylist);
  manifest('/manifest.mpd', 'DASH over fMP4', 'mp4', TYPES.dash, (offered, asked) => mpd(offered, 'mp4', asked));
  manifest('/ts.mpd', 'DASH over TS', 'ts', TYPES.dash, (offered, asked) => mpd(offered, 'ts', asked));
  manifest('/ts-sd.mpd', 'DASH over TS, in standard definition', 'ts', TYPES.dash, (offered, asked) =>
    mpd(inStandardDefinition(offered), 'ts', asked),
  );
  manifest('/smooth.ism/Manifest', 'Smooth Streaming', 'mp4', TYPES.smooth, async (asked) =>
    smoothManifest(asked, await Promise.all(asked.video.map((video) => segmentMaker.parameterSetsOf(asked, video)))),
  );
}

function serveEncoded(serve: Serve, { segmentMaker }: Services): void {
  const expect = ({ presentation, isHead }: Asked, renditions: Rendition[]): void => {
    if (!isHead) segmentMaker.expect(presentation, renditions);
  };
  serve('/:rendition/index.m3u8', "An fMP4 rendition's playlist", (asked) => {
    const rendition = fragmented(asked);
    expect(asked, [rendition]);
    const { presentation, isWithOriginal } = asked;
    const targetSec = isWithOriginal ? targetDurationWith(presentation, originalOf(presentation)) : undefined;
    return playlist(asked, rendition, 'm4s', { targetSec });
  });
  serve('/:rendition/ts.m3u8', "A TS rendition's playlist", (asked) => {
    const rendition = muxed(asked);
    expect(asked, tracksOf(rendition));
    return playlist(asked, rendition, 'ts');
  });
  serve('/:rendition/init.mp4', 'An init segment', async (asked) => {
    if (isText(asked)) return { type: TYPES.text, body: writeTextInitSegment(text(asked)), isFixed: true };
    const rendition = fragmented(asked);
    expect(asked, [rendition]);
    const body = await segmentMaker.initSegment(asked.presentation, rendition);
    return { type: TYPES[rendition.encoding.kind], body, isFixed: true };
  });
  serve('/:rendition/:n.m4s', 'An fMP4 segment', (asked) => {
    if (isText(asked))
      return { type: TYPES.text, body: writeTextFragment(asked.presentation, text(asked), existing(asked)) };
    const rendition = fragmented(asked);
    const type = TYPES[rendition.encoding.kind];
    return { type, index: existing(asked), make: (wanted) => segmentMaker.fragment(wanted, rendition) };
  });
  serve('/:rendition/:n.ts', 'A TS segment, with every audio track', (asked) => {
    const rendition = muxed(asked);
    return {
      type: TYPES.ts,
      index: existing(asked),
      make: (wanted) => segmentMaker.transportSegment(wanted, rendition),
    };
  });
  serve('/smooth.ism/:quality/:fragment', 'QualityLevels({bitrate})/Fragments({stream}={time})', (asked) => {
    const { presentation, params } = asked;
    const [, bitrate] = /^QualityLevels\((.*)\)$/i.exec(params.quality) ?? [];
    const [, stream, time] = /^Fragments\((.*)=(.*)\)$/i.exec(params.fragment) ?? [];
    if (bitrate === undefined || time === undefined) {
      throw new AppError('BAD_REQUEST', 'A fragment is named QualityLevels({bitrate})/Fragments({stream}={time}).');
    }
    const wantedBitrate = wholeNumber(bitrate, 'bitrate');
    const wantedTime = wholeNumber(time, 'time');
    const rendition = smoothRendition(presentation, stream, wantedBitrate);
    if (!rendition) throw new AppError('RENDITION_NOT_FOUND', `The manifest lists no ${stream} at ${bitrate} b/s.`);
    const index = smoothSegment(presentation, rendition, wantedTime);
    if (index === undefined) throw new AppError('SEGMENT_OUT_OF_RANGE', `The manifest lists no fragment at ${time}.`);
    requireLiveSegment(presentation, index, 'smooth');
    const type = TYPES[rendition.encoding.kind];
    return {
      type,
      index: existing({ presentation, index }),
      make: (wanted) => segmentMaker.smoothFragment(wanted, rendition),
    };
  });
}

function serveOriginal(serve: Serve, { clock }: Services): void {
  const original = ({ presentation }: Asked): OriginalRendition => {
    requireContainer(presentation, 'mp4');
    return originalOf(presentation);
  };
  serve('/original.m3u8', 'HLS with the video untouched', (asked) => ({
    type: TYPES.hls,
    body: masterPlaylist(withCopiedAudio(asked.presentation), original(asked)),
  }));
  serve('/original.mpd', 'DASH with the video untouched', (asked) => ({
    type: TYPES.dash,
    body: dashManifest(withCopiedAudio(asked.presentation), {
      container: 'mp4',
      nowMs: clock.nowMs(),
      ownUrl: asked.ownUrl(),
      original: original(asked),
    }),
  }));
  serve('/original/index.m3u8', "The untouched video's playlist", (asked) => {
    const video = original(asked);
    const cut = { ...asked.presentation, segmentCount: video.segmentCount };
    return playlist({ ...asked, presentation: cut }, video, 'm4s', { targetSec: targetDurationWith(cut, video) });
  });
  serve('/original/init.mp4', "The untouched video's init segment", (asked) => ({
    type: TYPES.video,
    body: originalInitSegment(original(asked)),
    isFixed: true,
  }));
  serve('/original/:n.m4s', 'A segment of the untouched video', (asked) => {
    const video = original(asked);
    const index = existing(asked, video.segmentCount);
    const make = (): Promise<Buffer> => originalSegment(asked.presentation, video, index);
    return { type: TYPES.video, index, settledCount: video.segmentCount - 1, make };
  });
}

function servePreviews(serve: Serve, { segmentMaker, posters }: Services): void {
  const video = ({ presentation, params }: Asked): VideoRendition =>
    findRendition(presentation, presentation.video, params.rendition);
  serve('/:rendition/keys/index.m3u8', 'An I-frame playlist', (asked) => playlist(asked, video(asked), 'key'));
  serve('/:rendition/keys/:n.m4s', "A segment's one picture", (asked) => {
    const rendition = video(asked);
    return { type: TYPES.video, index: existing(asked), make: (wanted) => segmentMaker.keyFrame(wanted, rendition) };
  });
  serve('/thumbnails/:n.jpg', 'The same, small, as JPEG', (asked) => ({
    type: 'image/jpeg',
    index: existing(asked),
    make: ({ presentation, index, signal }) => posters.thumbnail(presentation, index, signal),
  }));
}

function serveSubtitles(serve: Serve): void {
  serve('/:rendition/subtitles.m3u8', "A subtitle track's playlist", (asked) =>
    playlist(asked, text(asked), 'vtt', { query: textQueryOf(asked.presentation, asked.clock) }),
  );
  serve('/:rendition/all.vtt', 'A whole subtitle track', (asked) => ({
    type: TYPES.vtt,
    body: writeWholeText(asked.presentation, text(asked)),
  }));
  serve('/:rendition/:n.vtt', 'A subtitle segment', (asked) => ({
    type: TYPES.vtt,
    body: writeTextSegment(asked.presentation, text(asked), existing(asked), asked.clock),
  }));
}

/** Everything under one item's stream prefix, which must hold `:id`. */
export function registerStreamRoutes(routes: Routes, services: Services): void {
  const serve = streamRouter(routes, services);
  serveManifests(serve, services);
  serveEncoded(serve, services);
  serveOriginal(serve, services);
  servePreviews(serve, services);
  serveSubtitles(serve);
  registerNativeRoute(routes, services);
}
