import { continuousRendition } from '../../engine/segments/presentation/lookup.js';
import { trickPicturesOf, trickStream } from '../../engine/segments/previews/trick-play.js';
import { reframeWhole } from '../../formats/mpegts/reframe.js';
import { openPlayRange, type Delivery, type DeliveryRequest } from './delivery.js';
import { notOffered } from './media-request.js';

export async function trickDelivery(deliveryRequest: DeliveryRequest): Promise<Delivery> {
  const { services, resource, mediaRequest, signal } = deliveryRequest;
  const { content } = resource;
  const { speed } = mediaRequest;
  const { playable, fromTicks, toTicks, headersFor } = await openPlayRange(deliveryRequest);
  if (playable.timeline.video.length === 0) throw notOffered(`the speed ${speed}`);
  const presentation = services.presentations.present(playable);
  const video = content.kind === 'transformed' ? continuousRendition(presentation, content.rendition).video : undefined;
  const pictures = trickPicturesOf(
    services.segmentMaker,
    { presentation, video, signal },
    { speed, fromTicks, toTicks },
  );
  const first = pictures.points.at(0);
  const last = pictures.points.at(-1);
  return {
    headers: { ...headersFor(first?.ticks ?? fromTicks, last?.ticks), 'PlaySpeed.dlna.org': `speed=${speed}` },
    async *body() {
      for await (const packets of trickStream(pictures, speed)) {
        services.audience.noteDemand();
        yield reframeWhole(packets, content.kind === 'native' ? content.reframing.framing : 'bare');
      }
    },
  };
}
