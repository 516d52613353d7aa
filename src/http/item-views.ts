import type { Static } from 'typebox';
import { AppError } from '../errors.js';
import type { Item } from '../library/item.js';
import { obstacleToOriginal } from '../segments/original.js';
import { mainFormatOf, mainVideoOf, type Timeline } from '../timeline/timeline.js';
import { containersOf } from '../transform/ladder.js';
import { chooseTracks } from '../transform/track-choice.js';
import type { ItemDetail, Track } from './schemas.js';
import type { Services } from './services.js';

const NOT_PLAYABLE_NOW = ['ITEM_OFFLINE', 'ITEM_UNPLAYABLE', 'ITEM_NOT_READY'];

export const withPoster = (item: Item): Item & { poster: string } => ({
  ...item,
  poster: `/api/items/${item.id}/poster.jpg`,
});

function tracksOf(timeline: Timeline, preferredLanguages: string[]): Static<typeof Track>[] {
  const { audio, text, bitmaps } = chooseTracks(timeline, preferredLanguages);
  const video = mainVideoOf(timeline);
  const plain = { default: false, burnIn: false };
  const mainVideo = { ...plain, id: 'video', kind: 'video', language: 'und', role: 'main', label: 'Video' } as const;
  return [
    ...(video ? [{ ...mainVideo, ...video.format, framesPerSec: video.framesPerSec, default: true }] : []),
    ...audio.map((track, i) => ({
      ...plain,
      ...track,
      ...mainFormatOf(track),
      kind: 'audio' as const,
      default: i === 0,
    })),
    ...text.map((track) => ({ ...plain, ...track, kind: 'subtitle' as const })),
    ...bitmaps.map((track) => ({ ...plain, ...track, kind: 'subtitle' as const, codec: 'dvb-bitmap', burnIn: true })),
  ];
}

export async function itemDetail({ library, settings }: Services, id: string): Promise<Static<typeof ItemDetail>> {
  const recording = await library.open(id, 0).catch((error: unknown) => {
    if (!(error instanceof AppError && NOT_PLAYABLE_NOW.includes(error.code))) throw error;
  });
  const record = library.record(id);
  const containers = containersOf(library.switches.enabled(record));
  const at = (path: string): string => `/stream/${id}/${path}`;
  const overMp4 = { hls: at('master.m3u8'), dash: at('manifest.mpd'), smooth: at('smooth.ism/Manifest') };
  const hasOriginal = containers.includes('mp4') && recording && !obstacleToOriginal(recording.timeline);
  return {
    ...withPoster(library.item(id)),
    profiles: library.switches.profilesOf(record),
    tracks: recording ? tracksOf(recording.timeline, settings.preferredLanguages) : [],
    links: {
      ...(containers.includes('mp4') && overMp4),
      ...(containers.includes('ts') && { tsHls: at('ts.m3u8'), tsDash: at('ts.mpd') }),
      ...(hasOriginal && { originalHls: at('original.m3u8'), originalDash: at('original.mpd') }),
      native: at('native.ts'),
    },
  };
}
