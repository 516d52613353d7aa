import { GLOBAL_ARGS, PIPE_OUTPUT_ARGS } from './input.js';

/** A generated broadcast. */
export interface TestCard {
  /** The lavfi source of the picture. If this is left out, the broadcast is radio. */
  picture?: string;
  /** The pitch of each audio track, by language. */
  tonesHz: Record<string, number>;
  /** The length. If this is left out, the broadcast has no end and comes in real time. */
  seconds?: number;
}

/** The sample recording, which has a running clock and two audio tracks. */
export const SAMPLE_CARD: TestCard = {
  picture: 'testsrc2=size=1280x720:rate=25',
  tonesHz: { eng: 330, fra: 440 },
  seconds: 30,
};

/** The arguments that encode a test card as a broadcast would be encoded. */
export function testCardArgs({ picture, tonesHz, seconds }: TestCard): string[] {
  const tones = Object.values(tonesHz).map(
    (hertz) => `sine=frequency=${hertz}:beep_factor=2:sample_rate=48000,volume=0.4`,
  );
  const sources = picture ? [picture, ...tones] : tones;
  const pacing = seconds === undefined ? ['-re'] : ['-t', String(seconds)];
  return [
    ...GLOBAL_ARGS,
    // Each source is a separate input. With the tones in the picture's filter graph, ffmpeg 5.1 hands the AC-3 encoder
    // frames of the wrong size.
    ...sources.flatMap((source) => [...pacing, '-f', 'lavfi', '-i', source]),
    ...sources.flatMap((_, input) => ['-map', String(input)]),
    ...['-c:v', 'mpeg2video', '-pix_fmt', 'yuv420p', '-q:v', '6', '-g', '12', '-c:a', 'ac3', '-ac', '2'],
    ...Object.keys(tonesHz).flatMap((language, track) => [`-metadata:s:a:${track}`, `language=${language}`]),
    ...['-f', 'mpegts', ...PIPE_OUTPUT_ARGS],
  ];
}
