/** Serves the resources that the ContentDirectory lists. */
import type { OutgoingHttpHeaders } from 'node:http';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { AppError, messageOf } from '../../common/errors.js';
import type { Box } from '../../engine/ffmpeg/args/poster.js';
import { clientOf, clientSignal, sendChunks, sendHead, viewerOf } from '../../http/replies/replies.js';
import type { Services } from '../../http/services.js';
import { isChannelId } from '../../live/live.js';
import { quirksFor } from '../caller.js';
import { SERVER_HEADER } from '../upnp/description.js';
import { npt, type Delivery, type DeliveryRequest } from './delivery.js';
import { notOffered, readMediaRequest, type MediaRequest } from './media-request.js';
import { nativeDelivery } from './native-delivery.js';
import { contentFeaturesOf } from './protocol-info.js';
import { manifestResources, MEDIA_PATH, resourcesOf, subjectOf, type Resource } from './resources.js';
import { transformedDelivery } from './transformed-delivery.js';
import { trickDelivery } from './trick-delivery.js';

/** A paused TV may stay silent for hours. TCP keep-alive probes find out whether it has been switched off. */
const KEEP_ALIVE_MS = 60_000;

function featureHeaders(resource: Resource, { transferMode, wantsFeatures }: MediaRequest): OutgoingHttpHeaders {
  return {
    'transferMode.dlna.org': transferMode,
    ...(wantsFeatures && { 'contentFeatures.dlna.org': contentFeaturesOf(resource) }),
  };
}

/**
 * The value of the availableSeekRange header. It starts with mode 0 if the range's start moves, and otherwise with 1.
 */
function seekRangeOf({ resource, subject: { item }, liveView }: DeliveryRequest): string {
  const { extent, seeksByBytes, sizeBytes = 0 } = resource;
  if (extent !== 'sliding')
    return `1 npt=0.000-${item.durationSec.toFixed(3)}${seeksByBytes ? ` bytes=0-${sizeBytes - 1}` : ''}`;
  const { live, timeline } = liveView?.now() ?? {};
  return `0 npt=${npt(live?.listedFromTicks ?? 0)}-${npt(timeline?.settledTicks ?? 0)}`;
}

function streamHeaders(deliveryRequest: DeliveryRequest, request: FastifyRequest): OutgoingHttpHeaders {
  const { resource, mediaRequest, subject } = deliveryRequest;
  const { seeksByBytes, seeksByTime, hasSpeeds, extent } = resource;
  const varying = [
    request.headers.origin && 'Origin',
    seeksByTime && 'TimeSeekRange.dlna.org',
    hasSpeeds && 'PlaySpeed.dlna.org',
  ].filter(Boolean);
  return {
    'Accept-Ranges': seeksByBytes ? 'bytes' : 'none',
    'realTimeInfo.dlna.org': 'DLNA.ORG_TLAG=*',
    ...(varying.length > 0 && { Vary: varying.join(', ') }),
    ...(mediaRequest.wantsSeekRange && { 'availableSeekRange.dlna.org': seekRangeOf(deliveryRequest) }),
    ...('getmediainfo.sec' in request.headers &&
      extent !== 'sliding' && {
        'MediaInfo.sec': `SEC_Duration=${Math.round(subject.item.durationSec * 1000)};`,
      }),
  };
}

async function posterDelivery(
  { services, subject, signal }: DeliveryRequest,
  box: Box,
  isHead: boolean,
): Promise<Delivery> {
  const jpeg = isHead
    ? undefined
    : await services.posters.of(await services.library.glimpse(subject.item.id), signal, box);
  return {
    headers: {},
    lengthBytes: jpeg?.length,
    async *body() {
      if (jpeg) yield jpeg;
    },
  };
}

function streamDelivery(deliveryRequest: DeliveryRequest): Promise<Delivery> {
  const { content } = deliveryRequest.resource;
  if (deliveryRequest.mediaRequest.speed !== 1) return trickDelivery(deliveryRequest);
  if (content.kind === 'native') return nativeDelivery(deliveryRequest, content.reframing);
  return transformedDelivery(deliveryRequest, content.kind === 'transformed' ? content.rendition : '');
}

async function deliveryOf(deliveryRequest: DeliveryRequest, request: FastifyRequest): Promise<Delivery> {
  const { content } = deliveryRequest.resource;
  if (content.kind === 'poster') return posterDelivery(deliveryRequest, content.box, request.method === 'HEAD');
  if (deliveryRequest.resource.extent === 'sliding' && !deliveryRequest.liveView)
    return { headers: streamHeaders(deliveryRequest, request), async *body() {} };
  const delivery = await streamDelivery(deliveryRequest);
  // An HTTP/1.0 player needs a length, or it could not tell a stream that broke from one that ended.
  if (delivery.lengthBytes === undefined && request.raw.httpVersion === '1.0') throw notOffered('this over HTTP/1.0');
  return { ...delivery, headers: { ...streamHeaders(deliveryRequest, request), ...delivery.headers } };
}

/**
 * Sends the response. The headers wait for the first chunk, so that a failure before then still gets its own status.
 */
async function deliver(
  reply: FastifyReply,
  { status = 200, headers, lengthBytes, body }: Delivery,
  signal: AbortSignal,
): Promise<void> {
  const begin = (): unknown =>
    reply.raw.headersSent ||
    sendHead(reply.code(status), { ...headers, ...(lengthBytes !== undefined && { 'Content-Length': lengthBytes }) });
  async function* chunks(): AsyncGenerator<Buffer> {
    for await (const chunk of reply.request.method === 'HEAD' ? [] : body()) {
      begin();
      yield chunk;
    }
    begin();
  }
  try {
    await sendChunks(reply.raw, chunks(), reply.request.method === 'HEAD' ? 0 : (lengthBytes ?? 0));
  } catch (error) {
    if (!reply.raw.headersSent) throw error;
    if (!signal.aborted) reply.log.warn(`${reply.request.url} could not be sent to its end: ${messageOf(error)}`);
    reply.raw.destroy();
  }
}

/** Finds the resource that the URL names, and reads the DLNA headers. Throws if either asks for what is not offered. */
function resolveRequest(
  services: Services,
  request: FastifyRequest,
): Pick<DeliveryRequest, 'subject' | 'resource' | 'mediaRequest'> {
  const { id, name } = request.params as { id: string; name: string };
  const subject = subjectOf(services, id);
  const quirks = quirksFor(request, services.settings);
  const resource = resourcesOf(subject, quirks, services).find(({ path }) => path === `${MEDIA_PATH}/${id}/${name}`);
  if (resource) return { subject, resource, mediaRequest: readMediaRequest(request.headers, resource, quirks) };
  const code = name === 'transformed.ts' ? 'TRANSFORMATION_OFF' : 'RENDITION_NOT_FOUND';
  throw new AppError(
    code,
    `"${subject.item.title}" is not offered as ${name}. Browse to it again to see what is offered.`,
  );
}

/** Tunes the channel. Neither a HEAD request nor a request that will be refused takes a tuner. */
async function liveViewFor(services: Services, id: string, reply: FastifyReply): Promise<DeliveryRequest['liveView']> {
  const { live } = services;
  // This throws if the request will be refused.
  resolveRequest(services, reply.request);
  if (reply.request.method === 'HEAD' && live.tuners.tunings.get(id)?.state !== 'on-air') return undefined;
  return live.watch(id, viewerOf(reply, true));
}

async function serveMedia(services: Services, request: FastifyRequest, reply: FastifyReply): Promise<void> {
  const { id } = request.params as { id: string };
  const signal = clientSignal(reply);
  // This throws if a recording's file is missing or out of reach.
  if (!isChannelId(id)) await services.library.file(id);
  const liveView = isChannelId(id) ? await liveViewFor(services, id, reply) : undefined;
  const deliveryRequest = {
    services,
    ...resolveRequest(services, request),
    liveView,
    client: clientOf(request),
    signal,
  };
  const { resource, mediaRequest } = deliveryRequest;
  const delivery = await deliveryOf(deliveryRequest, request);
  const common = { 'Content-Type': resource.mimeType, 'Cache-Control': 'no-cache', Server: SERVER_HEADER };
  request.socket.setKeepAlive(true, KEEP_ALIVE_MS);
  await deliver(
    reply,
    { ...delivery, headers: { ...common, ...featureHeaders(resource, mediaRequest), ...delivery.headers } },
    signal,
  );
}

/**
 * Adds DLNA's headers to a manifest's response. Every kind of player gets manifests from the same routes, so this runs
 * as a hook for those that send DLNA headers. PlaySpeed is ignored.
 */
function describeManifest(services: Services, request: FastifyRequest, reply: FastifyReply): void {
  const { 'playspeed.dlna.org': _, range, ...headers } = request.headers;
  const { id } = request.params as { id: string };
  const route = request.routeOptions.url?.replace(':id', id);
  const resource = manifestResources(subjectOf(services, id)).find(({ path }) => path === route);
  if (!resource) return;
  const mediaRequest = readMediaRequest(headers, resource, quirksFor(request, services.settings));
  for (const [name, value = ''] of Object.entries(featureHeaders(resource, mediaRequest)))
    reply.raw.setHeader(name, value);
}

/** `app` must be the root instance. */
export function registerMediaRoutes(app: FastifyInstance, services: Services): void {
  app.route({
    method: ['GET', 'HEAD'],
    url: `${MEDIA_PATH}/:id/:name`,
    schema: { summary: 'Get a stream or a poster that the ContentDirectory lists', tags: ['dlna'] },
    handler: (request, reply) => serveMedia(services, request, reply),
  });
  app.addHook('preHandler', (request, reply, done) => {
    const isDlna =
      request.url.includes('.mpd') && Object.keys(request.headers).some((name) => name.endsWith('.dlna.org'));
    if (isDlna && request.routeOptions.url?.startsWith('/stream/:id/')) describeManifest(services, request, reply);
    done();
  });
}
