/**
 * Fast forward and rewind. Only key pictures are sent, with new timestamps, so that a player running at normal speed
 * shows the item faster or backwards.
 */
import type { VideoCodec } from '../../../formats/codecs/video/video-format.js';
import { Packetizer } from '../../../formats/mpegts/packetizer.js';
import { VIDEO_STREAM_ID, writePes } from '../../../formats/mpegts/pes.js';
import { announceStream } from '../../../formats/mpegts/stream-types.js';
import { TICKS_PER_SEC } from '../../../formats/mpegts/timestamps.js';
import type { VideoStretch } from '../../timeline/indexing/stream-index.js';
import { readKeyPicture } from '../../timeline/reading/picture-reader.js';
import { seekPointsOf, type SeekPoint } from '../../timeline/seek-points.js';
import { formatOf, type VideoSpan } from '../../timeline/timeline.js';
import type { Presentation, VideoRendition } from '../presentation/presentation.js';
import type { SegmentMaker } from '../segment-maker.js';

export const TRICK_SPEEDS = [-32, -16, -8, -4, -2, 2, 4, 8, 16, 32];

/** One pass through an item at a trick speed. When the speed is negative, `toTicks` is before `fromTicks`. */
export interface Sweep {
  speed: number;
  fromTicks: number;
  toTicks: number;
}

type KeyPoint = SeekPoint<VideoStretch>;

export interface TrickPictures {
  codec: VideoCodec;
  points: KeyPoint[];
  read(point: KeyPoint): Promise<Buffer | undefined>;
}

const VIDEO_PID = 0x100;
/**
 * The shortest time for which a picture is shown. Eight stored key pictures a second stay below a broadcast's bitrate,
 * and encoding two a second takes about half a core.
 */
const MIN_SHOWN_TICKS = { stored: TICKS_PER_SEC / 8, encoded: TICKS_PER_SEC / 2 };
const FIRST_SHOWN_TICKS = TICKS_PER_SEC;
const DECODE_TICKS = TICKS_PER_SEC / 25;
const BUFFER_TICKS = TICKS_PER_SEC / 2;
/** A TV may drop a stream whose clock references are more than a tenth of a second apart. */
const CLOCK_STEP_TICKS = 0.08 * TICKS_PER_SEC;

/**
 * Chooses the points to show, starting with the last one at or before the sweep's start. They are far enough apart for
 * each to be shown for `minShownTicks`.
 */
function pointsOfSweep<P extends { ticks: number }>(points: P[], sweep: Sweep, minShownTicks: number): P[] {
  const { speed, fromTicks, toTicks } = sweep;
  const first = Math.max(
    0,
    points.findLastIndex(({ ticks }) => ticks <= fromTicks),
  );
  const chosen: P[] = [];
  for (const point of speed > 0 ? points.slice(first) : points.slice(0, first + 1).reverse()) {
    const last = chosen.at(-1);
    if (last && (toTicks - point.ticks) / speed < 0) break;
    if (!last || (point.ticks - last.ticks) / speed >= minShownTicks) chosen.push(point);
  }
  return chosen;
}

/**
 * The stored key pictures that can be sent one after another, or undefined if they cannot be. In H.264 only IDR
 * pictures can, because any other picture's numbering continues from the pictures before it.
 */
function storedKeysOf(spans: VideoSpan[]): KeyPoint[] | undefined {
  const { codec } = formatOf(spans[0]);
  const points = seekPointsOf(spans);
  if (spans.some((span) => formatOf(span).codec !== codec)) return undefined;
  if (codec !== 'h264') return points;
  if (!points.every(({ stretch }) => stretch.cuts)) return undefined;
  const cuts = seekPointsOf(spans, (stretch) => stretch.cuts ?? { ticks: [], offsets: [] });
  return 2 * cuts.length > points.length ? cuts : undefined;
}

/**
 * Chooses a sweep's pictures. If `video` is given, they are encoded in that rendition. Otherwise the stored pictures
 * are used, and are encoded only if they cannot be sent as they are.
 */
export function trickPicturesOf(
  segmentMaker: Pick<SegmentMaker, 'still'>,
  { presentation, video, signal }: { presentation: Presentation; video?: VideoRendition; signal: AbortSignal },
  sweep: Sweep,
): TrickPictures {
  const { source, timeline } = presentation.item;
  const stored = video ? undefined : storedKeysOf(timeline.video);
  const rendition = video ?? presentation.stills;
  if (stored || !rendition) {
    const points = pointsOfSweep(stored ?? [], sweep, MIN_SHOWN_TICKS.stored);
    return { codec: formatOf(timeline.video[0]).codec, points, read: (point) => readKeyPicture(source, point) };
  }
  const points = pointsOfSweep(seekPointsOf(timeline.video), sweep, MIN_SHOWN_TICKS.encoded);
  return { codec: 'h264', points, read: ({ ticks }) => segmentMaker.still(presentation, rendition, ticks, signal) };
}

/**
 * Yields a transport stream with no audio. A picture that cannot be read is left out, and the previous one stays on
 * screen.
 */
export async function* trickStream({ codec, points, read }: TrickPictures, speed: number): AsyncGenerator<Buffer> {
  const packetizer = new Packetizer();
  const streams = [announceStream(VIDEO_PID, codec)];
  const shownTicksOf = ({ ticks }: KeyPoint): number => FIRST_SHOWN_TICKS + (ticks - points[0].ticks) / speed;
  for (const [i, point] of points.entries()) {
    const shownTicks = shownTicksOf(point);
    const picture = await read(point);
    const packets = [packetizer.tables(streams)];
    const pcrTicks = shownTicks - BUFFER_TICKS;
    if (picture) {
      const pes = writePes(VIDEO_STREAM_ID, [picture], shownTicks, shownTicks - DECODE_TICKS);
      packets.push(packetizer.unit(VIDEO_PID, pes, { pcrTicks, randomAccess: true }));
    }
    const nextPcrTicks = i + 1 < points.length ? shownTicksOf(points[i + 1]) - BUFFER_TICKS : shownTicks + BUFFER_TICKS;
    const steps = Math.ceil((nextPcrTicks - pcrTicks) / CLOCK_STEP_TICKS);
    for (let step = picture ? 1 : 0; step < steps; step++) {
      packets.push(packetizer.clock(VIDEO_PID, pcrTicks + (step * (nextPcrTicks - pcrTicks)) / steps));
    }
    yield Buffer.concat(packets);
  }
}
