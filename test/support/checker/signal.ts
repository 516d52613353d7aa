/** Measurements on sampled sound. Times count from the first sample. */
import { BEEP_SEC } from '../recordings/sound-marks.js';
import { SAMPLE_RATE } from './decode.js';

export interface ToneWindow {
  timeSec: number;
  /** The amplitude of the sine wave that fits best. */
  level: number;
  /** The root mean square of what that wave does not explain. A click is all of this kind. */
  rest: number;
}

const WINDOW_SAMPLES = SAMPLE_RATE / 200;

/** Fits a sine wave to windows of 5 ms. They overlap by half, so that no click can hide on the border of two. */
export function followTone(samples: Float32Array, toneHz: number, fromSec: number, toSec: number): ToneWindow[] {
  const angle = (n: number): number => (2 * Math.PI * toneHz * (n - (WINDOW_SAMPLES - 1) / 2)) / SAMPLE_RATE;
  // Centred on the window, sine and cosine are orthogonal, and each can be fitted alone.
  const waves = [Math.sin, Math.cos].map((wave) => new Float32Array(WINDOW_SAMPLES).map((_, n) => wave(angle(n))));
  const energies = waves.map((wave) => dot(wave, wave));
  const [sines, cosines] = waves;

  const windows: ToneWindow[] = [];
  const end = Math.min(samples.length, toSec * SAMPLE_RATE) - WINDOW_SAMPLES;
  for (let start = Math.max(0, Math.ceil(fromSec * SAMPLE_RATE)); start <= end; start += WINDOW_SAMPLES / 2) {
    let sine = 0;
    let cosine = 0;
    let energy = 0;
    for (let n = 0; n < WINDOW_SAMPLES; n++) {
      const sample = samples[start + n];
      sine += sample * sines[n];
      cosine += sample * cosines[n];
      energy += sample * sample;
    }
    sine /= energies[0];
    cosine /= energies[1];
    const unexplained = energy - sine ** 2 * energies[0] - cosine ** 2 * energies[1];
    windows.push({
      timeSec: start / SAMPLE_RATE,
      level: Math.hypot(sine, cosine),
      rest: Math.sqrt(Math.max(0, unexplained) / WINDOW_SAMPLES),
    });
  }
  return windows;
}

/** When the loudest beep of this pitch between two times starts, and how loud it is. */
export function findBeep(
  samples: Float32Array,
  pitchHz: number,
  fromSec: number,
  toSec: number,
): { startSec: number; level: number } {
  const [first, end] = [fromSec, toSec].map((seconds) => Math.max(0, Math.round(seconds * SAMPLE_RATE)));
  const width = (BEEP_SEC / 2) * SAMPLE_RATE;
  const [sines, cosines] = wavesOf(pitchHz, width);
  const best = { startSec: NaN, level: 0 };
  let sine = 0;
  let cosine = 0;
  for (let n = first; n < Math.min(end, samples.length); n++) {
    // The window holds whole cycles, so the sample that leaves it has the same phase as the one that enters.
    const change = samples[n] - (n - width >= first ? samples[n - width] : 0);
    sine += change * sines[n % width];
    cosine += change * cosines[n % width];
    const level = (2 * Math.sqrt(sine ** 2 + cosine ** 2)) / width;
    if (level <= best.level) continue;
    best.level = level;
    best.startSec = (n - width / 2) / SAMPLE_RATE - BEEP_SEC / 2;
  }
  return best;
}

function wavesOf(pitchHz: number, length: number): Float64Array[] {
  const radiansPerSample = (2 * Math.PI * pitchHz) / SAMPLE_RATE;
  return [Math.sin, Math.cos].map((wave) => new Float64Array(length).map((_, n) => wave(radiansPerSample * n)));
}

function dot(a: Float32Array, b: Float32Array): number {
  let sum = 0;
  for (let n = 0; n < a.length; n++) sum += a[n] * b[n];
  return sum;
}
