/** The work of making one rendition's segments: the keys under which they are cached, and how they are encoded. */
import { digest } from '../../../common/digest.js';
import { TIMESCALE, writeFragment } from '../../../formats/mp4/fragment.js';
import {
  isWholeGroup,
  MAX_REORDER_FRAMES,
  type Encoder,
  type FrameRange,
  type Pace,
  type Run,
  type Sample,
} from '../../ffmpeg/encoding/run.js';
import { copiedSamples } from '../packaging/copied-audio.js';
import { firstFrameOf, frameDuration, framesInSegments, segmentOfFrame } from '../presentation/grid.js';
import { isCopy, isVideo, type Presentation, type Rendition } from '../presentation/presentation.js';
import type { ParameterSetBook } from './parameter-sets.js';
import { blankRun, planRun } from './run-plan.js';

/** One track of one item in one encoding, as the scheduler sees it. */
export interface TrackJob {
  /** Identifies the item. */
  item: string;
  /** Identifies the track within the item, whatever its encoding. A viewer plays a track at only one position. */
  track: string;
  /** The item's title and the rendition's name, for a person to read. */
  title: string;
  rendition: string;
  segmentSec: number;
  segmentCount: number;
  /** How many seconds of media a run can encode in about the time that it takes to start another. */
  joinSec: number;
  /** A segment's cache key. Jobs that give the same key make the same segment. */
  keyOf(index: number): string;
  /** Yields the segments in order, as fMP4. */
  produce(range: EncodeRange, signal: AbortSignal): AsyncIterable<Buffer>;
}

export interface EncodeRange {
  /** The segments from `first` up to but not including `end`. */
  first: number;
  end: number;
  /** If this is urgent, only the first segment is made at that pace, and the rest at the steady one. */
  pace: Pace;
  /** If this is given, the first segment is made in chunks, and this gets each but the last as soon as it exists. */
  onChunk?: (chunk: Buffer) => void;
}

export interface EncodingTools {
  encoder: Encoder;
  parameterSets: ParameterSetBook;
}

/** Everything that the encoding of one rendition needs. */
interface Track {
  tools: EncodingTools;
  presentation: Presentation;
  rendition: Rendition;
}

const JOIN_SEC = { video: 2, audio: 6 };
/** A chunk this long is enough for a player to start on, and lasts until the next one is ready. */
const CHUNK_SEC = 0.25;

export function jobOf(tools: EncodingTools, presentation: Presentation, rendition: Rendition): TrackJob {
  const { item, segmentSec, segmentCount, settledCount, burn } = presentation;
  const { encoding, name, decodeOffset } = rendition;
  const recipe = digest([item.programNumber, encoding, decodeOffset, isVideo(rendition) ? burn?.id : name]);
  // The last segments are padded. Their keys include the item's length, so that they are made again if the file grows.
  const ending = digest([item.timeline.durationTicks, item.timeline.settledTicks]);
  return {
    item: `${item.contentId}.${item.programNumber}`,
    track: isVideo(rendition) ? 'video' : name,
    title: item.title,
    rendition: name,
    segmentSec,
    segmentCount,
    joinSec: JOIN_SEC[encoding.kind],
    keyOf: (index) => `${item.contentId}.${recipe}.${index}${index < settledCount ? '' : `.${ending}`}`,
    produce: (range, signal) => encodeSegments({ tools, presentation, rendition }, range, signal),
  };
}

/** The segment number in a key that `keyOf` has made. */
export const segmentOfKey = (key: string): number => Number(key.split('.')[2]);

/** Gathers the samples into segments. A segment is one fMP4 fragment, or several if it is made in chunks. */
async function* encodeSegments(track: Track, range: EncodeRange, signal: AbortSignal): AsyncGenerator<Buffer> {
  const { rendition } = track;
  let index = range.first;
  let frame = firstFrameOf(index, rendition.grid);
  const chunks: Buffer[] = [];
  const gathered: Sample[] = [];
  for await (const sample of samplesOfRange(track, range, signal)) {
    const startsSegment = frame === firstFrameOf(index, rendition.grid);
    if (startsSegment && !sample.isKey) throw new Error(`The encoder put no key frame at segment ${index}`);
    gathered.push(sample);
    frame++;
    const endsSegment = frame === firstFrameOf(index + 1, rendition.grid);
    const onChunk = index === range.first ? range.onChunk : undefined;
    if (!endsSegment && !(onChunk && fillsChunk(gathered, rendition))) continue;
    const chunk = fragmentOf(rendition, frame - gathered.length, gathered.splice(0));
    chunks.push(chunk);
    if (endsSegment) {
      yield chunks.length === 1 ? chunks.splice(0)[0] : Buffer.concat(chunks.splice(0));
      index++;
    } else {
      onChunk?.(chunk);
    }
  }
}

/** Yields a sample for each frame of the range's segments, in decoding order. */
async function* samplesOfRange(
  track: Track,
  { first, end, pace }: EncodeRange,
  signal: AbortSignal,
): AsyncGenerator<Sample> {
  const { presentation, rendition } = track;
  const { grid } = rendition;
  if (isCopy(rendition)) {
    yield* copiedSamples(presentation.item.source, rendition.spans, framesInSegments(first, end, grid));
  } else if (pace === 'urgent') {
    yield* encodeFrames(track, framesInSegments(first, first + 1, grid), 'urgent', signal);
    yield* encodeFrames(track, framesInSegments(first + 1, end, grid), 'steady', signal);
  } else {
    yield* encodeFrames(track, framesInSegments(first, end, grid), pace, signal);
  }
}

/** Yields a sample for every wanted frame, from as many runs as it takes. What cannot be decoded is black or silent. */
async function* encodeFrames(
  { tools: { encoder, parameterSets }, presentation, rendition }: Track,
  wanted: FrameRange,
  pace: Pace,
  signal: AbortSignal,
): AsyncGenerator<Sample> {
  const { grid } = rendition;
  let frame = wanted.start;
  async function* execute(run: Run): AsyncGenerator<Sample> {
    for await (const sample of encoder.execute(run, signal)) {
      if (sample.parameterSets && run.kind === 'video') await parameterSets.check(run.encoding, sample.parameterSets);
      frame++;
      yield sample;
    }
  }
  while (frame < wanted.end) {
    const run = planRun(presentation, rendition, { start: frame, end: wanted.end }, pace);
    yield* execute(run);
    if (frame > run.frames.start) continue;
    // The run gave nothing, so the source cannot be decoded here. Fill the rest of this segment and try the next.
    const end = Math.min(run.frames.end, firstFrameOf(segmentOfFrame(frame, grid) + 1, grid));
    yield* execute(blankRun(run, { start: frame, end }));
    if (frame < end) throw new Error('The encoder ended without giving all its frames');
  }
}

function fillsChunk(samples: Sample[], { grid }: Rendition): boolean {
  return isWholeGroup(samples) && samples.length * frameDuration(grid.rate) >= CHUNK_SEC * TIMESCALE;
}

function fragmentOf({ grid, encoding, decodeOffset }: Rendition, firstFrame: number, encoded: Sample[]): Buffer {
  const duration = frameDuration(grid.rate);
  const delayFrames = encoding.kind === 'video' ? MAX_REORDER_FRAMES : 0;
  const samples = encoded.map(({ data, isKey, reorderFrames }) => {
    return { data, isKey, duration, compositionOffset: (reorderFrames + delayFrames) * duration };
  });
  // A fragment is numbered by its first frame, so the numbers rise however the segments were cut into chunks.
  return writeFragment({ sequenceNumber: firstFrame + 1, decodeTime: firstFrame * duration + decodeOffset, samples });
}
