import { MAX_REORDER_FRAMES, type Encoder, type FrameRange, type Run, type Sample } from '../ffmpeg/run.js';
import { writeFragment } from '../mp4/fragment.js';
import { firstFrameOf, frameDuration, framesInSegments, segmentOfFrame } from './grid.js';
import type { ParameterSetBook } from './parameter-sets.js';
import type { AudioRendition, VideoRendition } from './presentation.js';
import { blankRun } from './run-plan.js';

export interface EncodingTools {
  encoder: Encoder;
  parameterSets: ParameterSetBook;
}

export interface TrackPlan {
  rendition: VideoRendition | AudioRendition;
  nextRun(wanted: FrameRange): Run;
}

/** A sample for every wanted frame, from as many runs as it takes. What cannot be decoded is black or silent. */
async function* samplesOf(
  { encoder, parameterSets }: EncodingTools,
  { rendition: { grid }, nextRun }: TrackPlan,
  wanted: FrameRange,
  signal: AbortSignal,
): AsyncGenerator<Sample> {
  let frame = wanted.start;
  async function* execute(run: Run): AsyncGenerator<Sample> {
    for await (const sample of encoder.execute(run, signal)) {
      if (sample.parameterSets && run.kind === 'video') parameterSets.check(run.encoding, sample.parameterSets);
      frame++;
      yield sample;
    }
  }
  while (frame < wanted.end) {
    const run = nextRun({ start: frame, end: wanted.end });
    yield* execute(run);
    if (frame > run.frames.start) continue;
    const end = Math.min(run.frames.end, firstFrameOf(segmentOfFrame(frame, grid) + 1, grid));
    yield* execute(blankRun(run, { start: frame, end }));
    if (frame < end) throw new Error('The encoder ended without giving all its frames');
  }
}

/** The fMP4 fragments of segments `first` up to but not including `end`. */
export async function* encodeSegments(
  tools: EncodingTools,
  plan: TrackPlan,
  { first, end }: { first: number; end: number },
  signal: AbortSignal,
): AsyncGenerator<Buffer> {
  const { grid, timeOf, decodeOffset } = plan.rendition;
  const duration = frameDuration(grid.rate);
  const delayFrames = plan.rendition.encoding.kind === 'video' ? MAX_REORDER_FRAMES : 0;
  let index = first;
  let gathered: Sample[] = [];
  for await (const sample of samplesOf(tools, plan, framesInSegments(first, end, grid), signal)) {
    if (gathered.length === 0 && !sample.isKey) throw new Error(`The encoder put no key frame at segment ${index}`);
    if (gathered.push(sample) < firstFrameOf(index + 1, grid) - firstFrameOf(index, grid)) continue;
    const samples = gathered.map(({ data, isKey, reorderFrames }) => {
      return { data, isKey, duration, compositionOffset: (reorderFrames + delayFrames) * duration };
    });
    yield writeFragment({ sequenceNumber: index + 1, decodeTime: timeOf(index) + decodeOffset, samples });
    gathered = [];
    index++;
  }
}
