import { INPUT_ORIGIN_SEC, type AudioDecoderInput } from '../../timeline/reading/decoder-input-plan.js';
import {
  AUDIO_POST_ROLL_FRAMES,
  AUDIO_PRE_ROLL_FRAMES,
  audioSettingsOf,
  SAMPLE_RATE,
  type AudioRun,
} from '../encoding/run.js';
import { audioInputArgs, GLOBAL_ARGS, PIPE_OUTPUT_ARGS } from './input.js';

/**
 * Segments differ in length by a frame. Rounding the length up to this step gives them all the same arguments, so that
 * any of them can use a standby process.
 */
const LENGTH_STEP_FRAMES = 16;

const AAC_ARGS = [
  // The default coder puts clicks into steady tones, and takes three times as long.
  ...['-aac_coder', 'fast'],
  // This turns the bitrate into a limit. If it had to reach the bitrate, the encoder would code each frame of a simple
  // sound five times over.
  ...['-q:a', '1'],
  // Intensity stereo and noise substitution replace detail when bits are short. Under a limit, the encoder would use
  // them even with bits to spare.
  ...['-aac_is', '0', '-aac_pns', '0'],
];

/** Filters that give endless sound from INPUT_ORIGIN_SEC on, with silence in every gap. */
function gridFilters(layout: string): string {
  // By default ffmpeg does not correct an offset under 1 ms, and the next run would then join out of phase.
  const sampleExactSync = 'async=1:first_pts=0:min_comp=0.00001:min_hard_comp=0.005';
  // In floating point the downmix is not scaled down, so 5.1 is as loud as the stereo before it.
  const format = `aformat=sample_fmts=fltp:channel_layouts=${layout}`;
  return `asetpts=PTS-${INPUT_ORIGIN_SEC}/TB,aresample=${SAMPLE_RATE}:${sampleExactSync},${format},apad`;
}

function inputFilters({ format, soloChannel }: AudioDecoderInput, layout: string): string {
  if (soloChannel === undefined) return gridFilters(layout);
  // For AAC in ADTS, the decoder has been told which channel is wanted, and puts that one first.
  const channel = format.codec === 'aac' ? 0 : soloChannel;
  return `pan=stereo|c0=c${channel}|c1=c${channel},${gridFilters(layout)}`;
}

function soundGraph(inputs: AudioRun['inputs'], layout: string): string {
  if (inputs.length === 0) return `anullsrc=sample_rate=${SAMPLE_RATE}:channel_layout=${layout}`;
  if (inputs.length === 1) return `[0:a]${inputFilters(inputs[0].decoderInput, layout)}`;
  const chains = inputs
    .map(({ decoderInput }, i) => `[${i}:a]${inputFilters(decoderInput, layout)}[span${i}];`)
    .join('');
  return `${chains}${inputs.map((_, i) => `[span${i}]`).join('')}amix=inputs=${inputs.length}:normalize=0`;
}

export function audioArgs({ encoding, frames, inputs }: AudioRun): string[] {
  const { frameSamples, limitKbps, layout, muxer } = audioSettingsOf(encoding);
  const frameCount = AUDIO_PRE_ROLL_FRAMES + frames.end - frames.start + AUDIO_POST_ROLL_FRAMES;
  const samples = Math.ceil(frameCount / LENGTH_STEP_FRAMES) * LENGTH_STEP_FRAMES * frameSamples;
  return [
    ...GLOBAL_ARGS,
    ...inputs.flatMap(({ decoderInput }, i) => audioInputArgs(i, decoderInput)),
    ...['-filter_complex', `${soundGraph(inputs, layout)},atrim=end_sample=${samples}[out]`, '-map', '[out]'],
    ...['-c:a', encoding.codec, '-b:a', `${limitKbps}k`, ...(encoding.codec === 'aac' ? AAC_ARGS : [])],
    ...['-f', muxer, ...PIPE_OUTPUT_ARGS],
  ];
}
