import { languageTag } from '../../common/languages.js';
import type {
  AudioRendition,
  Described,
  Encoded,
  OriginalRendition,
  Pictured,
  Presentation,
  Segmented,
} from '../segments/presentation/presentation.js';
import type { Container } from '../transform/profiles.js';
import { queryOf, textQueryOf } from './urls.js';

type Attributes = Record<string, string | number | undefined>;
type Bitrates = Pick<Encoded, 'nominalBitrate' | 'peakBitrate'>;
export type SegmentKind = 'm4s' | 'key' | 'ts' | 'vtt';

/** This repeats the constant of formats/mpegts, from which manifests may import only types. */
const TICKS_PER_SEC = 90_000;
const SUBTITLE_GROUP = 'subtitles';
const CHARACTERISTICS = {
  audio: {
    description: 'public.accessibility.describes-video',
    'hard-of-hearing': 'public.accessibility.enhances-speech-intelligibility',
  },
  text: {
    'hard-of-hearing': 'public.accessibility.transcribes-spoken-dialog,public.accessibility.describes-music-and-sound',
  },
} satisfies Record<string, Partial<Record<Described['role'], string>>>;

/** HLS has no escapes in quoted strings, so quotation marks and control characters are replaced. */
function quoted(text: string | undefined): string | undefined {
  return text && `"${text.replaceAll('"', "'").replace(/\p{Cc}/gu, ' ')}"`;
}

function tag(name: string, attributes: Attributes): string {
  const given = Object.entries(attributes).filter(([, value]) => value !== undefined);
  return `#${name}:${given.map(([key, value]) => `${key}=${value}`).join()}`;
}

function playlist(version: number, lines: string[]): string {
  return ['#EXTM3U', `#EXT-X-VERSION:${version}`, ...lines, ''].join('\n');
}

function labelAttributes({ label, language, role }: Described, kind: keyof typeof CHARACTERISTICS): Attributes {
  const characteristics: Partial<Record<string, string>> = CHARACTERISTICS[kind];
  return {
    NAME: quoted(label),
    // Apple requires a language on every track, so an unknown language is stated as `und`.
    LANGUAGE: quoted(language === 'und' ? language : languageTag(language)),
    CHARACTERISTICS: quoted(characteristics[role]),
  };
}

function audioTag(group: string, audio: AudioRendition, uri: string | undefined): string {
  return tag('EXT-X-MEDIA', {
    TYPE: 'AUDIO',
    'GROUP-ID': quoted(group),
    ...labelAttributes(audio, 'audio'),
    DEFAULT: audio.isDefault ? 'YES' : 'NO',
    AUTOSELECT: audio.isDefault || audio.role !== 'commentary' ? 'YES' : 'NO',
    CHANNELS: quoted(String(audio.channels)),
    URI: quoted(uri),
  });
}

function subtitleTags(presentation: Presentation, container: Container): string[] {
  return presentation.text.map((text) =>
    tag('EXT-X-MEDIA', {
      TYPE: 'SUBTITLES',
      'GROUP-ID': quoted(SUBTITLE_GROUP),
      ...labelAttributes(text, 'text'),
      DEFAULT: 'NO',
      // A player selects such a track by itself only if the viewer has asked the system for captions.
      AUTOSELECT: text.role === 'hard-of-hearing' ? 'YES' : 'NO',
      URI: quoted(`${text.name}/subtitles.m3u8${textQueryOf(presentation, container)}`),
    }),
  );
}

/**
 * A segment's size is not known before it is encoded, so the stated average is the bitrate that the encoder aims below.
 */
function bandwidthOf({ nominalBitrate, peakBitrate }: Bitrates): Attributes {
  return { BANDWIDTH: peakBitrate, 'AVERAGE-BANDWIDTH': nominalBitrate };
}

/** The bitrates of the video together with the largest of the audio tracks. */
function bitratesOf(video: Bitrates | undefined, audio: Bitrates[]): Bitrates {
  const total = (kind: keyof Bitrates): number =>
    (video?.[kind] ?? 0) + Math.max(0, ...audio.map((track) => track[kind]));
  return { nominalBitrate: total('nominalBitrate'), peakBitrate: total('peakBitrate') };
}

function variantTag(
  { text }: Presentation,
  bitrates: Bitrates,
  video: Pictured | undefined,
  audio: { group: string; members: AudioRendition[] },
): string {
  const codecs = [...(video ? [video] : []), ...audio.members].map(({ codec }) => codec);
  return tag('EXT-X-STREAM-INF', {
    ...bandwidthOf(bitrates),
    CODECS: quoted([...new Set(codecs)].join()),
    RESOLUTION: video && `${video.encoding.width}x${video.encoding.height}`,
    'FRAME-RATE': video && (video.encoding.rate.num / video.encoding.rate.den).toFixed(3),
    AUDIO: audio.members.length > 0 ? quoted(audio.group) : undefined,
    SUBTITLES: text.length > 0 ? quoted(SUBTITLE_GROUP) : undefined,
    'CLOSED-CAPTIONS': 'NONE',
  });
}

/** Groups the audio by codec. Every group must hold every track, and players assume that a group has one codec. */
function audioGroups({ audio, ac3Audio }: Presentation): { group: string; members: AudioRendition[] }[] {
  const stereo = { group: 'stereo', members: audio.filter(({ channels }) => channels <= 2) };
  return ac3Audio.length > 0 ? [stereo, { group: 'surround', members: ac3Audio }] : [stereo];
}

/** Lists an I-frame playlist for scrubbing. It is in the smallest rendition, and has one picture in each segment. */
function keyFrameTags(presentation: Presentation): string[] {
  const [smallest] = presentation.video.toSorted((a, b) => a.encoding.height - b.encoding.height);
  if (!smallest) return [];
  const { name, codec, encoding } = smallest;
  const uri = `${name}/keys/index.m3u8${queryOf(presentation)}`;
  return [
    tag('EXT-X-I-FRAME-STREAM-INF', {
      ...bandwidthOf(smallest),
      CODECS: quoted(codec),
      RESOLUTION: `${encoding.width}x${encoding.height}`,
      URI: quoted(uri),
    }),
  ];
}

/** Writes the master playlist for fMP4 segments. If `original` is given, it takes the place of the encoded video. */
export function masterPlaylist(presentation: Presentation, original?: OriginalRendition): string {
  const videoUri = ({ name }: Segmented): string => `${name}/index.m3u8${queryOf(presentation)}`;
  // The video and audio playlists must state the same target duration, and the original video has its own.
  const audioUri = (audio: Segmented): string => videoUri(audio) + (original ? '&with=original' : '');
  const groups = audioGroups(presentation);
  const videos: Pictured[] = original ? [original] : presentation.video;
  const variants = groups.flatMap((audio) =>
    (videos.length > 0 ? videos : [undefined]).flatMap((video) => [
      variantTag(presentation, bitratesOf(video, audio.members), video, audio),
      video ? videoUri(video) : audioUri(audio.members[0]),
    ]),
  );
  return playlist(6, [
    '#EXT-X-INDEPENDENT-SEGMENTS',
    ...groups.flatMap(({ group, members }) => members.map((member) => audioTag(group, member, audioUri(member)))),
    ...subtitleTags(presentation, 'mp4'),
    ...variants,
    ...keyFrameTags(presentation),
  ]);
}

export function transportMasterPlaylist(presentation: Presentation): string {
  const group = 'muxed';
  // hls.js and ExoPlayer play only the first track in a segment, and would offer it under the others' names too.
  const firstTrack = presentation.muxed[0].audio.slice(0, 1);
  return playlist(4, [
    '#EXT-X-INDEPENDENT-SEGMENTS',
    ...firstTrack.map((member) => audioTag(group, member, undefined)),
    ...subtitleTags(presentation, 'ts'),
    ...presentation.muxed.flatMap((muxed) => [
      variantTag(presentation, muxed, muxed.video, { group, members: firstTrack }),
      `${muxed.name}/ts.m3u8${queryOf(presentation)}`,
    ]),
  ]);
}

export const targetDurationWith = ({ segmentSec }: Presentation, original: OriginalRendition): number =>
  Math.max(segmentSec, Math.ceil(original.longestSec));

/** The tags for the playlist's type and start. A channel's playlist is a sliding window, and so has no type. */
function typeAndStartTags({ item, growing, firstSegment, segmentSec }: Presentation): string[] {
  // Players would otherwise join a growing recording at its end.
  if (!item.live)
    return growing ? ['#EXT-X-PLAYLIST-TYPE:EVENT', '#EXT-X-START:TIME-OFFSET=0'] : ['#EXT-X-PLAYLIST-TYPE:VOD'];
  if (item.live.startTicks === undefined) return [];
  const offsetSec = Math.max(0, item.live.startTicks / TICKS_PER_SEC - firstSegment * segmentSec);
  return [`#EXT-X-START:TIME-OFFSET=${offsetSec.toFixed(3)},PRECISE=YES`];
}

export interface PlaylistOptions {
  /** The query that ends each segment's URL. */
  query?: string;
  targetSec?: number;
}

export function mediaPlaylist(
  presentation: Presentation,
  { timeOf }: Segmented,
  kind: SegmentKind,
  { query = queryOf(presentation), targetSec = presentation.segmentSec }: PlaylistOptions = {},
): string {
  const { item, firstSegment, segmentCount, timescale, growing } = presentation;
  const extension = kind === 'key' ? 'm4s' : kind;
  // Rounding the edges, not the durations, keeps their sum exact over any length.
  const edgeMicros = (index: number): number => Math.round((timeOf(index) / timescale) * 1e6);
  // Each tag is formatted only once: six hours have ten thousand segments, but only a few different lengths.
  const tags = new Map<number, string>();
  const segments = Array.from({ length: segmentCount - firstSegment }, (_, position) => {
    const index = firstSegment + position;
    const micros = edgeMicros(index + 1) - edgeMicros(index);
    if (!tags.has(micros)) tags.set(micros, `#EXTINF:${(micros / 1e6).toFixed(6)},`);
    return `${tags.get(micros)}\n${index}.${extension}${query}`;
  });
  const firstDate = new Date(item.availabilityTimeMs + edgeMicros(firstSegment) / 1000);
  return playlist(extension === 'm4s' ? 6 : 4, [
    `#EXT-X-TARGETDURATION:${targetSec}`,
    `#EXT-X-MEDIA-SEQUENCE:${firstSegment}`,
    ...typeAndStartTags(presentation),
    ...(kind === 'key' ? ['#EXT-X-I-FRAMES-ONLY'] : []),
    ...(extension === 'm4s'
      ? [tag('EXT-X-MAP', { URI: quoted(`${kind === 'key' ? '../' : ''}init.mp4${query}`) })]
      : []),
    ...(item.live ? [`#EXT-X-PROGRAM-DATE-TIME:${firstDate.toISOString()}`] : []),
    ...(segments.length > 0 ? [segments.join('\n')] : []),
    ...(growing ? [] : ['#EXT-X-ENDLIST']),
  ]);
}
