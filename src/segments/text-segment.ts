import { renderWebVtt } from '../captions/webvtt.js';
import { TICKS_PER_SEC } from '../mpegts/timestamps.js';
import type { Container } from '../transform/profiles.js';
import type { Presentation, TextRendition } from './presentation.js';

/** The cues that show during segment `index`, whole, and tied to the clock of the media in `container`. */
export function writeTextSegment(
  { segmentSec, origin, timescale }: Presentation,
  { cues }: TextRendition,
  index: number,
  container: Container,
): string {
  const [startTicks, endTicks] = [index, index + 1].map((edge) => edge * segmentSec * TICKS_PER_SEC);
  const showing = cues.filter((cue) => cue.startTicks < endTicks && cue.endTicks > startTicks);
  return renderWebVtt(showing, Math.round((origin[container] / timescale) * TICKS_PER_SEC));
}
