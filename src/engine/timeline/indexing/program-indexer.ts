import type { PesAssembler } from '../../../formats/mpegts/pes.js';
import type { Pmt } from '../../../formats/mpegts/program-tables.js';
import { nameStream } from '../../../formats/mpegts/stream-names.js';
import { describeStream, isNumberedLast, type StreamInfo } from '../../../formats/mpegts/stream-types.js';
import { longestVideo } from '../lay-out.js';
import type { Omission } from '../omissions.js';
import { PidMonitor } from './pid-monitor.js';
import { ProgramClock } from './program-clock.js';
import type { TrackIndexes } from './stream-index.js';
import { AudioIndexer } from './tracks/audio-indexer.js';
import { BitmapIndexer, TeletextIndexer } from './tracks/subtitle-indexers.js';
import type { TrackIndexer } from './tracks/track-indexer.js';
import { VideoIndexer, type Haste } from './tracks/video-indexer.js';

/** Broadcasts carry about ten at most. */
const MAX_TRACKS = 64;
const MAX_WATCHES = 4 * MAX_TRACKS;

export interface Route {
  pid: number;
  assembler: PesAssembler;
  isMedia: boolean;
}

interface Track {
  indexer: TrackIndexer;
  /** The PID it was last listed on. */
  pid: number;
  /** Set while the PMT lists it. */
  route?: Route;
}

interface Listing {
  pid: number;
  info: StreamInfo;
}

const labelsOf = (info: StreamInfo): string => ('language' in info ? `${info.language} ${info.role}` : '');
const isUnlabelled = (info: StreamInfo): boolean => !('language' in info) || info.language === 'und';

/** What a reader takes from the PMT, and so cannot carry on without. */
function codecOf(info: StreamInfo): string | number | undefined {
  if (info.kind === 'audio') return info.opusChannelCode;
  return info.kind === 'video' ? info.codec : undefined;
}

/** A track keeps the labels that it started with, unless it had none. */
function updatedInfo(known: StreamInfo, listed: StreamInfo): StreamInfo {
  if (known.kind !== 'audio' || listed.kind !== 'audio') return isUnlabelled(known) ? listed : known;
  const { language, role } = isUnlabelled(known) ? listed : known;
  return { ...listed, language, role, secondLabels: known.secondLabels ?? listed.secondLabels };
}

/** Signs that a listing in a new PMT is a track we know, from the surest to the weakest. */
const LIKENESSES: ((track: Track, listing: Listing) => boolean)[] = [
  (track, { pid, info }) => track.pid === pid && labelsOf(track.indexer.info) === labelsOf(info),
  (track, { info }) => labelsOf(track.indexer.info) === labelsOf(info),
  (track, { pid }) => track.pid === pid,
  (track, { info }) => isUnlabelled(track.indexer.info) || isUnlabelled(info),
  // The track has just been replaced by another. A viewer would rather hear that one than silence.
  (track) => track.route !== undefined,
];

/** Indexes one programme, and follows its tracks from each PMT to the next. */
export class ProgramIndexer {
  /** One for each stream in the latest PMT. */
  watches: PidMonitor[] = [];
  private readonly clock = new ProgramClock();
  private readonly tracks: Track[] = [];
  /** Those of every PMT so far, by PID and codec. */
  private readonly allWatches = new Map<string, PidMonitor>();

  /** `programNumber` is the number that it first had. */
  constructor(
    readonly programNumber: number,
    private readonly haste: Haste,
  ) {}

  get hasMedia(): boolean {
    return this.clock.lead !== undefined;
  }

  /** The video's comes first. */
  get mediaPids(): number[] {
    return ['video', 'audio'].flatMap((kind) =>
      this.tracks.filter(({ indexer }) => indexer.info.kind === kind).map(({ pid }) => pid),
    );
  }

  get routes(): Route[] {
    return this.tracks.flatMap(({ route }) => route ?? []);
  }

  apply(pmt: Pmt): void {
    const unmatched = new Set<Listing>();
    for (const stream of pmt.streams.toSorted((a, b) => Number(isNumberedLast(a)) - Number(isNumberedLast(b)))) {
      const info = describeStream(stream, pmt.descriptors);
      if (info) unmatched.add({ pid: stream.pid, info });
    }
    const unlisted = new Set(this.tracks);
    for (const isLike of LIKENESSES) {
      for (const listing of unmatched) {
        const track = [...unlisted].find(
          (known) => known.indexer.info.kind === listing.info.kind && isLike(known, listing),
        );
        if (!track) continue;
        this.relist(track, listing);
        unlisted.delete(track);
        unmatched.delete(listing);
      }
    }
    for (const track of unlisted) this.stopListening(track);
    for (const listing of unmatched) {
      if (this.tracks.length >= MAX_TRACKS) break;
      const track = { indexer: this.createIndexer(listing.info), pid: listing.pid };
      this.tracks.push(track);
      this.relist(track, listing);
    }
    this.watchStreams(pmt);
  }

  finish(): void {
    for (const track of this.tracks) this.stopListening(track);
    for (const { indexer } of this.tracks) indexer.finish();
  }

  forgetBefore(offset: number, epoch: number): void {
    for (const { indexer } of this.tracks) indexer.forgetBefore(offset, epoch);
  }

  report(): TrackIndexes {
    const indexes: TrackIndexes = { video: [], audio: [], text: [], bitmaps: [] };
    for (const { indexer } of this.tracks) indexer.report(indexes);
    return indexes;
  }

  omissions(hasEnded: boolean): Omission[] {
    const videos = this.tracks.flatMap(({ indexer }) => (indexer instanceof VideoIndexer ? indexer : []));
    const shownVideo = videos.length > 1 ? longestVideo(videos, (video) => video.stretches()) : videos.at(0);
    return [...this.allWatches.values()].flatMap((watch) => watch.omission(hasEnded, shownVideo) ?? []);
  }

  private watchStreams({ streams, descriptors }: Pmt): void {
    for (const watch of this.watches) watch.creditFramesOf(undefined);
    // Of two entries for one PID, the later one counts.
    const streamsByPid = new Map(streams.slice(0, MAX_TRACKS).map((stream) => [stream.pid, stream]));
    this.watches = [...streamsByPid.values()].map((stream) => {
      const key = `${stream.pid} ${stream.streamType} ${nameStream(stream, descriptors)?.codec}`;
      const watch = this.allWatches.get(key) ?? new PidMonitor(stream, descriptors);
      if (this.allWatches.size < MAX_WATCHES) this.allWatches.set(key, watch);
      const kind = describeStream(stream, descriptors)?.kind;
      const track = this.tracks.find(({ route, indexer }) => route?.pid === stream.pid && indexer.info.kind === kind);
      watch.creditFramesOf(track?.indexer);
      return watch;
    });
  }

  private relist(track: Track, { pid, info }: Listing): void {
    if (track.pid !== pid || codecOf(track.indexer.info) !== codecOf(info)) this.stopListening(track);
    track.indexer.info = updatedInfo(track.indexer.info, info);
    track.pid = pid;
    track.route ??= { pid, assembler: track.indexer.listen(pid), isMedia: ['video', 'audio'].includes(info.kind) };
  }

  private stopListening(track: Track): void {
    track.route?.assembler.flush();
    track.route = undefined;
  }

  private createIndexer(info: StreamInfo): TrackIndexer {
    const number = this.tracks.filter(({ indexer }) => indexer.info.kind === info.kind).length + 1;
    switch (info.kind) {
      case 'video':
        return new VideoIndexer(info, this.clock, this.haste);
      case 'audio':
        return new AudioIndexer(info, this.clock, `audio${number}`);
      case 'teletext':
        return new TeletextIndexer(info, this.clock);
      case 'bitmap':
        return new BitmapIndexer(info, this.clock, `bitmap${number}`);
    }
  }
}
