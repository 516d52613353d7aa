import type { Pace } from '../../ffmpeg/encoding/run.js';

export interface EncodeRange {
  /** Segments from `first` up to but not including `end`. */
  first: number;
  end: number;
  /** Of the first segment. A sprint is followed by a steady run. */
  pace: Pace;
  /** If given, the first segment is made in chunks, and this gets each but the last as soon as it exists. */
  onChunk?: (chunk: Buffer) => void;
}

/** One track of one item in one encoding. */
export interface Job {
  /** Names the item, and the track in it whatever its encoding. A viewer plays a track at only one place. */
  item: string;
  track: string;
  /** The item's title and the rendition's name, for a person to read. */
  title: string;
  rendition: string;
  segmentSec: number;
  segmentCount: number;
  /** How much media a run can encode in about the time that starting another would cost. */
  joinSec: number;
  /** Jobs that give the same key for a segment make the same segment. */
  keyOf(index: number): string;
  produce(range: EncodeRange, signal: AbortSignal): AsyncIterable<Buffer>;
}

/** One request for a segment. */
export interface Ask {
  /** Tells devices apart, as far as their requests allow. */
  client: string;
  signal: AbortSignal;
  /** Gets the segment's first chunks, if it is made in chunks while the request waits. */
  onChunk?: (chunk: Buffer) => void;
}
