import { readDash } from './dash.js';
import { fetchBytes } from './fetch.js';
import { readHls } from './hls.js';
import type { Offer, Playlist, SegmentRange } from './offer.js';

/** Out of order, a server that encodes on demand has to start afresh for a segment, which is where seams come from. */
export type Order = 'forward' | 'reverse' | 'shuffled';

export interface Download extends Playlist {
  /** Empty where the playlist has no init segment. */
  init: Buffer;
  bodies: Buffer[];
}

export function readOffer(manifestUrl: string, window?: SegmentRange): Promise<Offer> {
  return new URL(manifestUrl).pathname.endsWith('.mpd') ? readDash(manifestUrl) : readHls(manifestUrl, window);
}

export async function download(playlists: Playlist[], order: Order): Promise<Download[]> {
  const downloads: Download[] = [];
  // Init segments come first, as for a player, so they must fit segments that are not encoded yet.
  for (const { initUrl, segments } of playlists) {
    downloads.push({ initUrl, segments, init: initUrl ? await fetchBytes(initUrl) : Buffer.alloc(0), bodies: [] });
  }
  const count = Math.max(...playlists.map(({ segments }) => segments.length));
  for (const number of arrange(count, order)) {
    const due = downloads.filter(({ segments }) => number < segments.length);
    await Promise.all(due.map(async (one) => (one.bodies[number] = await fetchBytes(one.segments[number].url))));
  }
  return downloads;
}

function arrange(count: number, order: Order): number[] {
  const numbers = Array.from({ length: count }, (_, number) => number);
  if (order === 'reverse') return numbers.reverse();
  // Steps of the golden ratio leap both ways, never to a neighbour at first, and are the same on every run.
  const place = (number: number): number => (0.5 + number * 0.618) % 1;
  return order === 'shuffled' ? numbers.sort((a, b) => place(a) - place(b)) : numbers;
}

export const isTransportStream = ({ init }: Download): boolean => init.length === 0;
