import { GLOBAL_ARGS, PIPE_OUTPUT_ARGS } from './input-args.js';

const SAMPLE_SEC = 30;

/** A test card with a running clock and two audio tracks, encoded as a broadcast would be. */
export function sampleRecordingArgs(): string[] {
  const tone = (hertz: number): string => `sine=frequency=${hertz}:beep_factor=2:sample_rate=48000,volume=0.4`;
  return [
    ...GLOBAL_ARGS,
    ...['-filter_complex', `testsrc2=size=1280x720:rate=25[v];${tone(330)}[low];${tone(440)}[high]`],
    ...['-map', '[v]', '-map', '[low]', '-map', '[high]', '-t', String(SAMPLE_SEC)],
    ...['-c:v', 'mpeg2video', '-q:v', '6', '-g', '12', '-c:a', 'ac3', '-ac', '2'],
    ...['-metadata:s:a:0', 'language=eng', '-metadata:s:a:1', 'language=fra'],
    ...['-f', 'mpegts', ...PIPE_OUTPUT_ARGS],
  ];
}
