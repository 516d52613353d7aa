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
import { firstFrameOf, frameDuration, framesInSegments, segmentOfFrame } from '../presentation/grid.js';
import type { AudioRendition, VideoRendition } from '../presentation/presentation.js';
import type { EncodeRange } from './job.js';
import type { ParameterSetBook } from './parameter-sets.js';
import { blankRun } from './run-plan.js';

/** Enough for a player to start on, and for the next chunk to be ready in time. */
const CHUNK_SEC = 0.25;

export interface EncodingTools {
  encoder: Encoder;
  parameterSets: ParameterSetBook;
}

export interface TrackPlan {
  rendition: VideoRendition | AudioRendition;
  nextRun(wanted: FrameRange, pace: Pace): Run;
  /** Set if the samples need no encoder. */
  copy?(wanted: FrameRange): AsyncIterable<Sample>;
}

/** A sample for every wanted frame, from as many runs as it takes. What cannot be decoded is black or silent. */
async function* samplesOf(
  { encoder, parameterSets }: EncodingTools,
  { rendition: { grid }, nextRun }: TrackPlan,
  wanted: FrameRange,
  pace: Pace,
  signal: AbortSignal,
): AsyncGenerator<Sample> {
  let frame = wanted.start;
  async function* execute(run: Run): AsyncGenerator<Sample> {
    for await (const sample of encoder.execute(run, signal)) {
      if (sample.parameterSets && run.kind === 'video') await parameterSets.check(run.encoding, sample.parameterSets);
      frame++;
      yield sample;
    }
  }
  while (frame < wanted.end) {
    const run = nextRun({ start: frame, end: wanted.end }, pace);
    yield* execute(run);
    if (frame > run.frames.start) continue;
    const end = Math.min(run.frames.end, firstFrameOf(segmentOfFrame(frame, grid) + 1, grid));
    yield* execute(blankRun(run, { start: frame, end }));
    if (frame < end) throw new Error('The encoder ended without giving all its frames');
  }
}

async function* orderedSamples(
  tools: EncodingTools,
  plan: TrackPlan,
  { first, end, pace }: EncodeRange,
  signal: AbortSignal,
): AsyncGenerator<Sample> {
  const { grid } = plan.rendition;
  if (plan.copy) return yield* plan.copy(framesInSegments(first, end, grid));
  if (pace !== 'urgent') return yield* samplesOf(tools, plan, framesInSegments(first, end, grid), pace, signal);
  yield* samplesOf(tools, plan, framesInSegments(first, first + 1, grid), pace, signal);
  yield* samplesOf(tools, plan, framesInSegments(first + 1, end, grid), 'steady', signal);
}

function fragmentOf({ grid, encoding, decodeOffset }: TrackPlan['rendition'], frame: number, made: Sample[]): Buffer {
  const duration = frameDuration(grid.rate);
  const delayFrames = encoding.kind === 'video' ? MAX_REORDER_FRAMES : 0;
  const samples = made.map(({ data, isKey, reorderFrames }) => {
    return { data, isKey, duration, compositionOffset: (reorderFrames + delayFrames) * duration };
  });
  // Numbered by its first frame, a fragment follows the one before however the segments were cut into chunks.
  return writeFragment({ sequenceNumber: frame + 1, decodeTime: frame * duration + decodeOffset, samples });
}

function fillsChunk(samples: Sample[], { grid }: TrackPlan['rendition']): boolean {
  return isWholeGroup(samples) && samples.length * frameDuration(grid.rate) >= CHUNK_SEC * TIMESCALE;
}

/** The ordered segments in fMP4: one fragment each, or for a chunked one, several. */
export async function* encodeSegments(
  tools: EncodingTools,
  plan: TrackPlan,
  range: EncodeRange,
  signal: AbortSignal,
): AsyncGenerator<Buffer> {
  const { rendition } = plan;
  let index = range.first;
  let frame = firstFrameOf(index, rendition.grid);
  const chunks: Buffer[] = [];
  const gathered: Sample[] = [];
  for await (const sample of orderedSamples(tools, plan, range, signal)) {
    const startsSegment = frame === firstFrameOf(index, rendition.grid);
    if (startsSegment && !sample.isKey) throw new Error(`The encoder put no key frame at segment ${index}`);
    gathered.push(sample);
    const endsSegment = ++frame === firstFrameOf(index + 1, rendition.grid);
    const onChunk = index === range.first ? range.onChunk : undefined;
    if (!endsSegment && !(onChunk && fillsChunk(gathered, rendition))) continue;
    const chunk = fragmentOf(rendition, frame - gathered.length, gathered.splice(0));
    chunks.push(chunk);
    if (!endsSegment) onChunk?.(chunk);
    else {
      yield chunks.length === 1 ? chunks.splice(0)[0] : Buffer.concat(chunks.splice(0));
      index++;
    }
  }
}
