/** The forms in which an item is offered. The listing and the routes go by the same list, so they cannot disagree. */
import { POSTER_BOX, THUMBNAIL_BOX, type Box } from '../../engine/ffmpeg/args/poster.js';
import { reframedSize } from '../../engine/timeline/reading/reframed-bytes.js';
import { continuousChoices } from '../../engine/transform/ladder.js';
import {
  CONTINUOUS_PROFILE,
  GENERIC_PROFILE,
  NATIVE_PROFILES,
  SEGMENTED_PROFILES,
} from '../../engine/transform/profiles.js';
import type { Transformation } from '../../engine/transform/transformations.js';
import { PACKET_BYTES } from '../../formats/mpegts/packet.js';
import type { Framing, Reframing } from '../../formats/mpegts/reframe.js';
import { channelItem } from '../../http/api/live/channel-item.js';
import type { Services } from '../../http/services.js';
import type { Item } from '../../library/item.js';
import type { Summary } from '../../library/metadata/summary.js';
import { isChannelId } from '../../live/live.js';
import type { Quirks } from '../../settings/devices.js';
import type { Features } from './protocol-info.js';

export interface Resource extends Features {
  path: string;
  sizeBytes?: number;
  picture?: Box;
  content:
    | { kind: 'native'; reframing: Reframing }
    | { kind: 'transformed'; rendition: string }
    | { kind: 'manifest' }
    | { kind: 'poster'; box: Box };
}

/** What an item's resources are made from. */
export interface Subject {
  item: Item;
  programNumber: number;
  summary: Summary;
  enabled: Transformation[];
}

interface Form {
  profile: string;
  framing: Framing;
}

export const MEDIA_PATH = '/dlna/media';
export const MANIFESTS = new Map([
  ['DASH_AVC_MP4', 'manifest.mpd'],
  ['DASH_AVC_TS_ISO', 'ts.mpd'],
  ['DASH_AVC_TS_SD_ISO', 'ts-sd.mpd'],
]);

const STREAM_TYPES = { bare: 'video/mpeg', zeroed: 'video/vnd.dlna.mpeg-tts', timed: 'video/vnd.dlna.mpeg-tts' };
const MANIFEST_TYPE = 'application/dash+xml';
const SUFFIXES = { bare: '_ISO', zeroed: '', timed: '_T' };
const NO_SEEKS = { seeksByTime: false, seeksByBytes: false, hasSpeeds: false };

/**
 * The forms of the same content in 192-byte packets. DLNA has names for these only under the profiles that state a
 * picture size, and under AVC_TS_NA_ISO.
 */
function formsIn192BytePackets(profile: string): Form[] {
  let framings: Framing[] = [];
  if (/_[SH]D_/.test(profile)) framings = ['zeroed', 'timed'];
  else if (profile === 'AVC_TS_NA_ISO') framings = ['timed'];
  return framings.map((framing) => ({ profile: profile.replace(/_ISO$/, SUFFIXES[framing]), framing }));
}

function formsOf(profiles: readonly string[]): Form[] {
  return [
    ...profiles.map((profile): Form => ({ profile, framing: 'bare' })),
    ...profiles.flatMap(formsIn192BytePackets),
  ];
}

/** Every protocol that the server can offer, as ConnectionManager lists them. */
export const SOURCE_PROTOCOLS = [
  ...formsOf(NATIVE_PROFILES).map(({ profile, framing }) => [STREAM_TYPES[framing], profile]),
  ...[...SEGMENTED_PROFILES.keys()].map((profile) => [MANIFEST_TYPE, profile]),
  ...['JPEG_TN', 'JPEG_SM'].map((profile) => ['image/jpeg', profile]),
]
  .map(([type, profile]) => `http-get:*:${type}:${profile === GENERIC_PROFILE ? '*' : `DLNA.ORG_PN=${profile}`}`)
  .join();

export function subjectOf(services: Pick<Services, 'library' | 'live' | 'clock'>, id: string): Subject {
  const { library } = services;
  if (isChannelId(id)) {
    const { item, ...switched } = channelItem(services, id);
    // A TV keeps a listing for a long time, so a channel's resources must not depend on whether it is tuned.
    const summary = { ...switched.summary, nativeProfiles: [GENERIC_PROFILE] };
    return { item, programNumber: 0, summary, enabled: library.switches.enabled(switched) };
  }
  const record = library.record(id);
  const { programNumber, summary } = record;
  return { item: library.item(id), programNumber, summary, enabled: library.switches.enabled(record) };
}

const extentOf = ({ state }: Item): Features['extent'] =>
  state === 'live' ? 'sliding' : state === 'growing' ? 'growing' : 'whole';

/** A Bravia plays H.264 with AC-3 only under a name of Sony's own. */
const braviaName = (framing: Framing): string => `AVC_TS_HD_50_AC3${SUFFIXES[framing]}`;

function nativeResources({ item, programNumber, summary }: Subject, quirks: Quirks): Resource[] {
  const { nativeProfiles, video, strideBytes = PACKET_BYTES, foreignPids } = summary;
  const extent = extentOf(item);
  return formsOf(nativeProfiles).map(({ profile, framing }) => {
    const reframing = { strideBytes, framing, only: foreignPids && { programNumber, foreignPids } };
    const name = quirks.braviaProfiles && /^AVC_.*_AC3/.test(profile) ? braviaName(framing) : profile;
    return {
      path: `${MEDIA_PATH}/${item.id}/${profile}.${framing === 'bare' ? 'ts' : 'm2ts'}`,
      mimeType: STREAM_TYPES[framing],
      profile: profile === GENERIC_PROFILE ? undefined : name,
      isConverted: false,
      extent,
      seeksByTime: quirks.timeSeek,
      seeksByBytes: extent === 'whole',
      hasSpeeds: quirks.trickPlay && item.kind === 'video',
      sizeBytes: extent === 'whole' ? reframedSize(item.sizeBytes, reframing) : undefined,
      picture: video,
      content: { kind: 'native', reframing },
    };
  });
}

/** Offers the transformed stream in the largest size that this machine encodes fast enough. */
function transformedResources(
  { item, summary, enabled }: Subject,
  quirks: Quirks,
  { presentations }: Pick<Services, 'presentations'>,
): Resource[] {
  const { canvas, video, hasFields } = summary;
  const rate = canvas && presentations.encodedRate(canvas.rate, hasFields);
  const choice = continuousChoices(enabled, canvas).findLast(
    ({ picture }, position) => position === 0 || (picture && rate && presentations.sustains(video, picture, rate)),
  );
  if (!choice) return [];
  const resource: Resource = {
    path: `${MEDIA_PATH}/${item.id}/transformed.ts`,
    mimeType: STREAM_TYPES.bare,
    profile: canvas && (quirks.braviaProfiles ? braviaName('bare') : CONTINUOUS_PROFILE),
    isConverted: true,
    extent: extentOf(item),
    seeksByTime: quirks.timeSeek,
    seeksByBytes: false,
    hasSpeeds: quirks.trickPlay && canvas !== undefined,
    picture: choice.picture,
    content: { kind: 'transformed', rendition: choice.name },
  };
  return [resource];
}

export function manifestResources({ item, enabled }: Subject): Resource[] {
  return [...MANIFESTS]
    .filter(([profile]) => enabled.some(({ transformedProfile }) => transformedProfile === profile))
    .map(([profile, fileName]) => ({
      path: `/stream/${item.id}/${fileName}`,
      mimeType: MANIFEST_TYPE,
      profile,
      isConverted: true,
      extent: extentOf(item),
      ...NO_SEEKS,
      content: { kind: 'manifest' },
    }));
}

function poster(id: string, name: string, profile: string, box: Box): Resource {
  const path = `${MEDIA_PATH}/${id}/${name}.jpg`;
  return {
    path,
    mimeType: 'image/jpeg',
    profile,
    isConverted: true,
    extent: 'image',
    ...NO_SEEKS,
    content: { kind: 'poster', box },
  };
}

/** Lists an item's resources, best first. The poster comes last, except for a channel, which has none. */
export function resourcesOf(subject: Subject, quirks: Quirks, services: Pick<Services, 'presentations'>): Resource[] {
  const { id, state } = subject.item;
  const streams = [nativeResources(subject, quirks), transformedResources(subject, quirks, services)];
  return [
    ...(quirks.transformedFirst ? streams.reverse() : streams).flat(),
    ...(quirks.manifests ? manifestResources(subject) : []),
    ...(state === 'live'
      ? []
      : [poster(id, 'thumbnail', 'JPEG_TN', THUMBNAIL_BOX), poster(id, 'poster', 'JPEG_SM', POSTER_BOX)]),
  ];
}
