import { BEEP_SEC, beepOfSecond, TONE_LEVEL } from '../recordings/sound-marks.js';
import { median, type DecodedAudio } from './decode.js';
import { findBeep, followTone, type ToneWindow } from './signal.js';
import { ms } from './structure.js';
import type { Placement, Range, TrackTruth } from './truth.js';

const LIP_SYNC_SEC = 0.04;
/** Coding noise stays below this share of the tone's level, and a seam between two encodes does not. */
const CLICK_SHARE = 0.12;
const LOUDNESS_STEP_DB = 1;
const AUDIBLE_LEVEL = TONE_LEVEL / 4;
const SILENT_LEVEL = TONE_LEVEL / 100;
/** Codecs fade in and out at the ends of a stretch. */
const FADE_SEC = 0.1;
/** A muxer sends audio up to this far from the video of the same time, so a gap's ends are no sharper. */
const GAP_EDGE_SEC = 0.4;
const BEEP_SEARCH_SEC = 0.5;

/** The tone that is loudest over the whole track. */
export function loudestTone(audio: DecodedAudio, candidatesHz: readonly number[]): number {
  const strength = (toneHz: number): number =>
    followTone(audio.left, toneHz, 0, Infinity).reduce((sum, { level }) => sum + level, 0);
  const strengths = candidatesHz.map(strength);
  return candidatesHz[strengths.indexOf(Math.max(...strengths))];
}

/** The tone must be unbroken and equally loud wherever the source has it, with each beep on its own picture. */
export function* soundFaults(audio: DecodedAudio, track: TrackTruth, placements: Placement[]): Generator<string> {
  const gaps = track.gaps ?? [];
  const levels: number[] = [];
  for (const { marks, offsetSec } of placements) {
    const leadSec = offsetSec - audio.startSec;
    const follow = ([fromSec, toSec]: Range): ToneWindow[] =>
      followTone(audio.left, track.toneHz, fromSec + leadSec, toSec + leadSec);

    for (const range of without(grown(marks, -FADE_SEC), gaps)) {
      const windows = follow(range);
      const level = median(windows.map((window) => window.level));
      if (!(level > AUDIBLE_LEVEL)) {
        yield `no tone from ${ms(range[0])} to ${ms(range[1])}`;
        continue;
      }
      levels.push(level);
      yield* clicks(windows, level);
      yield* lipSyncFaults(audio, range, leadSec);
    }

    for (const [fromSec, toSec] of gaps.map((gap) => grown(gap, -GAP_EDGE_SEC))) {
      const windows = follow([Math.max(fromSec, marks[0]), Math.min(toSec, marks[1])]);
      const heard = windows.find(({ level, rest }) => level + rest > SILENT_LEVEL);
      if (heard) yield `sound at ${ms(heard.timeSec)}, where the source has none`;
    }
  }
  const stepDb = 20 * Math.log10(Math.max(...levels) / Math.min(...levels));
  if (stepDb > LOUDNESS_STEP_DB) yield `the loudness steps by ${stepDb.toFixed(1)} dB`;
}

function* clicks(windows: ToneWindow[], level: number): Generator<string> {
  const limit = level * CLICK_SHARE;
  const broken = windows.filter((window) => Math.abs(window.level - level) > limit || window.rest > limit);
  const starts = broken.filter((window, index) => index === 0 || window.timeSec - broken[index - 1].timeSec > 0.1);
  if (starts.length > 0) yield `clicks at ${starts.map((window) => ms(window.timeSec)).join(', ')}`;
}

function* lipSyncFaults(audio: DecodedAudio, [fromSec, toSec]: Range, leadSec: number): Generator<string> {
  for (let second = Math.floor(fromSec); second < toSec; second++) {
    const { startSec, pitchHz } = beepOfSecond(second);
    if (startSec < fromSec || startSec + BEEP_SEC > toSec) continue;
    const dueSec = startSec + leadSec;
    const heard = findBeep(audio.right, pitchHz, dueSec - BEEP_SEARCH_SEC, dueSec + BEEP_SEC + BEEP_SEARCH_SEC);
    if (heard.level < AUDIBLE_LEVEL) yield `lip sync: the beep of second ${second} is missing`;
    else if (Math.abs(heard.startSec - dueSec) > LIP_SYNC_SEC) {
      yield `lip sync: the beep of second ${second} is ${ms(heard.startSec - dueSec)} late`;
    }
  }
}

const grown = ([fromSec, toSec]: Range, bySec: number): Range => [fromSec - bySec, toSec + bySec];

/** The parts of a range that are well clear of every gap. */
function without(range: Range, gaps: Range[]): Range[] {
  return gaps
    .map((gap) => grown(gap, GAP_EDGE_SEC))
    .reduce<Range[]>(
      (ranges, [gapFrom, gapTo]) =>
        ranges
          .flatMap(([from, to]): Range[] => [
            [from, Math.min(to, gapFrom)],
            [Math.max(from, gapTo), to],
          ])
          .filter(([from, to]) => to - from > FADE_SEC),
      [range],
    );
}
