/** The one model that every manifest and segment of an item is made from. Its times are in `timescale` units. */
import type { Cue } from '../../../formats/captions/cue.js';
import type { ParameterSets } from '../../../formats/mp4/init-segment.js';
import type { TrackRole } from '../../../formats/mpegts/stream-types.js';
import type { AudioEncoding, VideoEncoding } from '../../ffmpeg/encoding/run.js';
import type { VideoStretch } from '../../timeline/indexing/stream-index.js';
import type { AudioSpan, BitmapTrack, Part } from '../../timeline/timeline.js';
import type { Playable } from '../../transform/playable.js';
import type { Container } from '../../transform/profiles.js';
import type { Grid } from './grid.js';

export interface Segmented {
  /** Its folder in URLs. */
  name: string;
  /** When segment `index` starts, counted from the item's start. One past the last segment, it is the end. */
  timeOf(index: number): number;
}

export interface Encoded extends Segmented {
  /** As RFC 6381 names it. */
  codec: string;
  /** In b/s: the bitrate that the encoder aims below, and one that no segment exceeds. */
  nominalBitrate: number;
  peakBitrate: number;
  /** What a fragment's decode time is ahead of `timeOf`. */
  decodeOffset: number;
  grid: Grid;
}

export interface Described {
  label: string;
  /** ISO 639-2 as broadcast. */
  language: string;
  role: TrackRole;
}

export interface VideoRendition extends Encoded {
  encoding: VideoEncoding;
}

export interface AudioRendition extends Encoded, Described {
  encoding: AudioEncoding;
  channels: number;
  isDefault: boolean;
  spans: AudioSpan[];
  /** Set if it is the source's own sound: the name of the encoded rendition that it can stand in for. */
  copyOf?: string;
}

export type Rendition = VideoRendition | AudioRendition;

export const isVideo = (rendition: Rendition): rendition is VideoRendition => rendition.encoding.kind === 'video';

/** Whether the rendition is the source's own audio, which needs no encoder. */
export const isCopy = (rendition: Rendition): rendition is AudioRendition => 'copyOf' in rendition;

/** What a manifest says of any video. */
export interface Pictured extends Segmented, Pick<Encoded, 'codec' | 'nominalBitrate' | 'peakBitrate'> {
  encoding: Pick<VideoEncoding, 'width' | 'height' | 'rate'>;
  /** Left out, the pixels are square. */
  pixelAspect?: number;
}

/** The source's own video. Its segments are of uneven length, and do not line up with those of the sound. */
export interface OriginalRendition extends Pictured {
  segmentCount: number;
  longestSec: number;
  /** Where each segment starts on the item's clock and in the file, and last, where the video ends. */
  edges: { ticks: number; offset: number }[];
  part: Part<VideoStretch>;
  parameterSets: ParameterSets;
}

export interface TextRendition extends Segmented, Described {
  cues: Cue[];
}

/** One video rendition, or none for radio, with every audio track muxed in. */
export interface MuxedRendition extends Segmented, Pick<Encoded, 'nominalBitrate' | 'peakBitrate'> {
  video: VideoRendition | undefined;
  audio: AudioRendition[];
}

export const tracksOf = ({ video, audio }: MuxedRendition): Rendition[] => (video ? [video, ...audio] : audio);

export interface Presentation {
  item: Playable;
  generation: string;
  /** The bitmap subtitles that are burnt into the video. */
  burn: BitmapTrack | undefined;
  growing: boolean;
  /** Whether it grows, or a player may hold a manifest from when it did. Its MPD then keeps the form of a growing one. */
  wasGrowing: boolean;
  segmentSec: number;
  /** Manifests list the segments from the first up to but not including the count. Only a channel's first is above 0. */
  firstSegment: number;
  segmentCount: number;
  /** Segments before this one can never change. The last few would, if the recording were added to. */
  settledCount: number;
  timescale: number;
  duration: number;
  /** The presentation time of the item's first moment in each container. It leaves room for reordered pictures. */
  origin: Record<Container, number>;
  /** The containers that are switched on. */
  containers: Container[];
  /** Served as fMP4. */
  video: VideoRendition[];
  audio: AudioRendition[];
  /** Served as fMP4 too, but listed only with the untouched video. */
  copiedAudio: AudioRendition[];
  /** Served as fMP4 too, if any track has surround: every track as AC-3, for HLS's surround group. */
  ac3Audio: AudioRendition[];
  /** Served as TS. */
  muxed: MuxedRendition[];
  /** Served as one TS with no end, with AC-3. */
  continuous: MuxedRendition[];
  /** For single pictures, whatever is switched on. Undefined for radio. */
  stills: VideoRendition | undefined;
  text: TextRendition[];
  /** The names of the encoded renditions, switched on or not. */
  switchableNames: string[];
}
