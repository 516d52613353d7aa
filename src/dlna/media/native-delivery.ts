import { sleep } from '../../common/clock.js';
import { readReframed, reframedOffset, reframedSize } from '../../engine/timeline/reading/reframed-bytes.js';
import { bytesOfTime } from '../../engine/timeline/seek-points.js';
import { PACKET_BYTES } from '../../formats/mpegts/packet.js';
import type { Reframing } from '../../formats/mpegts/reframe.js';
import { byteRangeOf } from '../../http/replies/byte-range.js';
import { GROWTH_POLL_MS, openPlayRange, type Delivery, type DeliveryRequest } from './delivery.js';

/** The last packets of a growing file may not be whole yet. */
const UNSETTLED_BYTES = 4 * PACKET_BYTES;

/** Reads a range of the file. If the file is growing, this follows it until it is finished. */
async function* readBetween(
  { services, subject, signal }: DeliveryRequest,
  reframing: Reframing,
  startOffset: number,
  endOffset: number,
): AsyncGenerator<Buffer> {
  const { library, clock } = services;
  const { id } = subject.item;
  const { contentId } = await library.file(id);
  for (let offset = startOffset; ; await sleep(clock, GROWTH_POLL_MS, signal)) {
    const file = await library.file(id);
    if (file.contentId !== contentId) throw new Error('The file has been replaced');
    const isGrowing = library.item(id).state === 'growing';
    const available = reframedSize(
      file.sizeBytes - (isGrowing && endOffset === Infinity ? UNSETTLED_BYTES : 0),
      reframing,
    );
    for await (const chunk of readReframed(
      file,
      { startOffset: offset, endOffset: Math.min(endOffset, available) },
      reframing,
    )) {
      offset += chunk.length;
      if (chunk.length > 0) yield chunk;
    }
    if (!isGrowing || offset >= endOffset) return;
  }
}

/** Delivers the stored bytes in the resource's framing: the whole file, a byte range or a time range. */
export async function nativeDelivery(deliveryRequest: DeliveryRequest, reframing: Reframing): Promise<Delivery> {
  const { bytes, time } = deliveryRequest.mediaRequest;
  const { resource, liveView } = deliveryRequest;
  const { sizeBytes } = resource;
  const between = (start: number, end = Infinity): Pick<Delivery, 'body' | 'lengthBytes'> => ({
    lengthBytes: end === Infinity ? undefined : end - start,
    body: () => liveView?.packetsFrom(start, end) ?? readBetween(deliveryRequest, reframing, start, end),
  });
  if (bytes && sizeBytes !== undefined) {
    const [start, end] = byteRangeOf(bytes, sizeBytes);
    return {
      status: 206,
      headers: { 'Content-Range': `bytes ${start}-${end - 1}/${sizeBytes}` },
      ...between(start, end),
    };
  }
  if (!time && !liveView) return { headers: {}, ...between(0, sizeBytes) };
  const { playable, fromTicks, toTicks, headersFor } = await openPlayRange(deliveryRequest);
  const found = await bytesOfTime(playable, fromTicks, toTicks);
  const start = reframedOffset(found.startOffset, reframing);
  const end = found.end ? reframedOffset(found.end.offset, reframing) : sizeBytes;
  const stated = sizeBytes === undefined || end === undefined ? '' : ` bytes=${start}-${end - 1}/${sizeBytes}`;
  return { headers: headersFor(found.startTicks, found.end?.ticks, stated), ...between(start, end) };
}
