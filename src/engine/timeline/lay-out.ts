import type { Cue } from '../../formats/captions/cue.js';
import { sameAudioFormat } from '../../formats/codecs/audio/audio-format.js';
import { TICKS_PER_SEC } from '../../formats/mpegts/timestamps.js';
import { placeEpochs, type EpochPlace } from './epochs.js';
import { MAX_GAP_TICKS } from './indexing/program-clock.js';
import type { AudioStretch, CueGroup, Stretch, TrackIndexes, VideoStretch } from './indexing/stream-index.js';
import { lengthOf, totalLength, type AudioSpan, type Part, type Span, type Timeline } from './timeline.js';

/** Covers pictures that are still to be reordered into place, and the audio that an encoder reads ahead. */
const SETTLE_MARGIN_TICKS = TICKS_PER_SEC / 2;
/** A shorter track is ignored, because a PID of other data can hold two audio frames in a row by chance. */
const MIN_AUDIO_TICKS = 0.07 * TICKS_PER_SEC;

type Places = Map<number, EpochPlace>;

function placed<S extends Stretch<unknown>>(stretches: S[], places: Places): Part<S>[] {
  return stretches.flatMap((stretch) => {
    const shiftTicks = places.get(stretch.epoch)?.shiftTicks;
    if (shiftTicks === undefined) return [];
    return {
      stretch,
      shiftTicks,
      startTicks: stretch.startTicks + shiftTicks,
      endTicks: stretch.endTicks + shiftTicks,
    };
  });
}

function intoSpans<S>(parts: Part<S>[], joins: (span: Span<S>, part: Part<S>) => boolean): Span<S>[] {
  const spans: Span<S>[] = [];
  for (const part of parts) {
    const span = spans.at(-1);
    if (span && joins(span, part)) {
      span.parts.push(part);
      span.endTicks = Math.max(span.endTicks, part.endTicks);
    } else {
      spans.push({ startTicks: part.startTicks, endTicks: part.endTicks, parts: [part] });
    }
  }
  return spans;
}

/** Where the sound from both sides of a jump overlaps, it switches as close as possible to where the picture does. */
function withoutOverlaps(parts: Part<AudioStretch>[], places: Places): Part<AudioStretch>[] {
  const kept: Part<AudioStretch>[] = [];
  for (const part of parts) {
    const before = kept.at(-1);
    if (before && part.startTicks < before.endTicks) {
      const pictureSwitchTicks = places.get(part.stretch.epoch)?.startTicks ?? 0;
      const switchTicks = Math.min(before.endTicks, Math.max(pictureSwitchTicks, part.startTicks, before.startTicks));
      if (part.endTicks <= switchTicks) continue;
      before.endTicks = switchTicks;
      part.startTicks = switchTicks;
    }
    kept.push(part);
  }
  return kept.filter((part) => lengthOf(part) > 0);
}

function audioSpans(stretches: AudioStretch[], places: Places): AudioSpan[] {
  return intoSpans(
    withoutOverlaps(placed(stretches, places), places),
    (span, { stretch, startTicks }) =>
      sameAudioFormat(span.parts[0].stretch.format, stretch.format) && startTicks - span.endTicks <= MAX_GAP_TICKS,
  );
}

function placedCues(groups: CueGroup[], places: Places): Cue[] {
  return groups.flatMap(({ epoch, cues }) => {
    const place = places.get(epoch);
    if (!place) return [];
    return cues
      .map(({ startTicks, endTicks, text }) => ({
        startTicks: Math.max(startTicks + place.shiftTicks, place.startTicks),
        endTicks: Math.min(endTicks + place.shiftTicks, place.endTicks),
        text,
      }))
      .filter((cue) => lengthOf(cue) > 0);
  });
}

/** The time that every track has reached. A track that is more than `MAX_GAP_TICKS` behind is not waited for. */
function settledUntil(tracks: Span<unknown>[][], durationTicks: number): number {
  const ends = tracks.flatMap((spans) => spans.at(-1)?.endTicks ?? []);
  const awaited = ends.filter((end) => end >= durationTicks - MAX_GAP_TICKS);
  return Math.max(0, Math.min(durationTicks, ...awaited) - SETTLE_MARGIN_TICKS);
}

/** Of a program's video tracks, only the longest is shown. */
export function longestVideo<Track>(tracks: Track[], stretchesOf: (track: Track) => VideoStretch[]): Track | undefined {
  return tracks.toSorted((a, b) => totalLength(stretchesOf(b)) - totalLength(stretchesOf(a))).at(0);
}

/**
 * Turns a program's index into a timeline, whose clock never jumps. A text track with no cues is left out, unless the
 * program `isLive` and its cues may still come.
 */
export function layOut(program: TrackIndexes, complete: boolean, isLive = false): Timeline {
  const pictures = longestVideo(program.video, (stretches) => stretches) ?? [];
  const sounds = program.audio.filter(({ stretches }) => totalLength(stretches) >= MIN_AUDIO_TICKS);
  const places = placeEpochs(
    pictures,
    sounds.flatMap(({ stretches }) => stretches),
  );
  const durationTicks = [...places.values()].reduce((max, { endTicks }) => Math.max(max, endTicks), 0);
  const video = intoSpans(placed(pictures, places), (_, { stretch }) => stretch.joined);
  const audio = sounds
    .map(({ stretches, ...track }) => ({ ...track, spans: audioSpans(stretches, places) }))
    .filter(({ spans }) => spans.length > 0);
  return {
    complete,
    durationTicks,
    settledTicks: settledUntil([video, ...audio.map(({ spans }) => spans)], durationTicks),
    video,
    audio,
    text: program.text
      .map(({ groups, ...track }) => ({ ...track, cues: placedCues(groups, places) }))
      .filter(({ cues }) => isLive || cues.length > 0),
    bitmaps: program.bitmaps.map(({ stretches, ...track }) => ({ ...track, parts: placed(stretches, places) })),
  };
}
