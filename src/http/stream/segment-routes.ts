/** The segments of the encoded renditions: fMP4, TS and Smooth Streaming. */
import { AppError } from '../../common/errors.js';
import { smoothLookahead, smoothRendition, smoothSegment } from '../../engine/manifests/smooth.js';
import { writeTextFragment, writeTextInitSegment } from '../../engine/segments/packaging/text-segment.js';
import {
  findMp4Rendition,
  findMuxedRendition,
  requireLiveSegment,
  requireSegment,
} from '../../engine/segments/presentation/lookup.js';
import type { Presentation, Rendition } from '../../engine/segments/presentation/presentation.js';
import { sendBody } from '../replies/replies.js';
import type { Services } from '../services.js';
import { parseWholeNumber, segmentIndexOf, type HttpRequest, type StreamRouter } from './open-stream.js';
import { MEDIA_TYPES, sendInitSegment, sendSegment } from './send.js';

export function registerSegmentRoutes(router: StreamRouter, { segmentMaker }: Services): void {
  router.get('/:rendition/init.mp4', "Get a rendition's init segment", async (presentation, request, reply) => {
    const subtitles = presentation.text.find(({ name }) => name === request.params.rendition);
    if (subtitles) return sendInitSegment(reply, MEDIA_TYPES.text, writeTextInitSegment(subtitles));
    const rendition = findMp4Rendition(presentation, request.params.rendition);
    if (request.method !== 'HEAD') segmentMaker.prepareForSeek(presentation, [rendition]);
    const bytes = await segmentMaker.initSegment(presentation, rendition);
    return sendInitSegment(reply, MEDIA_TYPES[rendition.encoding.kind], bytes);
  });

  router.get('/:rendition/:n.m4s', 'Get an fMP4 segment', (presentation, request, reply) => {
    const index = segmentIndexOf(request);
    const subtitles = presentation.text.find(({ name }) => name === request.params.rendition);
    if (subtitles) {
      requireSegment(presentation, index);
      return sendBody(reply, MEDIA_TYPES.text, writeTextFragment(presentation, subtitles, index));
    }
    const rendition = findMp4Rendition(presentation, request.params.rendition);
    requireSegment(presentation, index);
    const type = MEDIA_TYPES[rendition.encoding.kind];
    return sendSegment(reply, { presentation, index, type }, (segmentRequest) =>
      segmentMaker.fragment(segmentRequest, rendition),
    );
  });

  router.get('/:rendition/:n.ts', 'Get a TS segment, with every audio track in it', (presentation, request, reply) => {
    const index = segmentIndexOf(request);
    const rendition = findMuxedRendition(presentation, request.params.rendition);
    requireSegment(presentation, index);
    return sendSegment(reply, { presentation, index, type: MEDIA_TYPES.ts }, (segmentRequest) =>
      segmentMaker.transportSegment(segmentRequest, rendition),
    );
  });

  const smoothSummary = 'Get a Smooth Streaming fragment, named QualityLevels({bitrate})/Fragments({stream}={time})';
  router.get('/smooth.ism/:quality/:fragment', smoothSummary, (presentation, request, reply) => {
    const { rendition, index } = findSmoothFragment(presentation, request);
    const type = MEDIA_TYPES[rendition.encoding.kind];
    return sendSegment(reply, { presentation, index, type }, (segmentRequest) =>
      segmentMaker.smoothFragment(segmentRequest, rendition, smoothLookahead(presentation, rendition, index)),
    );
  });
}

/** A Smooth Streaming URL names the rendition by its bitrate, and the segment by its start time. */
function findSmoothFragment(
  presentation: Presentation,
  { params }: HttpRequest,
): { rendition: Rendition; index: number } {
  const [, bitrateText] = /^QualityLevels\((.*)\)$/i.exec(params.quality) ?? [];
  const [, stream, timeText] = /^Fragments\((.*)=(.*)\)$/i.exec(params.fragment) ?? [];
  if (bitrateText === undefined || timeText === undefined) {
    throw new AppError('BAD_REQUEST', 'A fragment is named QualityLevels({bitrate})/Fragments({stream}={time}).');
  }
  const bitrate = parseWholeNumber(bitrateText, 'bitrate');
  const time = parseWholeNumber(timeText, 'time');
  const rendition = smoothRendition(presentation, stream, bitrate);
  if (!rendition) throw new AppError('RENDITION_NOT_FOUND', `The manifest lists no ${stream} at ${bitrateText} b/s.`);
  const index = smoothSegment(presentation, rendition, time);
  if (index === undefined) throw new AppError('SEGMENT_OUT_OF_RANGE', `The manifest lists no fragment at ${timeText}.`);
  requireLiveSegment(presentation, index, 'smooth');
  requireSegment(presentation, index);
  return { rendition, index };
}
