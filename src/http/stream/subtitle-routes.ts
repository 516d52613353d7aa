/** Subtitles as WebVTT files. Subtitles in fMP4 share the routes of the other fMP4 segments, in segment-routes.ts. */
import { mediaPlaylist } from '../../engine/manifests/hls.js';
import { textQueryOf } from '../../engine/manifests/urls.js';
import { writeTextSegment, writeWholeText } from '../../engine/segments/packaging/text-segment.js';
import { findTextRendition, requireListedSegments, requireSegment } from '../../engine/segments/presentation/lookup.js';
import type { Container } from '../../engine/transform/profiles.js';
import { sendBody } from '../replies/replies.js';
import { segmentIndexOf, type HttpRequest, type StreamRouter } from './open-stream.js';
import { MEDIA_TYPES, sendPlaylist } from './send.js';

/** The container whose clock the subtitles must follow. */
const containerOf = ({ query }: HttpRequest): Container => query.clock ?? 'mp4';

export function registerSubtitleRoutes(router: StreamRouter): void {
  router.get('/:rendition/subtitles.m3u8', "Get a subtitle track's playlist", (presentation, request, reply) => {
    const subtitles = findTextRendition(presentation, request.params.rendition);
    requireListedSegments(presentation);
    const query = textQueryOf(presentation, containerOf(request));
    return sendPlaylist(reply, mediaPlaylist(presentation, subtitles, 'vtt', { query }));
  });

  router.get('/:rendition/all.vtt', 'Get a whole subtitle track as one WebVTT file', (presentation, request, reply) => {
    const subtitles = findTextRendition(presentation, request.params.rendition);
    return sendBody(reply, MEDIA_TYPES.vtt, writeWholeText(presentation, subtitles));
  });

  router.get('/:rendition/:n.vtt', 'Get a subtitle segment as WebVTT', (presentation, request, reply) => {
    const index = segmentIndexOf(request);
    const subtitles = findTextRendition(presentation, request.params.rendition);
    requireSegment(presentation, index);
    return sendBody(reply, MEDIA_TYPES.vtt, writeTextSegment(presentation, subtitles, index, containerOf(request)));
  });
}
