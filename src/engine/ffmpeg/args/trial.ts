/**
 * Arguments that make the recordings for an encoder's trial, and that decode both those and the encoder's results into
 * a form that can be compared.
 */
import { GLOBAL_ARGS, PIPE_OUTPUT_ARGS } from './input.js';

export type TrialSourceName = 'untagged MPEG-2' | 'tagged H.264';

/** The recording has two segments of 2 s, with ten pictures each. */
const TRIAL_SEC = 4;
/** The hue changes from each picture to the next, so that a picture which is lost or out of place is noticed. */
const PICTURE = 'testsrc2=size=1280x720:rate=5,hue=h=n*50';
const TONE = 'sine=frequency=600:sample_rate=48000,pan=5.1(side)|FL=c0|FR=c0';
/**
 * These tags differ from those that the encoder must write. The exception is the matrix, which is the one that an
 * untagged picture of this size has.
 */
const FOREIGN_TAGS = 'range=pc:color_primaries=bt470bg:color_trc=bt470bg:colorspace=bt709';

const VIDEO_OF_SOURCES: Record<TrialSourceName, string[]> = {
  'untagged MPEG-2': ['-c:v', 'mpeg2video', '-q:v', '8'],
  'tagged H.264': [
    ...['-filter:v', `setparams=${FOREIGN_TAGS}`],
    ...['-c:v', 'libx264', '-preset', 'ultrafast', '-x264-params', 'chromaloc=2'],
  ],
};

/** Pictures are compared at this size, in RGB. */
export const COMPARED_PICTURE = { width: 16, height: 9 };
export const COMPARED_SAMPLE_RATE = 8000;

export function trialSourceArgs(name: TrialSourceName): string[] {
  return [
    ...GLOBAL_ARGS,
    ...[PICTURE, TONE].flatMap((source) => ['-t', String(TRIAL_SEC), '-f', 'lavfi', '-i', source]),
    ...VIDEO_OF_SOURCES[name],
    ...['-c:a', 'ac3', '-f', 'mpegts', ...PIPE_OUTPUT_ARGS],
  ];
}

/** With `-xerror`, a picture that does not decode cleanly is a failure. */
const DECODER_ARGS = ['-hide_banner', '-nostdin', '-nostats', '-loglevel', 'error', '-xerror', '-i', 'pipe:0'];

/**
 * Decodes pictures for comparison. The caller gives a source's matrix, because a source may state none. A result is
 * decoded by its own tags (`auto`), as a player would decode it.
 */
export function decodePicturesArgs(matrix: 'bt709' | 'auto'): string[] {
  const { width, height } = COMPARED_PICTURE;
  return [
    ...DECODER_ARGS,
    ...['-map', '0:v', '-fps_mode', 'passthrough'],
    ...['-filter:v', `scale=${width}:${height}:flags=area:in_color_matrix=${matrix},format=rgb24`],
    ...['-f', 'rawvideo', ...PIPE_OUTPUT_ARGS],
  ];
}

/** Decodes the left channel into 16-bit samples. */
export function decodeSoundArgs(): string[] {
  return [
    ...DECODER_ARGS,
    ...['-map', '0:a', '-filter:a', 'pan=mono|c0=c0', '-ar', String(COMPARED_SAMPLE_RATE)],
    ...['-f', 's16le', ...PIPE_OUTPUT_ARGS],
  ];
}
