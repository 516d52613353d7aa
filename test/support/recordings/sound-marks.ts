/**
 * What a marked audio track holds: on the left a steady tone that names the track, and on the right one beep in each
 * second, whose pitch names the second. Any further channels are silent.
 */

export const TONE_LEVEL = 0.3;
export const BEEP_SEC = 0.1;

/** Beeps keep clear of whole seconds, so that they never hide a click at a segment's edge. */
const BEEP_PHASE_SEC = 0.45;

export interface Beep {
  startSec: number;
  pitchHz: number;
}

export function beepOfSecond(second: number): Beep {
  return { startSec: second + BEEP_PHASE_SEC, pitchHz: 2000 + 200 * (second % 7) };
}

export interface Sound {
  toneHz: number;
  channels: number;
  sampleRate: number;
}

/** Interleaved 32-bit float samples. */
export function synthesize({ toneHz, channels, sampleRate }: Sound, fromSec: number, toSec: number): Uint8Array {
  const count = Math.round((toSec - fromSec) * sampleRate);
  const samples = new Float32Array(count * channels);
  for (let n = 0; n < count; n++) {
    const time = fromSec + n / sampleRate;
    samples[n * channels] = TONE_LEVEL * Math.sin(2 * Math.PI * toneHz * time);
    const beep = beepOfSecond(Math.floor(time));
    const progress = (time - beep.startSec) / BEEP_SEC;
    if (progress < 0 || progress >= 1) continue;
    // A soft start and end keep lossy coding from smearing the beep into the tone's channel.
    const envelope = Math.sin(Math.PI * progress) ** 2;
    samples[n * channels + 1] = TONE_LEVEL * envelope * Math.sin(2 * Math.PI * beep.pitchHz * time);
  }
  return new Uint8Array(samples.buffer);
}
