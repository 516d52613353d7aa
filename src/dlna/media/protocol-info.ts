/** Writes DLNA's description of a resource. The listing and the response headers both take it from here. */
import { TRICK_SPEEDS } from '../../engine/segments/previews/trick-play.js';

export interface Features {
  mimeType: string;
  /** This is undefined if no DLNA profile describes the resource. */
  profile: string | undefined;
  isConverted: boolean;
  extent: keyof typeof EXTENT_FLAGS;
  seeksByTime: boolean;
  seeksByBytes: boolean;
  hasSpeeds: boolean;
}

const FLAG = {
  limitedTimeSeek: 1 << 30,
  startMoves: 1 << 27,
  endGrows: 1 << 26,
  streaming: 1 << 24,
  interactive: 1 << 23,
  background: 1 << 22,
  stalling: 1 << 21,
  dlna15: 1 << 20,
};

const PAUSABLE = FLAG.background | FLAG.stalling | FLAG.dlna15;
const EXTENT_FLAGS = {
  whole: FLAG.streaming | PAUSABLE,
  growing: FLAG.endGrows | FLAG.streaming | PAUSABLE,
  sliding: FLAG.startMoves | FLAG.endGrows | FLAG.streaming | PAUSABLE,
  image: FLAG.interactive | PAUSABLE,
};

const SPEEDS = `DLNA.ORG_PS=${TRICK_SPEEDS.join()};`;

/** The fourth field of protocolInfo, which is also the contentFeatures header. */
export function contentFeaturesOf({
  profile,
  seeksByTime,
  seeksByBytes,
  hasSpeeds,
  isConverted,
  extent,
}: Features): string {
  const name = profile ? `DLNA.ORG_PN=${profile};` : '';
  // DLNA.ORG_OP promises a seek to any place. For a time-shift buffer, the limited-seek flag is set instead.
  const isLimited = extent === 'sliding' && seeksByTime;
  const seeks =
    !isLimited && (seeksByTime || seeksByBytes) ? `DLNA.ORG_OP=${Number(seeksByTime)}${Number(seeksByBytes)};` : '';
  const bits = EXTENT_FLAGS[extent] | (isLimited ? FLAG.limitedTimeSeek : 0);
  const flags = bits.toString(16).toUpperCase().padStart(8, '0').padEnd(32, '0');
  return `${name}${seeks}${hasSpeeds ? SPEEDS : ''}DLNA.ORG_CI=${Number(isConverted)};DLNA.ORG_FLAGS=${flags}`;
}

const isSame = (a: Features, b: Features): boolean =>
  a.mimeType === b.mimeType &&
  a.isConverted === b.isConverted &&
  a.extent === b.extent &&
  a.seeksByTime === b.seeksByTime &&
  a.seeksByBytes === b.seeksByBytes &&
  a.hasSpeeds === b.hasSpeeds;

/** The texts that have been written so far, by profile. A page of a listing has a thousand resources, but few kinds. */
const written = new Map<string | undefined, { features: Features; text: string }[]>();

export function protocolInfoOf(features: Features): string {
  const kinds = written.get(features.profile) ?? [];
  const known = kinds.find((kind) => isSame(kind.features, features));
  if (known) return known.text;
  const text = ['http-get:*', features.mimeType, contentFeaturesOf(features)].join(':');
  written.set(features.profile, [...kinds, { features, text }]);
  return text;
}
