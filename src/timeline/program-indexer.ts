import type { PesAssembler } from '../mpegts/pes.js';
import type { Pmt } from '../mpegts/program-tables.js';
import { describeStream, type StreamInfo } from '../mpegts/stream-types.js';
import { AudioIndexer } from './audio-indexer.js';
import { ProgramClock } from './program-clock.js';
import type { TrackIndexes } from './stream-index.js';
import { BitmapIndexer, TeletextIndexer } from './subtitle-indexers.js';
import type { TrackIndexer } from './track-indexer.js';
import { VideoIndexer, type Haste } from './video-indexer.js';

/** Broadcasts carry about ten at most. */
const MAX_TRACKS = 64;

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
const codecOf = (info: StreamInfo): string => (info.kind === 'video' ? info.codec : '');
const isUnlabelled = (info: StreamInfo): boolean => !('language' in info) || info.language === 'und';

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
  private readonly clock = new ProgramClock();
  private readonly tracks: Track[] = [];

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
    for (const stream of pmt.streams) {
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

  private relist(track: Track, { pid, info }: Listing): void {
    if (track.pid !== pid || codecOf(track.indexer.info) !== codecOf(info)) this.stopListening(track);
    // A track keeps the labels that it started with, unless it had none.
    if (isUnlabelled(track.indexer.info)) track.indexer.info = info;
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
