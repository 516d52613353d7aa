import { sleep } from '../../common/clock.js';
import { AppError } from '../../common/errors.js';
import { continuousRendition } from '../../engine/segments/presentation/lookup.js';
import type { Presentation } from '../../engine/segments/presentation/presentation.js';
import { TICKS_PER_SEC } from '../../formats/mpegts/timestamps.js';
import { GROWTH_POLL_MS, openPlayRange, type Delivery, type DeliveryRequest } from './delivery.js';

/**
 * Yields the TS segments from `first` up to but not including `end`. Each is requested only when the player has taken
 * the previous one. The encoders of a paused TV therefore end like those of a viewer who has left, and start again when
 * it plays on.
 */
async function* joinedSegments(
  deliveryRequest: DeliveryRequest,
  { generation }: Presentation,
  name: string,
  first: number,
  end: number,
): AsyncGenerator<Buffer> {
  const { services, subject, liveView, client, signal } = deliveryRequest;
  const { library, presentations, segmentMaker, audience, settings, clock } = services;
  for (let index = first; index < end;) {
    audience.noteDemand();
    const endTicks = (index + 1) * settings.segmentSeconds * TICKS_PER_SEC;
    const playable = await (liveView ? liveView.reaching(endTicks) : library.open(subject.item.id, endTicks));
    const presentation = presentations.present(playable, { generation });
    // A TV that has been paused for longer than the buffer lasts goes on from the buffer's start.
    index = Math.max(index, presentation.firstSegment);
    if (index >= presentation.segmentCount) {
      if (!presentation.growing) return;
      await sleep(clock, GROWTH_POLL_MS, signal);
      continue;
    }
    try {
      yield await segmentMaker.transportSegment(
        { presentation, index, client, signal },
        continuousRendition(presentation, name),
      );
      index++;
    } catch (error) {
      // In mid-stream no error status can be sent, so a TV that comes back from a pause waits for a free encoder.
      if (index === first || !(error instanceof AppError && error.code === 'ENCODERS_BUSY')) throw error;
    }
  }
}

export async function transformedDelivery(deliveryRequest: DeliveryRequest, name: string): Promise<Delivery> {
  const { playable, fromTicks, toTicks, headersFor } = await openPlayRange(deliveryRequest);
  const presentation = deliveryRequest.services.presentations.present(playable);
  const segmentTicks = presentation.segmentSec * TICKS_PER_SEC;
  const last = presentation.growing ? Infinity : presentation.segmentCount - 1;
  // Segments are sent whole, so a TV at the live point starts one segment back, and plays that while the next arrives.
  const spareSegments = Number(deliveryRequest.liveView !== undefined && !deliveryRequest.mediaRequest.time);
  const first = Math.max(
    presentation.firstSegment,
    Math.min(last, Math.floor(fromTicks / segmentTicks) - spareSegments),
  );
  const end = Math.max(first + 1, Math.ceil(toTicks / segmentTicks));
  return {
    headers: headersFor(first * segmentTicks, end === Infinity ? undefined : end * segmentTicks),
    body: () => joinedSegments(deliveryRequest, presentation, name, first, end),
  };
}
