/** The manifests and media playlists of the encoded renditions. */
import { dashManifest } from '../../engine/manifests/dash.js';
import {
  masterPlaylist,
  mediaPlaylist,
  targetDurationWith,
  transportMasterPlaylist,
} from '../../engine/manifests/hls.js';
import { smoothManifest } from '../../engine/manifests/smooth.js';
import { originalOf } from '../../engine/segments/packaging/original.js';
import {
  findMp4Rendition,
  findMuxedRendition,
  inStandardDefinition,
  requireContainer,
  requireListedSegments,
} from '../../engine/segments/presentation/lookup.js';
import { tracksOf, type Presentation } from '../../engine/segments/presentation/presentation.js';
import type { Container } from '../../engine/transform/profiles.js';
import { ownUrlOf } from '../replies/addresses.js';
import { sendBody } from '../replies/replies.js';
import type { Services } from '../services.js';
import type { StreamRouter } from './open-stream.js';
import { MEDIA_TYPES, sendPlaylist } from './send.js';

function registerHlsRoutes(router: StreamRouter, { presentations, segmentMaker }: Services): void {
  router.get('/master.m3u8', 'Get the HLS master playlist for fMP4 segments', (presentation, _request, reply) => {
    requireContainer(presentation, 'mp4');
    return sendPlaylist(reply, masterPlaylist(presentations.offered(presentation)));
  });

  router.get('/ts.m3u8', 'Get the HLS master playlist for TS segments', (presentation, _request, reply) => {
    requireContainer(presentation, 'ts');
    return sendPlaylist(reply, transportMasterPlaylist(presentations.offered(presentation)));
  });

  router.get('/:rendition/index.m3u8', "Get an fMP4 rendition's playlist", (presentation, request, reply) => {
    const rendition = findMp4Rendition(presentation, request.params.rendition);
    if (request.method !== 'HEAD') segmentMaker.prepareForSeek(presentation, [rendition]);
    const goesWithOriginal = request.query.with === 'original';
    const targetSec = goesWithOriginal ? targetDurationWith(presentation, originalOf(presentation)) : undefined;
    requireListedSegments(presentation);
    return sendPlaylist(reply, mediaPlaylist(presentation, rendition, 'm4s', { targetSec }));
  });

  router.get('/:rendition/ts.m3u8', "Get a TS rendition's playlist", (presentation, request, reply) => {
    const rendition = findMuxedRendition(presentation, request.params.rendition);
    if (request.method !== 'HEAD') segmentMaker.prepareForSeek(presentation, tracksOf(rendition));
    requireListedSegments(presentation);
    return sendPlaylist(reply, mediaPlaylist(presentation, rendition, 'ts'));
  });
}

function registerDashRoutes(router: StreamRouter, { presentations, settings, clock }: Services): void {
  const addMpd = (
    url: string,
    summary: string,
    container: Container,
    selectRenditions = (offered: Presentation): Presentation => offered,
  ): void =>
    router.get(url, summary, (presentation, request, reply) => {
      requireContainer(presentation, container);
      requireListedSegments(presentation);
      const listed = selectRenditions(presentations.offered(presentation));
      const mpd = dashManifest(listed, { container, nowMs: clock.nowMs(), ownUrl: ownUrlOf(request, settings) });
      return sendBody(reply, MEDIA_TYPES.dash, mpd);
    });
  addMpd('/manifest.mpd', 'Get the DASH manifest for fMP4 segments', 'mp4');
  addMpd('/ts.mpd', 'Get the DASH manifest for TS segments', 'ts');
  addMpd('/ts-sd.mpd', 'Get the DASH manifest for TS segments in standard definition', 'ts', inStandardDefinition);
}

function registerSmoothRoute(router: StreamRouter, { presentations, segmentMaker }: Services): void {
  router.get('/smooth.ism/Manifest', 'Get the Smooth Streaming manifest', async (presentation, _request, reply) => {
    requireContainer(presentation, 'mp4');
    requireListedSegments(presentation);
    const offered = presentations.offered(presentation);
    const parameterSets = await Promise.all(offered.video.map((video) => segmentMaker.parameterSetsOf(offered, video)));
    return sendBody(reply, MEDIA_TYPES.smooth, smoothManifest(offered, parameterSets));
  });
}

export function registerManifestRoutes(router: StreamRouter, services: Services): void {
  registerHlsRoutes(router, services);
  registerDashRoutes(router, services);
  registerSmoothRoute(router, services);
}
