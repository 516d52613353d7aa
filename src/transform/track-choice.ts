/** Which tracks a viewer is offered, in what order and under what names. */
import { languageName, languageTag } from '../languages.js';
import type { Labels, TrackRole } from '../mpegts/stream-types.js';
import { totalLength, type AudioTrack, type BitmapTrack, type TextTrack, type Timeline } from '../timeline/timeline.js';

export type Labelled<Track> = Track & { label: string };

export interface TrackChoice {
  /** The default comes first. */
  audio: Labelled<AudioTrack>[];
  text: Labelled<TextTrack>[];
  bitmaps: Labelled<BitmapTrack>[];
}

const ROLE_NAMES: Record<TrackRole, string | undefined> = {
  main: undefined,
  description: 'audio description',
  'hard-of-hearing': 'hard of hearing',
  commentary: 'commentary',
};

function byPreference(tracks: AudioTrack[], preferredLanguages: string[]): AudioTrack[] {
  const preferred = preferredLanguages.map(languageTag);
  const longestTicks = Math.max(...tracks.map(({ spans }) => totalLength(spans)));
  const demerits = (track: AudioTrack): number[] => {
    const rank = preferred.indexOf(languageTag(track.language));
    const isMostlySilent = totalLength(track.spans) < longestTicks / 2;
    return [Number(isMostlySilent), Number(track.role !== 'main'), rank < 0 ? preferred.length : rank];
  };
  const [best] = tracks.toSorted((a, b) => {
    const [ofA, ofB] = [demerits(a), demerits(b)];
    return ofA.map((value, i) => value - ofB[i]).find(Boolean) ?? 0;
  });
  return tracks.toSorted((a, b) => Number(b === best) - Number(a === best));
}

/** Players tell renditions apart by name, so a repeated label gets a number. */
function labelled<Track extends Labels>(
  tracks: Track[],
  nameless: string,
  detailOf: (track: Track) => string | undefined,
): Labelled<Track>[] {
  const counts = new Map<string, number>();
  return tracks.map((track) => {
    const detail = detailOf(track);
    const label = `${languageName(track.language) ?? nameless}${detail ? ` (${detail})` : ''}`;
    const count = (counts.get(label) ?? 0) + 1;
    counts.set(label, count);
    return { ...track, label: count > 1 ? `${label} ${count}` : label };
  });
}

function textDetail({ codec, channel, role }: TextTrack): string | undefined {
  if (codec === 'cea-608') return channel;
  if (codec === 'cea-708') return channel.replace('SERVICE', 'service ');
  return [codec === 'teletext' && `teletext ${channel}`, ROLE_NAMES[role]].filter(Boolean).join(', ');
}

export function chooseTracks(timeline: Timeline, preferredLanguages: string[]): TrackChoice {
  return {
    audio: labelled(byPreference(timeline.audio, preferredLanguages), 'Audio', ({ role }) => ROLE_NAMES[role]),
    text: labelled(timeline.text, 'Subtitles', textDetail),
    bitmaps: labelled(timeline.bitmaps, 'Subtitles', ({ role }) =>
      [ROLE_NAMES[role], 'burnt in'].filter(Boolean).join(', '),
    ),
  };
}
