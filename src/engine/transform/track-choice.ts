/** Which tracks a viewer is offered, in what order and under what names. */
import { languageName, languageTag } from '../../common/languages.js';
import type { Labels, TrackRole } from '../../formats/mpegts/stream-types.js';
import {
  formatOf,
  totalLength,
  type AudioSpan,
  type AudioTrack,
  type BitmapTrack,
  type TextTrack,
  type Timeline,
} from '../timeline/timeline.js';

export type Labelled<Track> = Track & { label: string };

export interface TrackChoice {
  /** The default track comes first. */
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

/** The id of the track that plays the second channel of dual mono. It takes no number, so no other track's id moves. */
const secondChannelIdOf = ({ id }: AudioTrack): string => `${id}b`;

/** Makes a track of each channel of dual mono. In spans that are not dual mono, both tracks play all channels. */
function splitDualMono(track: AudioTrack): AudioTrack[] {
  const { id, language, role, secondChannel } = track;
  const spansOf = (soloChannel: 0 | 1): AudioSpan[] =>
    track.spans.map((span) => (formatOf(span).isDualMono ? { ...span, soloChannel } : span));
  const first = { id, language, role, spans: spansOf(0) };
  return secondChannel ? [first, { id: secondChannelIdOf(track), ...secondChannel, spans: spansOf(1) }] : [first];
}

/** Moves the best track to the front: one that is not mostly silent, then a main one, then the preferred language. */
function withDefaultFirst(tracks: AudioTrack[], preferredLanguages: string[]): AudioTrack[] {
  const preferred = preferredLanguages.map(languageTag);
  const longestTicks = Math.max(...tracks.map(({ spans }) => totalLength(spans)));
  const penaltiesOf = (track: AudioTrack): number[] => {
    const rank = preferred.indexOf(languageTag(track.language));
    const isMostlySilent = totalLength(track.spans) < longestTicks / 2;
    return [isMostlySilent ? 1 : 0, track.role === 'main' ? 0 : 1, rank < 0 ? preferred.length : rank];
  };
  const [best] = tracks.toSorted((a, b) => {
    const penaltiesA = penaltiesOf(a);
    const penaltiesB = penaltiesOf(b);
    return penaltiesA.map((value, i) => value - penaltiesB[i]).find(Boolean) ?? 0;
  });
  return tracks.length === 0 ? [] : [best, ...tracks.filter((track) => track !== best)];
}

/** Players tell renditions apart by name, so a repeated label gets a number. */
function labelled<Track extends Labels>(
  tracks: Track[],
  fallbackName: string,
  detailOf: (track: Track) => string | undefined,
): Labelled<Track>[] {
  const counts = new Map<string, number>();
  return tracks.map((track) => {
    const detail = detailOf(track);
    const label = `${languageName(track.language) ?? fallbackName}${detail ? ` (${detail})` : ''}`;
    const count = (counts.get(label) ?? 0) + 1;
    counts.set(label, count);
    return { ...track, label: count > 1 ? `${label} ${count}` : label };
  });
}

function audioDetail({ language, role, spans }: AudioTrack): string | undefined {
  const isSecondChannel = spans.some(({ soloChannel }) => soloChannel === 1);
  return ROLE_NAMES[role] ?? (isSecondChannel && !languageName(language) ? 'second language' : undefined);
}

function textDetail({ codec, channel, role }: TextTrack): string | undefined {
  if (codec === 'cea-608') return channel;
  if (codec === 'cea-708') return channel.replace('SERVICE', 'service ');
  return [codec === 'teletext' && `teletext ${channel}`, ROLE_NAMES[role]].filter(Boolean).join(', ');
}

export function chooseTracks(timeline: Timeline, preferredLanguages: string[]): TrackChoice {
  const audio = timeline.audio.flatMap(splitDualMono);
  return {
    audio: labelled(withDefaultFirst(audio, preferredLanguages), 'Audio', audioDetail),
    text: labelled(timeline.text, 'Subtitles', textDetail),
    bitmaps: labelled(timeline.bitmaps, 'Subtitles', ({ role }) =>
      [ROLE_NAMES[role], 'burnt in'].filter(Boolean).join(', '),
    ),
  };
}
