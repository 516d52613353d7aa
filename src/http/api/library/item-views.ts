import type { Static } from 'typebox';
import { obstacleToOriginal } from '../../../engine/segments/packaging/original.js';
import { mainFormatOf, mainVideoOf, type Timeline } from '../../../engine/timeline/timeline.js';
import { containersOf } from '../../../engine/transform/ladder.js';
import { chooseTracks } from '../../../engine/transform/track-choice.js';
import type { Transformation } from '../../../engine/transform/transformations.js';
import type { Item } from '../../../library/item.js';
import { isChannelId } from '../../../live/live.js';
import type { Services } from '../../services.js';
import { channelItem, type ItemView } from '../live/channel-item.js';
import type { ItemDetail, Links, Track } from './schemas.js';

export const posterPathOf = (itemId: string): string => `/api/items/${itemId}/poster.jpg`;

export const withPoster = (item: Item): Item & { poster: string } => ({
  ...item,
  poster: posterPathOf(item.id),
});

function tracksOf(timeline: Timeline, preferredLanguages: string[]): Static<typeof Track>[] {
  const { audio, text, bitmaps } = chooseTracks(timeline, preferredLanguages);
  const video = mainVideoOf(timeline);
  const trackDefaults = { default: false, burnIn: false };
  const mainVideo = {
    ...trackDefaults,
    id: 'video',
    kind: 'video',
    language: 'und',
    role: 'main',
    label: 'Video',
  } as const;
  return [
    ...(video ? [{ ...mainVideo, ...video.format, framesPerSec: video.framesPerSec, default: true }] : []),
    ...audio.map((track, i) => ({
      ...trackDefaults,
      ...track,
      ...mainFormatOf(track),
      kind: 'audio' as const,
      default: i === 0,
    })),
    ...text.map((track) => ({ ...trackDefaults, ...track, kind: 'subtitle' as const })),
    ...bitmaps.map((track) => ({
      ...trackDefaults,
      ...track,
      kind: 'subtitle' as const,
      codec: 'dvb-bitmap',
      burnIn: true,
    })),
  ];
}

export function linksOf(
  id: string,
  enabled: Transformation[],
  { hasOriginal = false, query = '' } = {},
): Static<typeof Links> {
  const containers = containersOf(enabled);
  const streamUrl = (path: string): string => `/stream/${id}/${path}${query}`;
  const mp4Links = {
    hls: streamUrl('master.m3u8'),
    dash: streamUrl('manifest.mpd'),
    smooth: streamUrl('smooth.ism/Manifest'),
  };
  const original = hasOriginal && { originalHls: streamUrl('original.m3u8'), originalDash: streamUrl('original.mpd') };
  return {
    ...(containers.includes('mp4') && { ...mp4Links, ...original }),
    ...(containers.includes('ts') && { tsHls: streamUrl('ts.m3u8'), tsDash: streamUrl('ts.mpd') }),
    native: streamUrl('native.ts'),
  };
}

async function recordedItem({ library }: Services, id: string): Promise<ItemView> {
  const playable = await library.openIfPlayable(id);
  return { ...library.record(id), item: library.item(id), timeline: playable?.timeline };
}

export async function itemDetail(services: Services, id: string): Promise<Static<typeof ItemDetail>> {
  const { library, settings } = services;
  const { item, timeline, ...switched } = isChannelId(id)
    ? channelItem(services, id)
    : await recordedItem(services, id);
  return {
    ...withPoster(item),
    profiles: library.switches.profilesOf(switched),
    tracks: timeline ? tracksOf(timeline, settings.preferredLanguages) : [],
    links: linksOf(id, library.switches.enabled(switched), { hasOriginal: timeline && !obstacleToOriginal(timeline) }),
  };
}
