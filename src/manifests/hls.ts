import { languageTag } from '../languages.js';
import type { AudioRendition, Described, Pictured, Presentation, Segmented } from '../segments/presentation.js';
import type { Container } from '../transform/profiles.js';
import { queryOf, textQueryOf } from './urls.js';

type Attributes = Record<string, string | number | undefined>;
export type SegmentKind = 'm4s' | 'key' | 'ts' | 'vtt';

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

/** A quoted string has no escapes, so what would end it is replaced. */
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

function naming({ label, language, role }: Described, kind: keyof typeof CHARACTERISTICS): Attributes {
  const characteristics: Partial<Record<string, string>> = CHARACTERISTICS[kind];
  return {
    NAME: quoted(label),
    LANGUAGE: language === 'und' ? undefined : quoted(languageTag(language)),
    CHARACTERISTICS: quoted(characteristics[role]),
  };
}

function audioTag(group: string, audio: AudioRendition, uri: string | undefined): string {
  return tag('EXT-X-MEDIA', {
    TYPE: 'AUDIO',
    'GROUP-ID': quoted(group),
    ...naming(audio, 'audio'),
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
      ...naming(text, 'text'),
      DEFAULT: 'NO',
      AUTOSELECT: 'NO',
      URI: quoted(`${text.name}/subtitles.m3u8${textQueryOf(presentation, container)}`),
    }),
  );
}

function variantTag(
  { text }: Presentation,
  bandwidth: number,
  video: Pictured | undefined,
  audio: { group: string; members: AudioRendition[] },
): string {
  const codecs = [...(video ? [video] : []), ...audio.members].map(({ codec }) => codec);
  return tag('EXT-X-STREAM-INF', {
    BANDWIDTH: bandwidth,
    CODECS: quoted([...new Set(codecs)].join()),
    RESOLUTION: video && `${video.encoding.width}x${video.encoding.height}`,
    'FRAME-RATE': video && (video.encoding.rate.num / video.encoding.rate.den).toFixed(3),
    AUDIO: audio.members.length > 0 ? quoted(audio.group) : undefined,
    SUBTITLES: text.length > 0 ? quoted(SUBTITLE_GROUP) : undefined,
    'CLOSED-CAPTIONS': 'NONE',
  });
}

/** Every group must hold every track, so one that has no surround is in the surround group as stereo. */
function audioGroups(all: AudioRendition[]): { group: string; members: AudioRendition[] }[] {
  const stereo = all.filter(({ channels }) => channels <= 2);
  const best = stereo.map((track) => all.findLast(({ label }) => label === track.label) ?? track);
  const surround = all.length > stereo.length ? [{ group: 'surround', members: best }] : [];
  return [{ group: 'stereo', members: stereo }, ...surround];
}

/** For scrubbing: the smallest rendition, with one picture in each segment. */
function keyFrameTags(presentation: Presentation): string[] {
  const [smallest] = presentation.video.toSorted((a, b) => a.encoding.height - b.encoding.height);
  if (!smallest) return [];
  const { name, codec, peakBitrate, encoding } = smallest;
  const uri = `${name}/keys/index.m3u8${queryOf(presentation)}`;
  return [
    tag('EXT-X-I-FRAME-STREAM-INF', {
      BANDWIDTH: peakBitrate,
      CODECS: quoted(codec),
      RESOLUTION: `${encoding.width}x${encoding.height}`,
      URI: quoted(uri),
    }),
  ];
}

export function masterPlaylist(presentation: Presentation, videos: Pictured[] = presentation.video): string {
  const uriOf = ({ name }: Segmented): string => `${name}/index.m3u8${queryOf(presentation)}`;
  const groups = audioGroups(presentation.audio);
  const pictures = videos.length > 0 ? videos : [undefined];
  const variants = groups.flatMap((audio) =>
    pictures.flatMap((video) => {
      const bandwidth = (video?.peakBitrate ?? 0) + Math.max(0, ...audio.members.map((member) => member.peakBitrate));
      return [variantTag(presentation, bandwidth, video, audio), uriOf(video ?? audio.members[0])];
    }),
  );
  return playlist(6, [
    '#EXT-X-INDEPENDENT-SEGMENTS',
    ...groups.flatMap(({ group, members }) => members.map((member) => audioTag(group, member, uriOf(member)))),
    ...subtitleTags(presentation, 'mp4'),
    ...variants,
    ...keyFrameTags(presentation),
  ]);
}

export function transportMasterPlaylist(presentation: Presentation): string {
  const group = 'muxed';
  return playlist(4, [
    '#EXT-X-INDEPENDENT-SEGMENTS',
    ...presentation.muxed[0].audio.map((member) => audioTag(group, member, undefined)),
    ...subtitleTags(presentation, 'ts'),
    ...presentation.muxed.flatMap(({ name, peakBitrate, video, audio }) => [
      variantTag(presentation, peakBitrate, video, { group, members: audio }),
      `${name}/ts.m3u8${queryOf(presentation)}`,
    ]),
  ]);
}

/** A channel's playlist slides, and so has no type. */
function kindTags({ item, growing, firstSegment, segmentSec }: Presentation): string[] {
  // Players would otherwise join a growing recording at its end.
  if (!item.live)
    return growing ? ['#EXT-X-PLAYLIST-TYPE:EVENT', '#EXT-X-START:TIME-OFFSET=0'] : ['#EXT-X-PLAYLIST-TYPE:VOD'];
  if (item.live.startTicks === undefined) return [];
  const offsetSec = Math.max(0, item.live.startTicks / TICKS_PER_SEC - firstSegment * segmentSec);
  return [`#EXT-X-START:TIME-OFFSET=${offsetSec.toFixed(3)},PRECISE=YES`];
}

export function mediaPlaylist(
  presentation: Presentation,
  { timeOf }: Segmented,
  kind: SegmentKind,
  query: string,
): string {
  const { item, firstSegment, segmentCount, segmentSec, timescale, growing } = presentation;
  const extension = kind === 'key' ? 'm4s' : kind;
  // Rounding the edges, not the durations, keeps their sum exact over any length.
  const edgeMicros = (index: number): number => Math.round((timeOf(index) / timescale) * 1e6);
  // Six hours have ten thousand segments, but only a few lengths.
  const tags = new Map<number, string>();
  const segments = Array.from({ length: segmentCount - firstSegment }, (_, position) => {
    const index = firstSegment + position;
    const micros = edgeMicros(index + 1) - edgeMicros(index);
    if (!tags.has(micros)) tags.set(micros, `#EXTINF:${(micros / 1e6).toFixed(6)},`);
    return `${tags.get(micros)}\n${index}.${extension}${query}`;
  });
  const firstDate = new Date(item.availabilityTimeMs + edgeMicros(firstSegment) / 1000);
  return playlist(extension === 'm4s' ? 6 : 4, [
    `#EXT-X-TARGETDURATION:${segmentSec}`,
    `#EXT-X-MEDIA-SEQUENCE:${firstSegment}`,
    ...kindTags(presentation),
    ...(kind === 'key' ? ['#EXT-X-I-FRAMES-ONLY'] : []),
    ...(extension === 'm4s'
      ? [tag('EXT-X-MAP', { URI: quoted(`${kind === 'key' ? '../' : ''}init.mp4${query}`) })]
      : []),
    ...(item.live ? [`#EXT-X-PROGRAM-DATE-TIME:${firstDate.toISOString()}`] : []),
    ...(segments.length > 0 ? [segments.join('\n')] : []),
    ...(growing ? [] : ['#EXT-X-ENDLIST']),
  ]);
}
