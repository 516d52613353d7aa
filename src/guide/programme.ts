import { digest } from '../common/digest.js';

/** One broadcast of a show, as a guide describes it. It is not yet tied to a channel of the line-up. */
export interface Airing {
  startMs: number;
  endMs: number;
  title: string;
  episodeTitle: string | null;
  /** The episode's number as people write it, such as S02E05. */
  episode: string | null;
  description: string | null;
  category: string | null;
  seriesId: string | null;
  /** A key that is the same for each repeat of an episode. Null if the guide does not say which episode this is. */
  episodeKey: string | null;
  /** False if the guide marks the airing as a repeat. */
  isNew: boolean;
}

/** An airing on one of the line-up's channels. */
export interface Programme extends Airing {
  /** The id stays the same for as long as the channel, the start and the title do. */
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

/** Reads the channel and the start time out of a programme's id. */
export function placeOf(programmeId: string): { channelId: string; startMs: number } {
  const [channelId, startSec] = programmeId.split('~');
  return { channelId, startMs: Number(startSec) * 1000 || 0 };
}
