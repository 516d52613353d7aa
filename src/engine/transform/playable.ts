import type { InputSource } from '../timeline/reading/decoder-input.js';
import type { LiveWindow, Timeline } from '../timeline/timeline.js';
import type { Transformation } from './transformations.js';

/** Anything that can be streamed, as it stands at one moment. */
export interface Playable {
  title: string;
  /** Identifies the bytes. It changes when they are replaced, but not when more are appended. */
  contentId: string;
  programNumber: number;
  source: InputSource;
  timeline: Timeline;
  /** When the start of the timeline was recorded. */
  availabilityTimeMs: number;
  /** The transformations that accept this source's profile. */
  matching: Transformation[];
  /** The matching transformations that are switched on. */
  enabled: Transformation[];
  /** Set for a live channel. */
  live?: LiveWindow;
}
