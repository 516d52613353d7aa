/** Describes the response to a media request. It is worked out before anything is encoded or sent. */
import type { OutgoingHttpHeaders } from 'node:http';
import { AppError } from '../../common/errors.js';
import type { Playable } from '../../engine/transform/playable.js';
import { TICKS_PER_SEC } from '../../formats/mpegts/timestamps.js';
import type { Services } from '../../http/services.js';
import type { LiveView } from '../../live/live-view.js';
import type { MediaRequest } from './media-request.js';
import type { Resource, Subject } from './resources.js';

export interface DeliveryRequest {
  services: Services;
  subject: Subject;
  resource: Resource;
  mediaRequest: MediaRequest;
  /** This is set only for a channel. */
  liveView?: LiveView;
  client: string;
  signal: AbortSignal;
}

export interface Delivery {
  /** The HTTP status, which is 200 by default. */
  status?: number;
  headers: OutgoingHttpHeaders;
  /** This is undefined if the length is known only at the end. */
  lengthBytes?: number;
  /** Yields the body, and is not called for HEAD. Each chunk is valid until the next is asked for. */
  body(): AsyncIterable<Buffer>;
}

/** The part of an item that is requested, on the item's clock. */
export interface PlayRange {
  playable: Playable;
  fromTicks: number;
  /** If the request leaves the end open, this is Infinity, or -Infinity when playing backwards. */
  toTicks: number;
  /**
   * Makes the TimeSeekRange header for the range that is really sent, if the request had such a header. Without
   * `endTicks`, the range goes to the item's end.
   */
  headersFor(startTicks: number, endTicks: number | undefined, bytes?: string): OutgoingHttpHeaders;
}

/** A listed length is rounded to this step, and a player may ask for exactly the rounded time. */
const ROUNDING_TICKS = TICKS_PER_SEC / 1000;
/** How often the server checks whether a growing recording has grown. */
export const GROWTH_POLL_MS = 500;

export const npt = (ticks: number): string => (ticks / TICKS_PER_SEC).toFixed(3);

/**
 * Moves a requested time slightly forward. The times that the server states are rounded, and a request for one of them
 * must not go back a whole GOP.
 */
const seekTicksOf = (requestedTicks: number, { timeline }: Playable): number =>
  Math.min(requestedTicks + ROUNDING_TICKS / 2, timeline.durationTicks - 1);

function timeHeaders({ time }: MediaRequest, totalTicks: number | undefined): PlayRange['headersFor'] {
  return (startTicks, endTicks = totalTicks, bytes = '') => {
    const end = endTicks === undefined ? '' : npt(Math.min(endTicks, totalTicks ?? Infinity));
    const total = totalTicks ? npt(totalTicks) : '*';
    return time ? { 'TimeSeekRange.dlna.org': `npt=${npt(startTicks)}-${end}/${total}${bytes}` } : {};
  };
}

function livePlayRange(liveView: LiveView, mediaRequest: MediaRequest): PlayRange {
  const { time, speed } = mediaRequest;
  const playable = liveView.now();
  const { title, timeline, live } = playable;
  // Many TVs open every stream at 0, whatever range they have been told.
  const isOpening = !time || (time.fromSec === 0 && live.listedFromTicks > 0);
  const requestedTicks = isOpening ? liveView.startTicks() : time.fromSec * TICKS_PER_SEC;
  if (
    requestedTicks < live.servedFromTicks - ROUNDING_TICKS ||
    requestedTicks > timeline.durationTicks + ROUNDING_TICKS
  ) {
    const range = `${npt(live.listedFromTicks)} to ${npt(timeline.settledTicks)} s`;
    throw new AppError('RANGE_NOT_SATISFIABLE', `The buffer of "${title}" holds ${range}. Ask for a time within that.`);
  }
  const toTicks = Math.max(live.listedFromTicks, (time?.toSec ?? speed * Infinity) * TICKS_PER_SEC);
  return {
    playable,
    fromTicks: seekTicksOf(requestedTicks, playable),
    toTicks,
    headersFor: timeHeaders(mediaRequest, undefined),
  };
}

export async function openPlayRange({
  services,
  subject: { item },
  mediaRequest,
  liveView,
}: DeliveryRequest): Promise<PlayRange> {
  if (liveView) return livePlayRange(liveView, mediaRequest);
  const { time, speed } = mediaRequest;
  const requestedTicks = (time?.fromSec ?? (speed < 0 ? Infinity : 0)) * TICKS_PER_SEC;
  const toTicks = (time?.toSec ?? speed * Infinity) * TICKS_PER_SEC;
  const playable = await services.library.open(
    item.id,
    Math.max(requestedTicks, Number.isFinite(toTicks) ? toTicks : 0),
  );
  const { complete, durationTicks } = playable.timeline;
  if (time && requestedTicks > durationTicks + ROUNDING_TICKS) {
    const message = `"${item.title}" lasts ${npt(durationTicks)} s${complete ? '' : ' so far'}. Ask for a time within that.`;
    throw new AppError('RANGE_NOT_SATISFIABLE', message);
  }
  const totalTicks = complete ? durationTicks : item.state === 'growing' ? undefined : item.durationSec * TICKS_PER_SEC;
  return {
    playable,
    fromTicks: seekTicksOf(requestedTicks, playable),
    toTicks,
    headersFor: timeHeaders(mediaRequest, totalTicks),
  };
}
