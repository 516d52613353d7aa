/** Decides what the next encoder run is. A run may stop before the end of the wanted frames; another then follows. */
import { TICKS_PER_SEC } from '../../../formats/mpegts/timestamps.js';
import {
  AUDIO_CODECS,
  AUDIO_POST_ROLL_FRAMES,
  AUDIO_PRE_ROLL_FRAMES,
  SAMPLE_RATE,
  type AudioEncoding,
  type AudioRun,
  type FrameRange,
  type Pace,
  type Run,
  type VideoEncoding,
  type VideoRun,
} from '../../ffmpeg/encoding/run.js';
import { planAudioInput, planVideoInput } from '../../timeline/reading/decoder-input-plan.js';
import type { InputSource } from '../../timeline/reading/decoder-input.js';
import { formatOf, type AudioSpan, type BitmapTrack, type VideoSpan } from '../../timeline/timeline.js';
import { audioRate, firstFrameOf, nearestFrame, ticksOfFrame } from '../presentation/grid.js';
import { isVideo, type Presentation, type Rendition, type VideoRendition } from '../presentation/presentation.js';

/**
 * A picture half-way between two frames of the grid would be rounded sometimes up and sometimes down. This bias moves
 * the rounding threshold away from such pictures.
 */
const ROUNDING_BIAS_FRAMES = 1 / 8;
const MAX_AUDIO_INPUTS = 4;
/**
 * A span that starts later than this is left to the next run, because ffmpeg pads each input from the run's start in
 * one piece.
 */
const AUDIO_INPUT_REACH_TICKS = 30 * TICKS_PER_SEC;

/** Plans the run that starts at the first of the `wanted` frames, and covers as many of them as one ffmpeg can. */
export function planRun({ item, burn }: Presentation, rendition: Rendition, wanted: FrameRange, pace: Pace): Run {
  const { source, timeline } = item;
  return isVideo(rendition)
    ? planVideoRun({ source, spans: timeline.video, burn }, rendition.encoding, wanted, pace)
    : planAudioRun({ source, spans: rendition.spans }, rendition.encoding, wanted, pace);
}

/** A video run stays inside one span, and holds that span's last picture until the next span starts. */
function planVideoRun(
  { source, spans, burn }: { source: InputSource; spans: VideoSpan[]; burn?: BitmapTrack },
  encoding: VideoEncoding,
  wanted: FrameRange,
  pace: Pace,
): VideoRun {
  const { rate } = encoding;
  const startFrameOf = (span: VideoSpan): number => nearestFrame(span.startTicks, rate);
  const position = Math.max(
    0,
    spans.findLastIndex((span) => startFrameOf(span) <= wanted.start),
  );
  const span = spans[position];
  const next = spans.at(position + 1);
  const frames = { start: wanted.start, end: Math.min(wanted.end, next ? startFrameOf(next) : Infinity) };
  // Each span is nudged so that its first picture, and with it all the others, falls exactly on a frame of the grid.
  const startFrameTicks =
    span.startTicks + ticksOfFrame(frames.start - startFrameOf(span) + ROUNDING_BIAS_FRAMES, rate);
  const fromTicks = Math.min(startFrameTicks, span.endTicks);
  const decoderInput = planVideoInput(span, fromTicks, fromTicks + ticksOfFrame(frames.end - frames.start, rate), burn);
  return { kind: 'video', encoding, pace, frames, input: { source, decoderInput, format: formatOf(span) } };
}

/** An audio run takes in every span that it touches, so that a change of format falls inside a run, not between two. */
function planAudioRun(
  { source, spans }: { source: InputSource; spans: AudioSpan[] },
  encoding: AudioEncoding,
  wanted: FrameRange,
  pace: Pace,
): AudioRun {
  const rate = audioRate(encoding);
  const delayTicks = (AUDIO_CODECS[encoding.codec].delaySamples * TICKS_PER_SEC) / SAMPLE_RATE;
  const fromTicks = ticksOfFrame(wanted.start - AUDIO_PRE_ROLL_FRAMES, rate) + delayTicks;
  const ahead = spans.filter((span) => span.endTicks > fromTicks);
  const near = ahead.filter((span) => span.startTicks < fromTicks + AUDIO_INPUT_REACH_TICKS).slice(0, MAX_AUDIO_INPUTS);
  const leftOut = ahead.at(near.length);
  const reach = leftOut ? nearestFrame(leftOut.startTicks, rate) - AUDIO_POST_ROLL_FRAMES : Infinity;
  const end = Math.min(wanted.end, Math.max(reach, wanted.start + AUDIO_PRE_ROLL_FRAMES));
  const toTicks = ticksOfFrame(end + AUDIO_POST_ROLL_FRAMES, rate) + delayTicks;
  const inputs = near
    .filter((span) => span.startTicks < toTicks - ticksOfFrame(2, rate))
    .map((span) => ({ source, decoderInput: planAudioInput(span, fromTicks, toTicks) }));
  return { kind: 'audio', encoding, pace, frames: { start: wanted.start, end }, inputs };
}

/** A run like `run` that gives black pictures or silence for `frames`. */
export function blankRun(run: VideoRun | AudioRun, frames: FrameRange): VideoRun | AudioRun {
  return run.kind === 'video' ? { ...run, frames, input: undefined } : { ...run, frames, inputs: [] };
}

/** The run that a seek would most likely need: one of the usual length, in the format that plays at `index`. */
export function likelyUrgentRun(presentation: Presentation, rendition: Rendition, index: number): Run {
  const start = firstFrameOf(index, rendition.grid);
  const wanted = { start, end: start + firstFrameOf(1, rendition.grid) };
  return { ...planRun(presentation, rendition, wanted, 'urgent'), frames: wanted };
}

/** The run that encodes the one picture at `ticks`. */
export function stillRun(presentation: Presentation, rendition: VideoRendition, ticks: number): Run {
  const start = nearestFrame(ticks, rendition.grid.rate);
  return planRun(presentation, rendition, { start, end: start + 1 }, 'urgent');
}
