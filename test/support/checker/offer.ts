/** What a manifest offers, in the same terms for HLS and DASH. All URLs are absolute. */

export interface Segment {
  url: string;
  durationSec: number;
}

export type SegmentRange = readonly [first: number, end: number];

export interface Playlist {
  initUrl?: string;
  segments: Segment[];
}

/** An audio track. Where it is muxed into the variant, it has no segments of its own. */
export interface AudioChoice extends Playlist {
  language?: string;
  label?: string;
  isDefault: boolean;
  channels?: number;
  /** HLS characteristics, or the values of DASH's Role and Accessibility elements. */
  purposes: string[];
}

/** Something that a player can choose to play: one rendition, and the audio tracks that go with it. */
export interface Variant extends Playlist {
  /** Bits per second, with the heaviest of the audio tracks. */
  bandwidth: number;
  codecs: string[];
  width?: number;
  height?: number;
  audio: AudioChoice[];
}

export interface Offer {
  variants: Variant[];
  /** Rules of the manifest's format that it breaks. */
  faults: string[];
}

export const isSurround = (variant: Variant): boolean => variant.codecs.includes('ac-3');

export const totalSec = ({ segments }: Playlist): number =>
  segments.reduce((sum, segment) => sum + segment.durationSec, 0);
