import { median, type DecodedVideo } from './decode.js';
import { ms } from './structure.js';
import type { Placement, Truth } from './truth.js';

const ASPECT_TOLERANCE = 0.01;

/** Finds each stretch among the pictures, and checks that it is whole, in order and in its place. */
export function checkPictures(video: DecodedVideo, truth: Truth): { faults: string[]; placements: Placement[] } {
  const { fps, aspect } = truth.video!;
  const faults: string[] = [];
  const placements: Placement[] = [];

  const [pixelWidth, pixelHeight] = (video.info.sample_aspect_ratio ?? '1:1').split(':').map(Number);
  const shownAspect = (video.info.width * pixelWidth) / (video.info.height * pixelHeight);
  if (!(Math.abs(shownAspect / aspect - 1) <= ASPECT_TOLERANCE)) {
    faults.push(`the aspect is ${shownAspect.toFixed(3)}, not ${aspect.toFixed(3)}`);
  }
  if (Math.abs(video.frameSec * fps - 1) > 0.0005) {
    faults.push(`the frame rate is ${(1 / video.frameSec).toFixed(3)}, not ${fps.toFixed(3)}`);
  }

  for (const { marks, shiftSec = 0, sound = marks } of truth.stretches) {
    const [first, end] = marks.map((seconds) => Math.round(seconds * fps));
    const wanted = Array.from({ length: end - first }, (_, index) => first + index);
    const found = wanted.filter((number) => video.numbers.includes(number));
    if (found.length === 0) {
      faults.push(`pictures ${first} to ${end - 1} are all lost`);
      continue;
    }

    // Most pictures agree on how far they are from their own number; those that differ are the faulty ones.
    const lead = median(found.map((number) => video.numbers.indexOf(number) - number));
    const wrong = wanted.filter((number) => video.numbers[number + lead] !== number);
    if (wrong.length > 0) {
      const examples = wrong.slice(0, 6).map((number) => `${video.numbers[number + lead] ?? 'nothing'} for ${number}`);
      faults.push(`${wrong.length} pictures are lost, repeated or misplaced: it shows ${examples.join(', ')}`);
    }
    if (Math.abs(lead / fps - shiftSec) > truth.slackSec) {
      faults.push(`pictures ${first} to ${end - 1} are shifted by ${ms(lead / fps)}, not ${ms(shiftSec)}`);
    }
    placements.push({ marks: sound, offsetSec: video.timesSec[0] + lead / fps });
  }
  return { faults, placements };
}
