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
  /** The rendition's name, which is also its folder in URLs. */
  name: string;
  /**
   * When segment `index` starts, counted from the item's start. For the index after the last, this is the item's end.
   */
  timeOf(index: number): number;
}

export interface Encoded extends Segmented {
  /** The codec string, as RFC 6381 defines it. */
  codec: string;
  /** The bitrate that the encoder aims to stay below, in b/s. */
  nominalBitrate: number;
  /** A bitrate that no segment exceeds, in b/s. */
  peakBitrate: number;
  /** The amount that is added to `timeOf` to give a fragment's decode time. */
  decodeOffset: number;
  grid: Grid;
}

export interface Described {
  label: string;
  /** The ISO 639-2 code, as it was broadcast. */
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
  /** Set if this rendition is the source's own audio. It names the encoded rendition that this one can replace. */
  copyOf?: string;
}

export type Rendition = VideoRendition | AudioRendition;

export const isVideo = (rendition: Rendition): rendition is VideoRendition => rendition.encoding.kind === 'video';

/** Whether the rendition is the source's own audio, which needs no encoder. */
export const isCopy = (rendition: Rendition): rendition is AudioRendition => 'copyOf' in rendition;

/** What a manifest needs to know about a video rendition, whether it is encoded or original. */
export interface Pictured extends Segmented, Pick<Encoded, 'codec' | 'nominalBitrate' | 'peakBitrate'> {
  encoding: Pick<VideoEncoding, 'width' | 'height' | 'rate'>;
  /** The shape of a pixel. If this is left out, the pixels are square. */
  pixelAspect?: number;
}

/** The source's own video. Its segments are of uneven length, and do not line up with the audio segments. */
export interface OriginalRendition extends Pictured {
  segmentCount: number;
  longestSec: number;
  /** Where each segment starts, on the item's clock and in the file. The last entry is where the video ends. */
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
  /**
   * Whether the item is growing, or a player may hold a manifest from when it was. Its MPD then keeps the form of a
   * growing one.
   */
  wasGrowing: boolean;
  segmentSec: number;
  /**
   * Manifests list the segments from `firstSegment` up to but not including `segmentCount`. Only a channel's
   * `firstSegment` can be above 0.
   */
  firstSegment: number;
  segmentCount: number;
  /** Segments before this one can never change. The last few would change if the recording grew. */
  settledCount: number;
  timescale: number;
  duration: number;
  /** The presentation time of the item's first moment in each container. It leaves room for reordered pictures. */
  origin: Record<Container, number>;
  /** The containers that are switched on. */
  containers: Container[];
  /** The video and audio renditions that are served as fMP4. */
  video: VideoRendition[];
  audio: AudioRendition[];
  /** The source's own audio. It is served as fMP4, but listed only in the manifests of the original video. */
  copiedAudio: AudioRendition[];
  /** Every track as AC-3 in fMP4, for HLS's surround group. This is empty unless some track has surround sound. */
  ac3Audio: AudioRendition[];
  /** The renditions that are served as TS segments. */
  muxed: MuxedRendition[];
  /** The renditions that TVs get as one continuous transport stream, with AC-3 audio. */
  continuous: MuxedRendition[];
  /** The rendition for single pictures. It exists whichever transformations are on, but is undefined for radio. */
  stills: VideoRendition | undefined;
  text: TextRendition[];
  /** The names of the encoded renditions, whether they are switched on or not. */
  switchableNames: string[];
}
