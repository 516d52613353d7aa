import type { VideoFormat } from '../../../../formats/codecs/video/video-format.js';
import { TICKS_PER_SEC } from '../../../../formats/mpegts/timestamps.js';

export interface Ratio {
  num: number;
  den: number;
}

const whole = (num: number): Ratio => ({ num, den: 1 });
const ntsc = (rate: number): Ratio => ({ num: rate * 1000, den: 1001 });

/** The frame rates that the encoder puts out. A frame of each lasts a whole number of MP4 time units. */
const RATES: Ratio[] = [
  ...[1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 16, 20, 24, 25, 30, 40, 48, 50, 60].map(whole),
  ...[15, 24, 30, 60].map(ntsc),
  { num: 25, den: 2 },
].sort((a, b) => a.num / a.den - b.num / b.den);

const MAX_FRAMES_PER_SEC = 61;
export const FALLBACK_FRAMES_PER_SEC = 25;
const MAX_STEP_TICKS = 2 * TICKS_PER_SEC;
const BUCKET_TICKS = TICKS_PER_SEC / 1000;
const MIN_STEPS = 8;

const relativeError = (rate: Ratio, framesPerSec: number): number => Math.abs(rate.num / rate.den / framesPerSec - 1);

function standardRateNear(framesPerSec: number): Ratio | undefined {
  const nearest = RATES.reduce((a, b) => (relativeError(b, framesPerSec) < relativeError(a, framesPerSec) ? b : a));
  return relativeError(nearest, framesPerSec) < 0.015 ? nearest : undefined;
}

/** A few hundred uneven steps cannot tell 24 from 23.976, so the header's rate decides between whole and NTSC rates. */
function wholeOrNtscRate(claimed: number | undefined, standard: Ratio, measured: number, steps: number): Ratio {
  const den = claimed && standardRateNear(claimed)?.den;
  const tolerance = Math.min(0.005, 0.5 / steps);
  return RATES.find((rate) => rate.den === den && relativeError(rate, measured) < tolerance) ?? standard;
}

/** The rate to encode a source at: its own if that is a standard one, or else the next above, so no picture is lost. */
export function outputRate(framesPerSec: number): Ratio {
  const wanted = framesPerSec / Math.ceil(framesPerSec / MAX_FRAMES_PER_SEC);
  return standardRateNear(wanted) ?? RATES.find(({ num, den }) => num / den > wanted) ?? whole(60);
}

/** Measures a frame rate from the steps between decode times. */
export class RateMeter {
  private readonly buckets = new Map<number, { count: number; sumTicks: number }>();
  private steps = 0;
  private reordered = false;

  add(stepTicks: number): void {
    // Without decode times, reordered pictures step back and forth and say nothing about the rate.
    if (stepTicks < 0) this.reordered = true;
    if (stepTicks <= 0 || stepTicks > MAX_STEP_TICKS) return;
    const key = Math.round(stepTicks / BUCKET_TICKS);
    const bucket = this.buckets.get(key) ?? { count: 0, sumTicks: 0 };
    bucket.count++;
    bucket.sumTicks += stepTicks;
    this.buckets.set(key, bucket);
    this.steps++;
  }

  framesPerSec(format: VideoFormat): number {
    const claimed = format.framesPerSec && format.framesPerSec <= 240 ? format.framesPerSec : undefined;
    const isDoubtful = this.steps < MIN_STEPS || this.reordered;
    if (this.steps === 0 || (isDoubtful && claimed)) return claimed ?? FALLBACK_FRAMES_PER_SEC;
    const perSec = TICKS_PER_SEC / this.typicalStepTicks();
    // More than 45 steps a second in interlaced video are fields, not frames.
    const measured = format.interlaced && perSec > 45 ? perSec / 2 : perSec;
    const standard = standardRateNear(measured);
    if (standard) {
      const { num, den } = wholeOrNtscRate(claimed, standard, measured, this.steps);
      return num / den;
    }
    // Film mixed with video measures somewhere between the two, and the header's rate suits both.
    return claimed && claimed > measured && claimed < 1.3 * measured ? claimed : measured;
  }

  /** The mean of the steps around the median: it ignores drop-outs, yet averages telecine's two and three fields. */
  private typicalStepTicks(): number {
    const sorted = [...this.buckets].sort(([a], [b]) => a - b);
    let stepsSoFar = 0;
    const [median] =
      sorted.find(([, { count }]) => {
        stepsSoFar += count;
        return stepsSoFar >= this.steps / 2;
      }) ?? sorted[0];
    const near = sorted.filter(([key]) => key >= 0.6 * median && key <= 1.6 * median).map(([, bucket]) => bucket);
    return near.reduce((sum, { sumTicks }) => sum + sumTicks, 0) / near.reduce((sum, { count }) => sum + count, 0);
  }
}
