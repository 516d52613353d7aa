import { GLOBAL_ARGS, PIPE_OUTPUT_ARGS } from './input-args.js';

const SAMPLE_SEC = 30;

/** A test card with a running clock and two audio tracks, encoded as a broadcast would be. */
export function sampleRecordingArgs(): string[] {
  const tone = (hertz: number): string =>
    `sine=frequency=${hertz}:beep_factor=2:sample_rate=48000:duration=${SAMPLE_SEC},volume=0.4`;
  const card = `testsrc2=size=1280x720:rate=25:duration=${SAMPLE_SEC}`;
  return [
    ...GLOBAL_ARGS,
    // In one filter graph with the picture, ffmpeg 5.1 hands the AC-3 encoder frames of the wrong size.
    ...[card, tone(330), tone(440)].flatMap((source) => ['-f', 'lavfi', '-i', source]),
    ...['-map', '0', '-map', '1', '-map', '2'],
    ...['-c:v', 'mpeg2video', '-q:v', '6', '-g', '12', '-c:a', 'ac3', '-ac', '2'],
    ...['-metadata:s:a:0', 'language=eng', '-metadata:s:a:1', 'language=fra'],
    ...['-f', 'mpegts', ...PIPE_OUTPUT_ARGS],
  ];
}
