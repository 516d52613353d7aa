/** Compares what an encoder made with its source. Both have been decoded with the arguments in ffmpeg/args/trial.ts. */
import { COMPARED_PICTURE, COMPARED_SAMPLE_RATE } from '../../ffmpeg/args/trial.js';

const PICTURE_BYTES = 3 * COMPARED_PICTURE.width * COMPARED_PICTURE.height;
/**
 * On a scale of 255, a good encode is off by about 1, the wrong range or matrix by over 6, and the wrong picture by
 * over 30.
 */
const MAX_MEAN_DIFFERENCE = 4;
const MAX_LENGTH_DIFFERENCE_SEC = 0.1;
const MAX_PITCH_DIFFERENCE_SHARE = 0.05;
const MAX_LEVEL_RATIO = 1.5;

function meanDifference(source: Buffer, result: Buffer, picture: number): number {
  let sum = 0;
  for (let at = picture * PICTURE_BYTES; at < (picture + 1) * PICTURE_BYTES; at++) {
    sum += Math.abs(source[at] - result[at]);
  }
  return sum / PICTURE_BYTES;
}

/** Says what is wrong with the result's pictures. Undefined if it has each of the source's pictures in its place. */
export function pictureFault(source: Buffer, result: Buffer): string | undefined {
  const count = source.length / PICTURE_BYTES;
  if (result.length !== source.length) return `it gave ${result.length / PICTURE_BYTES} of ${count} pictures`;
  for (let picture = 0; picture < count; picture++) {
    if (meanDifference(source, result, picture) > MAX_MEAN_DIFFERENCE) {
      return `picture ${picture + 1} does not look like the source's`;
    }
  }
  return undefined;
}

function measureTone(pcm: Buffer): { lengthSec: number; pitchHz: number; level: number } {
  const count = pcm.length >> 1;
  let energy = 0;
  let cycles = 0;
  let previous = 0;
  for (let index = 0; index < count; index++) {
    const sample = pcm.readInt16LE(2 * index);
    energy += sample * sample;
    if (previous < 0 && sample >= 0) cycles++;
    previous = sample;
  }
  const lengthSec = count / COMPARED_SAMPLE_RATE;
  return { lengthSec, pitchHz: cycles / lengthSec, level: Math.sqrt(energy / count) };
}

/** Says what is wrong with the result's sound. Undefined if it has the source's pitch, length and rough loudness. */
export function soundFault(source: Buffer, result: Buffer): string | undefined {
  const wanted = measureTone(source);
  const found = measureTone(result);
  if (Math.abs(found.lengthSec - wanted.lengthSec) > MAX_LENGTH_DIFFERENCE_SEC) {
    return `it gave ${found.lengthSec.toFixed(1)} of ${wanted.lengthSec.toFixed(1)} s of sound`;
  }
  const hasPitch = Math.abs(found.pitchHz / wanted.pitchHz - 1) <= MAX_PITCH_DIFFERENCE_SHARE;
  const hasLevel = Math.max(found.level / wanted.level, wanted.level / found.level) <= MAX_LEVEL_RATIO;
  return hasPitch && hasLevel ? undefined : "the sound is not the source's";
}
