import type { AudioDecoderInput } from '../../timeline/reading/decoder-input-plan.js';

/** The first input comes on standard input, and any others on the descriptors after standard error. */
export const descriptorOfInput = (index: number): number => (index === 0 ? 0 : index + 2);

export const GLOBAL_ARGS = [
  ...['-hide_banner', '-nostdin', '-nostats', '-loglevel', 'error'],
  // By default ffmpeg reports failure when most of what it read was damaged, however much it could save.
  ...['-max_error_rate', '1'],
  // The input's timestamps are already right. Without this, ffmpeg moves them to 0 and closes up gaps.
  '-copyts',
];

export const PIPE_OUTPUT_ARGS = ['-flush_packets', '1', 'pipe:1'];

export function pipeInputArgs(index: number, decoderArgs: string[]): string[] {
  // The input's PMT says all there is to know, so probing would only delay the first picture.
  const probing = ['-probesize', '32', '-analyzeduration', '0'];
  return ['-f', 'mpegts', ...probing, ...decoderArgs, '-i', `pipe:${descriptorOfInput(index)}`];
}

function audioDecoderArgs({ format, soloChannel }: AudioDecoderInput): string[] {
  if (format.codec === 'aac-latm') return ['-c:a', 'aac_latm'];
  if (format.codec !== 'aac' || soloChannel === undefined) return [];
  // The decoder picks the channel, because mono that is labelled as stereo looks like dual mono, and only the decoder
  // can tell them apart.
  return ['-dual_mono_mode', soloChannel === 0 ? 'main' : 'sub'];
}

export function audioInputArgs(index: number, decoderInput: AudioDecoderInput): string[] {
  // Rebuilt filters would pad from time 0 again, and put the rest out of sync. It is better for the run to stop there.
  return pipeInputArgs(index, [...audioDecoderArgs(decoderInput), '-reinit_filter', '0']);
}
