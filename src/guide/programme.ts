import { digest } from '../common/digest.js';

/** One broadcast of a show, on whichever channel. */
export interface Airing {
  startMs: number;
  endMs: number;
  title: string;
  episodeTitle: string | null;
  /** As people write it: S02E05. */
  episode: string | null;
  description: string | null;
  category: string | null;
  seriesId: string | null;
  /** The same for each repeat of an episode. Null if the guide does not say which one it is. */
  episodeKey: string | null;
  isNew: boolean;
}

export interface Programme extends Airing {
  /** It lasts for as long as its channel, start and title do. */
  id: string;
  channelId: string;
  source: 'xmltv' | 'eit';
}

/** Picks the airings of one series. */
export type SeriesMatch = { title: string } | { seriesId: string };

export function programmeOf(airing: Airing, channelId: string, source: Programme['source']): Programme {
  const id = [channelId, Math.round(airing.startMs / 1000), digest(airing.title).slice(0, 6)].join('~');
  return { ...airing, id, channelId, source };
}

export function placeOf(programmeId: string): { channelId: string; startMs: number } {
  const [channelId, startSec] = programmeId.split('~');
  return { channelId, startMs: Number(startSec) * 1000 || 0 };
}
