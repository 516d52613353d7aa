import type { Cue } from '../../formats/captions/cue.js';
import type { AudioFormat } from '../../formats/codecs/audio/audio-format.js';
import type { Labels } from '../../formats/mpegts/stream-types.js';
import type { BitmapFormat, Stretch, TextTrackIndex, VideoStretch } from './indexing/stream-index.js';

/** A stretch of the index, put in its place on the item's clock. */
export interface Part<S> {
  stretch: S;
  /** Add this to the stretch's own times to get times on the item's clock. */
  shiftTicks: number;
  startTicks: number;
  endTicks: number;
}

/** As much of a track as one decoder can take without a restart. */
export interface Span<S> {
  startTicks: number;
  endTicks: number;
  parts: Part<S>[];
}

export type VideoSpan = Span<VideoStretch>;

export interface AudioSpan extends Span<Stretch<AudioFormat>> {
  /** For dual mono, the one channel that is to be heard. */
  soloChannel?: 0 | 1;
}

export interface AudioTrack extends Labels {
  id: string;
  spans: AudioSpan[];
  /** The labels of the second channel. It is set if the track is dual mono, at least in part. */
  secondChannel?: Labels;
}

export interface TextTrack extends Labels {
  id: string;
  codec: TextTrackIndex['codec'] | 'srt';
  /** Tells tracks of one language apart: a caption channel, a teletext page or a file's name. */
  channel: string;
  cues: Cue[];
}

export interface BitmapTrack extends Labels {
  id: string;
  parts: Part<Stretch<BitmapFormat>>[];
}

/** One program on a clean clock that starts at 0 and never jumps. Spans are in order and may leave gaps. */
export interface Timeline {
  complete: boolean;
  durationTicks: number;
  /** The timeline is final up to this time, even if more bytes are added at the end. */
  settledTicks: number;
  /** Empty for radio. */
  video: VideoSpan[];
  audio: AudioTrack[];
  text: TextTrack[];
  bitmaps: BitmapTrack[];
}

/** The part of a live channel's timeline that one viewer can reach. Such a timeline loses its start as it grows. */
export interface LiveWindow {
  /** How far back the window reaches once it is full. */
  depthSec: number;
  /** Manifests list the segments from this time on. */
  listedFromTicks: number;
  /** Segments from this time on are still served, even if they are no longer listed. */
  servedFromTicks: number;
  /** Where the viewer is to start. Undefined for the live point. */
  startTicks?: number;
  /** The viewing context that sets these limits. */
  contextId?: string;
}

export const lengthOf = (range: { startTicks: number; endTicks: number }): number => range.endTicks - range.startTicks;

export function totalLength(ranges: { startTicks: number; endTicks: number }[]): number {
  return ranges.reduce((sum, range) => sum + lengthOf(range), 0);
}

export function formatOf<Format>(span: Span<Stretch<Format>>): Format {
  return span.parts[0].stretch.format;
}

/** The stretch that stands for the track: the longest of those whose `trait` is the most common over time. */
function typicalStretch<S>(spans: Span<S>[], trait: (stretch: S) => string | number): S | undefined {
  const parts = spans.flatMap((span) => span.parts).sort((a, b) => lengthOf(b) - lengthOf(a));
  const ticksByTrait = new Map<string | number, number>();
  for (const part of parts) {
    ticksByTrait.set(trait(part.stretch), (ticksByTrait.get(trait(part.stretch)) ?? 0) + lengthOf(part));
  }
  const [commonest] = [...ticksByTrait].sort(([, a], [, b]) => b - a);
  return parts.find((part) => trait(part.stretch) === commonest[0])?.stretch;
}

export function mainVideoOf(timeline: Timeline): VideoStretch | undefined {
  return typicalStretch(
    timeline.video,
    ({ format, framesPerSec }) => `${format.codec} ${format.height} ${framesPerSec}`,
  );
}

export function mainFormatOf(track: AudioTrack): AudioFormat {
  const typical = typicalStretch(track.spans, ({ format }) => `${format.codec} ${format.channels}`);
  return typical?.format ?? formatOf(track.spans[0]);
}
