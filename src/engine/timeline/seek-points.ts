/** Where in the stored bytes a player can start. */
import { AppError } from '../../common/errors.js';
import { PacketReader, PAT_PID, pidOf, startsUnit } from '../../formats/mpegts/packet.js';
import { readBytes, type ByteSource } from './byte-source.js';
import type { Stretch } from './indexing/stream-index.js';
import type { LiveWindow, Span, Timeline } from './timeline.js';

export interface SeekPoint<S = Stretch<unknown>> {
  /** The time on the item's clock. */
  ticks: number;
  offset: number;
  stretch: S;
}

/** How far back to search for a PAT. It is half a second of a whole multiplex, the longest that PATs may be apart. */
const MAX_PAT_SEARCH_BYTES = 3 * 1024 * 1024;

export function seekPointsOf<S extends Stretch<unknown>>(
  spans: Span<S>[],
  pointsIn = (stretch: S): { ticks: number[]; offsets: number[] } => ({
    ticks: stretch.pointTicks,
    offsets: stretch.pointOffsets,
  }),
): SeekPoint<S>[] {
  return spans
    .flatMap(({ parts }) => parts)
    .flatMap(({ stretch, shiftTicks }) => {
      const { ticks, offsets } = pointsIn(stretch);
      return ticks.map((point, i) => ({ ticks: Math.max(0, point + shiftTicks), offset: offsets[i], stretch }));
    });
}

export const spanAt = <S>(spans: Span<S>[], ticks: number): Span<S> =>
  spans.findLast((span) => span.startTicks <= ticks) ?? spans[0];

/** The time of the last key picture at or before `ticks`. It is the sharpest picture, and decodes without any other. */
export function keyTicksAt(spans: Span<Stretch<unknown>>[], ticks: number): number {
  const span = spanAt(spans, ticks);
  return seekPointsOf([span]).findLast((point) => point.ticks <= ticks)?.ticks ?? span.startTicks;
}

/** The offset of the last PAT in a range. A player that meets a key picture before the tables starts one GOP late. */
async function lastPatIn(source: ByteSource, fromOffset: number, toOffset: number): Promise<number | undefined> {
  const startOffset = Math.max(fromOffset, toOffset - MAX_PAT_SEARCH_BYTES);
  let found: number | undefined;
  const reader = new PacketReader((data, at, offset) => {
    if (pidOf(data, at) === PAT_PID && startsUnit(data, at)) found = offset;
  }, startOffset);
  reader.push(await readBytes(source, startOffset, toOffset - startOffset));
  reader.end();
  return found;
}

/**
 * The bytes that play from the last key picture at or before `fromTicks` to the first after `toTicks`, or to the end.
 */
export async function bytesOfTime(
  { source, timeline, live }: { source: ByteSource; timeline: Timeline; live?: LiveWindow },
  fromTicks: number,
  toTicks: number,
): Promise<{ startTicks: number; startOffset: number; end?: SeekPoint }> {
  const points = seekPointsOf<Stretch<unknown>>(timeline.video.length > 0 ? timeline.video : timeline.audio[0].spans);
  const first = points.findLastIndex(({ ticks }) => ticks <= fromTicks);
  const end = points.find(({ ticks }, i) => i > first && ticks > toTicks);
  if (first <= 0 && !live?.servedFromTicks) return { startTicks: 0, startOffset: 0, end };
  // The bytes before a time-shift buffer's first seek point may already have been deleted.
  if (first <= 0 && points.length > 0) return { startTicks: points[0].ticks, startOffset: points[0].offset, end };
  if (first <= 0) {
    throw new AppError('SEGMENT_EXPIRED', 'The time-shift buffer holds no key picture. Raise --timeshift-size.');
  }
  const { ticks, offset } = points[first];
  const patOffset = await lastPatIn(source, Math.min(offset, points[first - 1].offset + 1), offset);
  return { startTicks: ticks, startOffset: patOffset ?? offset, end };
}
