/** The single pictures that players show while a viewer scrubs. */
import { mediaPlaylist } from '../../engine/manifests/hls.js';
import {
  findVideoRendition,
  requireListedSegments,
  requireSegment,
} from '../../engine/segments/presentation/lookup.js';
import type { Services } from '../services.js';
import { segmentIndexOf, type StreamRouter } from './open-stream.js';
import { MEDIA_TYPES, sendPlaylist, sendSegment } from './send.js';

export function registerPreviewRoutes(router: StreamRouter, { segmentMaker, posters }: Services): void {
  router.get('/:rendition/keys/index.m3u8', "Get a rendition's I-frame playlist", (presentation, request, reply) => {
    const rendition = findVideoRendition(presentation, request.params.rendition);
    requireListedSegments(presentation);
    return sendPlaylist(reply, mediaPlaylist(presentation, rendition, 'key'));
  });

  router.get('/:rendition/keys/:n.m4s', "Get a segment's preview picture as fMP4", (presentation, request, reply) => {
    const index = segmentIndexOf(request);
    const rendition = findVideoRendition(presentation, request.params.rendition);
    requireSegment(presentation, index);
    return sendSegment(reply, { presentation, index, type: MEDIA_TYPES.video }, (segmentRequest) =>
      segmentMaker.keyFrame(segmentRequest, rendition),
    );
  });

  router.get(
    '/thumbnails/:n.jpg',
    "Get a segment's preview picture as a small JPEG",
    (presentation, request, reply) => {
      const index = segmentIndexOf(request);
      requireSegment(presentation, index);
      return sendSegment(reply, { presentation, index, type: MEDIA_TYPES.jpeg }, ({ signal }) =>
        posters.thumbnail(presentation, index, signal),
      );
    },
  );
}
