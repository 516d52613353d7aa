/** Works out which bytes a decoder needs for a range of time. Plans are plain data. */
import type { AudioFormat } from '../../../formats/codecs/audio/audio-format.js';
import type { VideoCodec } from '../../../formats/codecs/video/video-format.js';
import { TICKS_PER_SEC } from '../../../formats/mpegts/timestamps.js';
import type { ByteRange } from '../byte-source.js';
import { lastAtOrBefore, type BitmapFormat, type Stretch } from '../indexing/stream-index.js';
import { formatOf, type AudioSpan, type BitmapTrack, type Part, type Span, type VideoSpan } from '../timeline.js';

/**
 * Every decoder input gets new timestamps, so that its wanted range starts at this time. That keeps ffmpeg's arguments
 * the same from any position. The time lies on the grid of every frame rate, and leaves room for the pictures before
 * it.
 */
export const INPUT_ORIGIN_SEC = 2002;
/** Because pictures are reordered, some that belong to the range can come this long after its end. */
const VIDEO_RUN_OUT_TICKS = TICKS_PER_SEC / 2;
/** Reading starts this much early, because an audio decoder needs a few frames to get into step. */
const AUDIO_RUN_IN_TICKS = TICKS_PER_SEC / 8;
/** No subtitle stays on screen for longer than this without being sent again. */
const SUBTITLE_LOOK_BACK_TICKS = 60 * TICKS_PER_SEC;

/** A leg is the range of one stretch's bytes that a decoder input reads. Its times are on the decoder input's clock. */
export interface InputLeg extends ByteRange {
  pid: number;
  /** Adding this to a source timestamp gives the decoder input's time, apart from the 33-bit wrap. */
  shiftTicks: number;
  /** The time at `startOffset`. */
  startTicks: number;
  /** The offsets of the PES packets whose timestamps are wrong, and must be ignored. */
  badStamps: number[];
}

export interface VideoDecoderInput {
  kind: 'video';
  codec: VideoCodec;
  /** The codec's headers, in base64. They are sent before the first picture. */
  headers: string;
  untilTicks: number;
  legs: (InputLeg & { subtitles?: { pid: number; startOffset: number } })[];
  /** The size of the subtitles' display. It is set when any leg has subtitles. */
  subtitleDisplay?: BitmapFormat;
}

export interface AudioDecoderInput {
  kind: 'audio';
  format: AudioFormat;
  /** For dual mono, the one channel that is to be heard. */
  soloChannel?: 0 | 1;
  /** Frames outside a leg's `fromTicks` and `untilTicks` are left out. */
  legs: (InputLeg & { fromTicks: number; untilTicks: number })[];
}

export type DecoderInput = VideoDecoderInput | AudioDecoderInput;

interface LegOfPart<S> {
  part: Part<S>;
  leg: InputLeg;
}

/** The legs from the last seek point at or before `fromTicks` to the end of the part that holds `untilTicks`. */
function legsOfParts<S extends Stretch<unknown>>(
  span: Span<S>,
  fromTicks: number,
  untilTicks: number,
  toInputTicks: number,
): LegOfPart<S>[] {
  const pointIn = (part: Part<S>): number => lastAtOrBefore(part.stretch.pointTicks, fromTicks - part.shiftTicks);
  const first = Math.max(
    0,
    span.parts.findLastIndex((part) => part.startTicks <= fromTicks && pointIn(part) >= 0),
  );
  const parts = span.parts.filter((part, i) => i === first || (i > first && part.startTicks < untilTicks));
  return parts.map((part, i) => {
    const { pid, endOffset, badStamps, pointTicks, pointOffsets } = part.stretch;
    const point = i === 0 ? pointIn(part) : -1;
    const shiftTicks = part.shiftTicks + toInputTicks;
    const startTicks = (point < 0 ? part.stretch.startTicks : pointTicks[point]) + shiftTicks;
    const startOffset = point < 0 ? part.stretch.startOffset : pointOffsets[point];
    return { part, leg: { pid, startOffset, endOffset, shiftTicks, startTicks, badStamps } };
  });
}

/** Finds the subtitles that were broadcast along with `leg`, starting with the one that is showing at `fromTicks`. */
function subtitlesFor(
  track: BitmapTrack,
  { part: video, leg }: LegOfPart<Stretch<unknown>>,
  fromTicks: number,
): { pid: number; startOffset: number; display: BitmapFormat } | undefined {
  const inEpoch = track.parts.filter(({ stretch }) => stretch.epoch === video.stretch.epoch);
  const part = inEpoch.findLast(({ stretch }) => stretch.startOffset < leg.endOffset);
  if (!part) return undefined;
  const { pid, format, pointTicks, pointOffsets } = part.stretch;
  const ticks = fromTicks - part.shiftTicks;
  const showing = lastAtOrBefore(pointTicks, ticks);
  const point = showing >= 0 && pointTicks[showing] > ticks - SUBTITLE_LOOK_BACK_TICKS ? showing : showing + 1;
  return { pid, startOffset: Math.min(leg.startOffset, pointOffsets.at(point) ?? Infinity), display: format };
}

export function planVideoInput(
  span: VideoSpan,
  fromTicks: number,
  toTicks: number,
  burn?: BitmapTrack,
): VideoDecoderInput {
  const toInputTicks = INPUT_ORIGIN_SEC * TICKS_PER_SEC - fromTicks;
  const untilTicks = toTicks + VIDEO_RUN_OUT_TICKS;
  const planned = legsOfParts(span, fromTicks, untilTicks, toInputTicks);
  const subtitles = planned.map((each) => burn && subtitlesFor(burn, each, fromTicks));
  return {
    kind: 'video',
    codec: formatOf(span).codec,
    headers: planned[0].part.stretch.headers,
    untilTicks: untilTicks + toInputTicks,
    legs: planned.map(({ leg }, i) => ({ ...leg, subtitles: subtitles[i] })),
    subtitleDisplay: subtitles.find(Boolean)?.display,
  };
}

export function planAudioInput(span: AudioSpan, fromTicks: number, toTicks: number): AudioDecoderInput {
  const toInputTicks = INPUT_ORIGIN_SEC * TICKS_PER_SEC - fromTicks;
  const readFromTicks = fromTicks - AUDIO_RUN_IN_TICKS;
  const legs = legsOfParts(span, readFromTicks, toTicks, toInputTicks).map(({ part, leg }) => ({
    ...leg,
    fromTicks: Math.max(part.startTicks, readFromTicks) + toInputTicks,
    untilTicks: Math.min(part.endTicks, toTicks) + toInputTicks,
  }));
  return { kind: 'audio', format: formatOf(span), soloChannel: span.soloChannel, legs };
}
