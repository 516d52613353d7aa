/** A subtitle track's segments: as WebVTT files for HLS, and as WebVTT in fMP4 (ISO 14496-30) for DASH. */
import type { Cue } from '../../../formats/captions/cue.js';
import { escapeCueText, renderEmptyCue, renderWebVtt } from '../../../formats/captions/webvtt.js';
import { box } from '../../../formats/mp4/box.js';
import { writeFragment } from '../../../formats/mp4/fragment.js';
import { writeInitSegment } from '../../../formats/mp4/init-segment.js';
import { TICKS_PER_SEC } from '../../../formats/mpegts/timestamps.js';
import type { Container } from '../../transform/profiles.js';
import type { Presentation, TextRendition } from '../presentation/presentation.js';

function cuesShowingIn(cues: Cue[], index: number, segmentSec: number): Cue[] {
  const startTicks = index * segmentSec * TICKS_PER_SEC;
  const endTicks = (index + 1) * segmentSec * TICKS_PER_SEC;
  return cues.filter((cue) => cue.startTicks < endTicks && cue.endTicks > startTicks);
}

/**
 * Writes the cues that show during segment `index`. They are not cut at its edges, and follow the clock of the media in
 * `container`.
 */
export function writeTextSegment(
  { segmentSec, origin, timescale }: Presentation,
  { cues }: TextRendition,
  index: number,
  container: Container,
): string {
  const originTicks = Math.round((origin[container] / timescale) * TICKS_PER_SEC);
  return renderWebVtt(cuesShowingIn(cues, index, segmentSec), originTicks);
}

/**
 * Writes a whole track as one file. ffmpeg's DASH reader, which mpv uses, ends the film as soon as any track has ended.
 * An empty cue at the item's end makes this track last as long as the others.
 */
export function writeWholeText({ duration, timescale }: Presentation, { cues }: TextRendition): string {
  return renderWebVtt(cues) + renderEmptyCue((duration / timescale) * TICKS_PER_SEC);
}

export function writeTextInitSegment({ language }: TextRendition): Buffer {
  return writeInitSegment({ codec: 'webvtt', language });
}

/**
 * Writes segment `index` as fMP4. Its samples must cover the segment and may not overlap, so a new sample starts
 * wherever a cue appears or disappears.
 */
export function writeTextFragment(
  { segmentSec, timescale, duration }: Presentation,
  { cues }: TextRendition,
  index: number,
): Buffer {
  const start = index * segmentSec * timescale;
  const end = Math.min(duration, start + segmentSec * timescale);
  const timeInside = (ticks: number): number =>
    Math.min(end, Math.max(start, Math.round((ticks * timescale) / TICKS_PER_SEC)));
  const showing = cuesShowingIn(cues, index, segmentSec)
    .map((cue) => ({ from: timeInside(cue.startTicks), to: timeInside(cue.endTicks), text: escapeCueText(cue.text) }))
    .filter(({ text }) => text !== '');
  const edges = [...new Set([start, end, ...showing.flatMap(({ from, to }) => [from, to])])].sort((a, b) => a - b);
  const samples = edges.slice(0, -1).map((time, position) => {
    const cueBoxes = showing
      .filter(({ from, to }) => from <= time && time < to)
      .map(({ text }) => box('vttc', box('payl', Buffer.from(text))));
    const data = cueBoxes.length > 0 ? Buffer.concat(cueBoxes) : box('vtte');
    return { data, duration: edges[position + 1] - time, compositionOffset: 0, isKey: true };
  });
  return writeFragment({ sequenceNumber: index + 1, decodeTime: start, samples });
}
