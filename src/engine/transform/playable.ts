import type { InputSource } from '../timeline/reading/decoder-input.js';
import type { LiveWindow, Timeline } from '../timeline/timeline.js';
import type { Transformation } from './transformations.js';

/** Anything that can be streamed, as it stands at one moment. */
export interface Playable {
  title: string;
  /** Names the bytes: it changes when they are replaced, but not when they are added to. */
  contentId: string;
  programNumber: number;
  source: InputSource;
  timeline: Timeline;
  /** When its first moment was recorded. */
  availabilityTimeMs: number;
  /** The transformations that accept its profile, and those of them that are switched on. */
  matching: Transformation[];
  enabled: Transformation[];
  /** Set for a channel. */
  live?: LiveWindow;
}
