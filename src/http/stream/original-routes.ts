/** The manifests and segments of a recording's original video, which is repackaged without being encoded. */
import { dashManifest } from '../../engine/manifests/dash.js';
import { masterPlaylist, mediaPlaylist, targetDurationWith } from '../../engine/manifests/hls.js';
import {
  originalInitSegment,
  originalOf,
  originalSegment,
  withCopiedAudio,
} from '../../engine/segments/packaging/original.js';
import { requireContainer, requireSegment } from '../../engine/segments/presentation/lookup.js';
import type { OriginalRendition, Presentation } from '../../engine/segments/presentation/presentation.js';
import { ownUrlOf } from '../replies/addresses.js';
import { sendBody } from '../replies/replies.js';
import type { Services } from '../services.js';
import { segmentIndexOf, type StreamRouter } from './open-stream.js';
import { MEDIA_TYPES, sendInitSegment, sendPlaylist, sendSegment } from './send.js';

function findOriginal(presentation: Presentation): OriginalRendition {
  requireContainer(presentation, 'mp4');
  return originalOf(presentation);
}

export function registerOriginalRoutes(router: StreamRouter, { settings, clock }: Services): void {
  router.get('/original.m3u8', 'Get the HLS master playlist for the original video', (presentation, _request, reply) =>
    sendPlaylist(reply, masterPlaylist(withCopiedAudio(presentation), findOriginal(presentation))),
  );

  router.get('/original.mpd', 'Get the DASH manifest for the original video', (presentation, request, reply) => {
    const mpd = dashManifest(withCopiedAudio(presentation), {
      container: 'mp4',
      nowMs: clock.nowMs(),
      ownUrl: ownUrlOf(request, settings),
      original: findOriginal(presentation),
    });
    return sendBody(reply, MEDIA_TYPES.dash, mpd);
  });

  router.get('/original/index.m3u8', "Get the original video's playlist", (presentation, _request, reply) => {
    const original = findOriginal(presentation);
    // The original is cut at its own IDR pictures, so it has its own number of segments.
    const listed = { ...presentation, segmentCount: original.segmentCount };
    const targetSec = targetDurationWith(presentation, original);
    return sendPlaylist(reply, mediaPlaylist(listed, original, 'm4s', { targetSec }));
  });

  router.get('/original/init.mp4', "Get the original video's init segment", (presentation, _request, reply) =>
    sendInitSegment(reply, MEDIA_TYPES.video, originalInitSegment(findOriginal(presentation))),
  );

  router.get('/original/:n.m4s', 'Get a segment of the original video', (presentation, request, reply) => {
    const index = segmentIndexOf(request);
    const original = findOriginal(presentation);
    requireSegment(presentation, index, original.segmentCount);
    const segment = { presentation, index, type: MEDIA_TYPES.video, settledCount: original.segmentCount - 1 };
    return sendSegment(reply, segment, () => originalSegment(presentation, original, index));
  });
}
