/** What a media request is to get, worked out before anything is encoded or sent. */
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
  asked: MediaRequest;
  /** Set for a channel. */
  liveView?: LiveView;
  client: string;
  signal: AbortSignal;
}

export interface Delivery {
  /** By default 200. */
  status?: number;
  headers: OutgoingHttpHeaders;
  /** Undefined if it is known only at the end. */
  lengthBytes?: number;
  /** Not called for HEAD. Each chunk is valid until the next is asked for. */
  body(): AsyncIterable<Buffer>;
}

/** The part of an item that is asked for, on its clock. */
export interface PlayRange {
  playable: Playable;
  fromTicks: number;
  /** Infinite, in the direction of play, if the request leaves it open. */
  toTicks: number;
  /** The TimeSeekRange header, if one is due, for what is really sent. Without `endTicks`, that is all the rest. */
  headersFor(startTicks: number, endTicks: number | undefined, bytes?: string): OutgoingHttpHeaders;
}

/** A listed length is rounded to this, and a player may ask for just that. */
const ROUNDING_TICKS = TICKS_PER_SEC / 1000;
/** How often the end of a growing recording is looked at. */
export const GROWTH_POLL_MS = 500;

export const npt = (ticks: number): string => (ticks / TICKS_PER_SEC).toFixed(3);

/** A time that the server has stated is rounded, and asking for it again must not go back a whole GOP. */
const seekTicksOf = (wishedTicks: number, { timeline }: Playable): number =>
  Math.min(wishedTicks + ROUNDING_TICKS / 2, timeline.durationTicks - 1);

function timeHeaders({ time }: MediaRequest, totalTicks: number | undefined): PlayRange['headersFor'] {
  return (startTicks, endTicks = totalTicks, bytes = '') => {
    const end = endTicks === undefined ? '' : npt(Math.min(endTicks, totalTicks ?? Infinity));
    const total = totalTicks ? npt(totalTicks) : '*';
    return time ? { 'TimeSeekRange.dlna.org': `npt=${npt(startTicks)}-${end}/${total}${bytes}` } : {};
  };
}

function livePlayRange(liveView: LiveView, asked: MediaRequest): PlayRange {
  const { time, speed } = asked;
  const playable = liveView.now();
  const { title, timeline, live } = playable;
  // Many TVs open every stream at 0, whatever range they have been told.
  const isOpening = !time || (time.fromSec === 0 && live.listedFromTicks > 0);
  const wishedTicks = isOpening ? liveView.startTicks() : time.fromSec * TICKS_PER_SEC;
  if (wishedTicks < live.servedFromTicks - ROUNDING_TICKS || wishedTicks > timeline.durationTicks + ROUNDING_TICKS) {
    const range = `${npt(live.listedFromTicks)} to ${npt(timeline.settledTicks)} s`;
    throw new AppError('RANGE_NOT_SATISFIABLE', `The buffer of "${title}" holds ${range}. Ask for a time within that.`);
  }
  const toTicks = Math.max(live.listedFromTicks, (time?.toSec ?? speed * Infinity) * TICKS_PER_SEC);
  return {
    playable,
    fromTicks: seekTicksOf(wishedTicks, playable),
    toTicks,
    headersFor: timeHeaders(asked, undefined),
  };
}

export async function openPlayRange({
  services,
  subject: { item },
  asked,
  liveView,
}: DeliveryRequest): Promise<PlayRange> {
  if (liveView) return livePlayRange(liveView, asked);
  const { time, speed } = asked;
  const wishedTicks = (time?.fromSec ?? (speed < 0 ? Infinity : 0)) * TICKS_PER_SEC;
  const toTicks = (time?.toSec ?? speed * Infinity) * TICKS_PER_SEC;
  const playable = await services.library.open(item.id, Math.max(wishedTicks, Number.isFinite(toTicks) ? toTicks : 0));
  const { complete, durationTicks } = playable.timeline;
  if (time && wishedTicks > durationTicks + ROUNDING_TICKS) {
    const message = `"${item.title}" lasts ${npt(durationTicks)} s${complete ? '' : ' so far'}. Ask for a time within that.`;
    throw new AppError('RANGE_NOT_SATISFIABLE', message);
  }
  const totalTicks = complete ? durationTicks : item.state === 'growing' ? undefined : item.durationSec * TICKS_PER_SEC;
  return {
    playable,
    fromTicks: seekTicksOf(wishedTicks, playable),
    toTicks,
    headersFor: timeHeaders(asked, totalTicks),
  };
}
