import { MAX_GAP_TICKS } from '../../engine/timeline/indexing/program-clock.js';
import type { Stretch } from '../../engine/timeline/indexing/stream-index.js';
import { StreamIndexer } from '../../engine/timeline/indexing/stream-indexer.js';
import type { Survey } from '../../engine/timeline/indexing/survey.js';
import { outputRate } from '../../engine/timeline/indexing/tracks/frame-rate.js';
import { shifted, successorIds } from '../../engine/timeline/join.js';
import { layOut } from '../../engine/timeline/lay-out.js';
import { warningsOf } from '../../engine/timeline/omissions.js';
import type { AudioTrack, Part, Timeline } from '../../engine/timeline/timeline.js';
import type { BroadcastEvent } from '../../formats/mpegts/service-info/service-info.js';
import { describeStream } from '../../formats/mpegts/stream-types.js';
import { TICKS_PER_SEC } from '../../formats/mpegts/timestamps.js';

/** An audio track that the PMT lists is waited for this long at most. */
const AUDIO_PATIENCE_TICKS = TICKS_PER_SEC;
/** How long a listed video track is waited for. It exceeds any GOP, but some radio stations never send their video. */
const VIDEO_PATIENCE_TICKS = 11 * TICKS_PER_SEC;
/**
 * Once a picture's decode time has passed, no earlier picture can still arrive. This margin is for streams that state
 * no decode times.
 */
const VIDEO_MARGIN_TICKS = 0.1 * TICKS_PER_SEC;
/** The audio encoder reads five frames past the last one that it is asked for. */
const AUDIO_MARGIN_TICKS = 0.2 * TICKS_PER_SEC;

/** Says where a reception of this length starts on the channel's clock, and which audio tracks it may continue. */
export type Placer = (durationTicks: number) => { startTicks: number; knownAudio: AudioTrack[] };

/** The parts of every track. Those of the video come first, because the video sets the clock. */
function partsOf({ video, audio }: Timeline): Part<Stretch<unknown>>[] {
  return [...video, ...audio.flatMap(({ spans }) => spans)].flatMap((span): Part<Stretch<unknown>>[] => span.parts);
}

/**
 * The time up to which the timeline will no longer change. The margin is smaller than for a file, because all of it is
 * delay for the viewers.
 */
function settledOf({ video, audio, durationTicks }: Timeline): number {
  const last = video.at(-1)?.parts.at(-1);
  const ends = [
    ...(last ? [Math.min(last.endTicks, last.stretch.nextDts + last.shiftTicks) - VIDEO_MARGIN_TICKS] : []),
    ...audio.map(({ spans }) => spans[spans.length - 1].endTicks - AUDIO_MARGIN_TICKS),
  ];
  return Math.min(durationTicks, ...ends.filter((end) => end >= durationTicks - MAX_GAP_TICKS));
}

/** The index of an unbroken period of receiving a channel, placed on the channel's clock. */
export class ReceptionIndex {
  /** Undefined until all the tracks have arrived. */
  timeline: Timeline | undefined;
  endOffset: number;
  private readonly indexer: StreamIndexer;
  private readonly listed: (string | undefined)[];
  /** The shift of each epoch in the last timeline. It keeps the timeline in place when older epochs are forgotten. */
  private shifts = new Map<number, number>();
  private audioIds = new Map<string, string>();
  private keptFromOffset = 0;

  constructor(survey: Survey, startOffset: number) {
    this.indexer = new StreamIndexer(survey, {}, startOffset);
    this.endOffset = startOffset;
    this.listed = survey.programs.flatMap(({ pmt }) =>
      pmt.streams.map((stream) => describeStream(stream, pmt.descriptors)?.kind),
    );
  }

  get isScrambled(): boolean {
    const { scrambledPackets, mediaPackets } = this.indexer.snapshot();
    return scrambledPackets > mediaPackets;
  }

  /** Where the last indexed picture ends. Undefined for radio, and once the pictures have stopped coming. */
  get indexedOffset(): number | undefined {
    const last = this.timeline?.video.at(-1)?.parts.at(-1);
    if (!this.timeline || !last) return undefined;
    return this.timeline.durationTicks - last.endTicks <= MAX_GAP_TICKS ? last.stretch.endOffset : undefined;
  }

  events(): BroadcastEvent[] {
    return this.indexer.events();
  }

  warnings(): string[] {
    return warningsOf(this.indexer.snapshot().omissions);
  }

  push(packets: Buffer): void {
    this.indexer.push(packets);
    this.endOffset += packets.length;
  }

  /** Brings the timeline up to date with the index. */
  update(place: Placer): void {
    const program = this.indexer.snapshot().programs.at(0);
    const laid = program && layOut(program, false, true);
    if (!laid || (!this.timeline && !this.hasAllTracks(laid))) return;
    const moved = shifted(laid, this.timeline ? this.shiftAsBefore(laid) : this.shiftAtFirst(laid, place));
    const audio = moved.audio.map((track) => ({ ...track, id: this.audioIdOf(track, place) }));
    this.shifts = new Map(partsOf(moved).map(({ stretch, shiftTicks }) => [stretch.epoch, shiftTicks]));
    this.timeline = { ...moved, audio, settledTicks: settledOf(moved) };
  }

  forgetBefore(offset: number): void {
    const kept = this.timeline && partsOf(this.timeline).find(({ stretch }) => stretch.endOffset > offset);
    this.indexer.forgetBefore(offset, kept?.stretch.epoch ?? 0);
    this.keptFromOffset = offset;
  }

  private hasAllTracks({ video, audio, durationTicks }: Timeline): boolean {
    if (durationTicks === 0) return false;
    if (video.length === 0 && this.listed.includes('video')) return durationTicks >= VIDEO_PATIENCE_TICKS;
    return (
      audio.length >= this.listed.filter((kind) => kind === 'audio').length || durationTicks >= AUDIO_PATIENCE_TICKS
    );
  }

  private shiftAtFirst(laid: Timeline, place: Placer): number {
    const { startTicks, knownAudio } = place(laid.durationTicks);
    const ids = successorIds(knownAudio, laid.audio);
    this.audioIds = new Map(laid.audio.map(({ id }, i) => [id, ids[i]]));
    const framesPerSec = laid.video.at(0)?.parts[0].stretch.framesPerSec;
    if (!framesPerSec) return Math.ceil(startTicks);
    // The start is put on the frame grid. Otherwise the pictures would be moved onto it and the sound would not.
    const { num, den } = outputRate(framesPerSec);
    const frameTicks = (TICKS_PER_SEC * den) / num;
    return Math.round(Math.ceil(startTicks / frameTicks) * frameTicks);
  }

  private shiftAsBefore(laid: Timeline): number {
    const known = partsOf(laid).filter(({ stretch }) => this.shifts.has(stretch.epoch));
    const anchor = known.find(({ stretch }) => stretch.endOffset > this.keptFromOffset) ?? known.at(-1);
    if (!anchor) return (this.timeline?.durationTicks ?? 0) - laid.durationTicks;
    return (this.shifts.get(anchor.stretch.epoch) ?? 0) - anchor.shiftTicks;
  }

  /**
   * The id under which an audio track is served. A track that starts late takes over the id of a track from an earlier
   * reception, if one is still free.
   */
  private audioIdOf(track: AudioTrack, place: Placer): string {
    if (!this.audioIds.has(track.id)) {
      const { knownAudio } = place(0);
      const carried = [...this.audioIds.values()];
      const free = knownAudio.filter(({ id }) => !carried.includes(id));
      this.audioIds.set(track.id, free.length > 0 ? successorIds(free, [track])[0] : `audio${carried.length + 1}`);
    }
    return this.audioIds.get(track.id) ?? track.id;
  }
}
