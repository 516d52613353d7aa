/** An encoder run as a plain value, and the one interface that executes it. */
import type { VideoFormat } from '../../../formats/codecs/video/video-format.js';
import type { ParameterSets } from '../../../formats/mp4/init-segment.js';
import type { Ratio } from '../../timeline/indexing/tracks/frame-rate.js';
import type { AudioDecoderInput, VideoDecoderInput } from '../../timeline/reading/decoder-input-plan.js';
import type { InputSource } from '../../timeline/reading/decoder-input.js';
import type { Deinterlacing, OutputMatrix } from '../../transform/canvas.js';

/** Raise this when the same run would give samples that do not fit beside earlier ones. The cache is then dropped. */
export const ENCODING_VERSION = 3;

export const SAMPLE_RATE = 48000;

export const AUDIO_CODECS = {
  aac: {
    frameSamples: 1024,
    delaySamples: 1024,
    bitrateKbps: 160,
    limitKbps: 224,
    channels: 2,
    layout: 'stereo',
    muxer: 'adts',
  },
  ac3: {
    frameSamples: 1536,
    delaySamples: 256,
    bitrateKbps: 448,
    limitKbps: 448,
    channels: 6,
    layout: '5.1(side)',
    muxer: 'ac3',
  },
};

/** Frames that are encoded before and after the wanted ones and thrown away, so that two runs meet without a click. */
export const AUDIO_PRE_ROLL_FRAMES = 9;
export const AUDIO_POST_ROLL_FRAMES = 4;
/** The furthest that B-frames move a picture ahead of its turn. */
export const MAX_REORDER_FRAMES = 2;
/** The video may exceed its bitrate by as many bits as it has in this many seconds. */
export const RATE_BUFFER_SEC = 1;

export type VideoEncoderName = 'x264' | 'vaapi' | 'qsv' | 'nvenc' | 'videotoolbox';

/**
 * An urgent run makes the one segment that a viewer waits for after a seek, and gives up some quality for speed. A
 * steady run follows it. A background run takes only the processor time that nothing else wants.
 */
export type Pace = 'urgent' | 'steady' | 'background';

export interface VideoEncoding {
  kind: 'video';
  encoder: VideoEncoderName;
  deinterlacing: Deinterlacing;
  width: number;
  height: number;
  bitrateKbps: number;
  rate: Ratio;
  matrix: OutputMatrix;
  segmentSec: number;
}

export interface AudioEncoding {
  kind: 'audio';
  codec: keyof typeof AUDIO_CODECS;
  /**
   * Set for AC-3 in two channels. If stereo were spread over six, it would be quiet on a TV, and would leave a
   * receiver's centre speaker silent.
   */
  isDownmixed?: true;
}

export function audioSettingsOf({ codec, isDownmixed }: AudioEncoding): (typeof AUDIO_CODECS)['aac'] {
  const stereo = { bitrateKbps: 192, limitKbps: 192, channels: 2, layout: 'stereo' };
  return { ...AUDIO_CODECS[codec], ...(isDownmixed && stereo) };
}

/** Frames on a track's fixed grid, from `start` up to but not including `end`. */
export interface FrameRange {
  start: number;
  end: number;
}

export interface VideoRun {
  kind: 'video';
  encoding: VideoEncoding;
  pace: Pace;
  frames: FrameRange;
  /** Without an input, the pictures are black. */
  input?: { source: InputSource; decoderInput: VideoDecoderInput; format: VideoFormat };
}

export interface AudioRun {
  kind: 'audio';
  encoding: AudioEncoding;
  pace: Pace;
  frames: FrameRange;
  /** The inputs follow each other in time, and are mixed into one track. Without any, the run gives silence. */
  inputs: { source: InputSource; decoderInput: AudioDecoderInput }[];
}

export type Run = VideoRun | AudioRun;

export const inputsOf = (run: Run): NonNullable<VideoRun['input']>[] | AudioRun['inputs'] =>
  run.kind === 'audio' ? run.inputs : run.input ? [run.input] : [];

export interface Sample {
  /** Length-prefixed slices, a raw AAC frame or an AC-3 frame. */
  data: Buffer;
  isKey: boolean;
  /** The sample's position in display order, minus its position in the run's decoding order. */
  reorderFrames: number;
  /** These are set on a video run's first sample, and on any later one for which the encoder stated them again. */
  parameterSets?: ParameterSets;
}

/** Whether these samples are complete in display order: no later sample is shown between them. */
export const isWholeGroup = (samples: Sample[]): boolean =>
  samples.every(({ reorderFrames }, i) => i + reorderFrames < samples.length);

export interface Encoder {
  /**
   * Yields a sample for each frame of the run, in decoding order. It may stop early: before any sample if the source
   * cannot be decoded, and otherwise at a point where another run can carry on. It throws if the encoder crashes or
   * hangs. The encoder has ended by the time the iteration ends.
   */
  execute(run: Run, signal: AbortSignal): AsyncGenerator<Sample>;
  /** A hint that a run like this one, but from any position, may soon be wanted. */
  prepareFor(run: Run): void;
}
