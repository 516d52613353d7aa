import { framesPerSecond, type RecordingSpec } from '../recordings/make.js';

/** From and to, in marked time. */
export type Range = readonly [fromSec: number, toSec: number];

/** A part of the recording that is whole, and so must come out whole. */
export interface Stretch {
  marks: Range;
  /** How much later than its marked time it is to be shown; below 0 where something before it was cut. */
  shiftSec?: number;
  /** Where the sound is checked, if that is not just where the pictures are. */
  sound?: Range;
}

export interface TrackTruth {
  toneHz: number;
  /** Where the source has nothing for this track, and so it must be silent. */
  gaps?: Range[];
}

/** What a viewer should get from a recording. */
export interface Truth {
  durationSec: number;
  /** How far the length, and the place of each stretch, may be off. Lip sync never gets this allowance. */
  slackSec: number;
  /** Left out, it is radio. */
  video?: { fps: number; aspect: number };
  stretches: Stretch[];
  /** The default first. */
  tracks: TrackTruth[];
}

/** The truth of an undamaged recording, with whatever damage changes about it. */
export function truthOf(spec: RecordingSpec, changes: Partial<Truth> = {}): Truth {
  const { video, fromSec = 0, toSec } = spec;
  return {
    durationSec: toSec - fromSec,
    slackSec: 0.05,
    video: video && { fps: framesPerSecond(video), aspect: video.aspect[0] / video.aspect[1] },
    stretches: [{ marks: [fromSec, toSec], shiftSec: -fromSec }],
    tracks: spec.audio.map(({ toneHz }) => ({ toneHz })),
    ...changes,
  };
}

/** Stretches that are each shown at their marked time. */
export const intact = (...ranges: Range[]): Stretch[] => ranges.map((marks) => ({ marks }));

/** The sound of a stretch, placed by where its pictures were found in a stream. */
export interface Placement {
  marks: Range;
  /** Added to a marked time, it gives the time on the stream's clock. */
  offsetSec: number;
}
