/** Converts between the oldest byte that a buffer keeps and the oldest time that it can play. */
import { lastAtOrBefore, type Stretch } from '../../engine/timeline/indexing/stream-index.js';
import type { Part, Span, Timeline } from '../../engine/timeline/timeline.js';
import { TICKS_PER_SEC } from '../../formats/mpegts/timestamps.js';

/** The audio encoder starts to read this long before the first frame that it is asked for. */
const AUDIO_LEAD_TICKS = TICKS_PER_SEC / 2;

type AnyPart = Part<Stretch<unknown>>;

const partsOf = (spans: Span<Stretch<unknown>>[]): AnyPart[] => spans.flatMap(({ parts }) => parts);

/** The offset of the last seek point at or before a time, or 0 if there is none. */
function offsetAt(parts: AnyPart[], ticks: number): number {
  for (const { stretch, shiftTicks } of parts.toReversed()) {
    const point = lastAtOrBefore(stretch.pointTicks, ticks - shiftTicks);
    if (point >= 0) return stretch.pointOffsets[point];
  }
  return 0;
}

/** The first byte that playing from `ticks` needs. A picture is held through a gap, so its bytes are needed there too. */
export function firstOffsetFor({ video, audio }: Timeline, ticks: number): number {
  const soundTicks = ticks - AUDIO_LEAD_TICKS;
  const sounds = audio.flatMap(({ spans }) => {
    const [first] = partsOf(spans).filter(({ endTicks }) => endTicks > soundTicks);
    return first ? Math.max(first.stretch.startOffset, offsetAt([first], soundTicks)) : [];
  });
  return Math.min(video.length > 0 ? offsetAt(partsOf(video), ticks) : Infinity, ...sounds);
}

/**
 * The first time that can be played in full without the bytes before `offset`. The index must already have forgotten
 * the seek points in those bytes.
 */
export function firstTicksFrom({ video, audio, durationTicks }: Timeline, offset: number): number {
  const firstPoint = ({ stretch, shiftTicks }: AnyPart): number => (stretch.pointTicks.at(0) ?? Infinity) + shiftTicks;
  const picture = video.length > 0 ? Math.min(durationTicks, ...partsOf(video).map(firstPoint)) : 0;
  const sounds = partsOf(audio.flatMap(({ spans }) => spans))
    .filter(({ stretch }) => stretch.startOffset < offset)
    .map((part) => Math.min(part.endTicks, firstPoint(part)) + AUDIO_LEAD_TICKS);
  return Math.max(picture, ...sounds);
}
