/** Shifts timelines in time, and joins them end to end. */
import type { Labels } from '../../formats/mpegts/stream-types.js';
import type { Part, Span, Timeline } from './timeline.js';

type Extent = { startTicks: number; endTicks: number };

export function shifted(timeline: Timeline, byTicks: number): Timeline {
  const move = <E extends Extent>(extent: E): E => ({
    ...extent,
    startTicks: extent.startTicks + byTicks,
    endTicks: extent.endTicks + byTicks,
  });
  const movePart = <S>(part: Part<S>): Part<S> => ({ ...move(part), shiftTicks: part.shiftTicks + byTicks });
  const moveSpan = <S>(span: Span<S>): Span<S> => ({ ...move(span), parts: span.parts.map(movePart) });
  return {
    complete: timeline.complete,
    durationTicks: timeline.durationTicks + byTicks,
    settledTicks: timeline.settledTicks + byTicks,
    video: timeline.video.map(moveSpan),
    audio: timeline.audio.map((track) => ({ ...track, spans: track.spans.map(moveSpan) })),
    text: timeline.text.map((track) => ({ ...track, cues: track.cues.map(move) })),
    bitmaps: timeline.bitmaps.map((track) => ({ ...track, parts: track.parts.map(movePart) })),
  };
}

function mergedById<Track extends { id: string }>(
  tracks: Track[],
  merge: (earlier: Track, later: Track) => Track,
): Track[] {
  const byId = new Map<string, Track>();
  for (const track of tracks) {
    const earlier = byId.get(track.id);
    byId.set(track.id, earlier ? merge(earlier, track) : track);
  }
  return [...byId.values()];
}

/** The tracks of consecutive timelines. Tracks with the same id are merged into one. */
export function joinedTracks(timelines: Timeline[]): Pick<Timeline, 'video' | 'audio' | 'text' | 'bitmaps'> {
  const all = <Kind extends 'audio' | 'text' | 'bitmaps'>(kind: Kind): Timeline[Kind][number][] =>
    timelines.flatMap((timeline): Timeline[Kind][number][] => timeline[kind]);
  return {
    video: timelines.flatMap(({ video }) => video),
    audio: mergedById(all('audio'), (a, b) => ({
      ...a,
      secondChannel: a.secondChannel ?? b.secondChannel,
      spans: [...a.spans, ...b.spans],
    })),
    text: mergedById(all('text'), (a, b) => ({ ...a, cues: [...a.cues, ...b.cues] })),
    bitmaps: mergedById(all('bitmaps'), (a, b) => ({ ...a, parts: [...a.parts, ...b.parts] })),
  };
}

/**
 * Gives each of `tracks` the id of the `known` audio track that it continues: one with the same language and role, or
 * else the first that is left. When none is left, the track gets a new id.
 */
export function successorIds(known: (Labels & { id: string })[], tracks: Labels[]): string[] {
  const free = new Set(known);
  const claim = (fits: (track: Labels) => boolean): string | undefined => {
    const found = [...free].find(fits);
    if (found) free.delete(found);
    return found?.id;
  };
  let count = known.length;
  return tracks
    .map(({ language, role }) => claim((track) => track.language === language && track.role === role))
    .map((id) => id ?? claim(() => true) ?? `audio${++count}`);
}
