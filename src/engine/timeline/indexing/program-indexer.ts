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
import { VideoIndexer, type IndexerOptions } from './tracks/video-indexer.js';

/** Broadcasts carry about ten tracks at most. */
const MAX_TRACKS = 64;
const MAX_MONITORS = 4 * MAX_TRACKS;

/** Where the packets of one PID go. */
export interface Route {
  pid: number;
  assembler: PesAssembler;
  /** Whether the PID carries video or audio, rather than subtitles. */
  isMedia: boolean;
}

interface Track {
  indexer: TrackIndexer;
  /** The PID on which a PMT last listed the track. */
  pid: number;
  /** Set while the current PMT lists the track. */
  route?: Route;
}

/** One entry of a PMT. */
interface PmtEntry {
  pid: number;
  info: StreamInfo;
}

const labelsOf = (info: StreamInfo): string => ('language' in info ? `${info.language} ${info.role}` : '');
const isUnlabelled = (info: StreamInfo): boolean => !('language' in info) || info.language === 'und';

/** The codec details that come from the PMT. When they change, the track needs a new PES assembler. */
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

/** Signs that an entry in a new PMT is a track that is already known, from the surest to the weakest. */
const TRACK_MATCHERS: ((track: Track, entry: PmtEntry) => boolean)[] = [
  (track, { pid, info }) => track.pid === pid && labelsOf(track.indexer.info) === labelsOf(info),
  (track, { info }) => labelsOf(track.indexer.info) === labelsOf(info),
  (track, { pid }) => track.pid === pid,
  (track, { info }) => isUnlabelled(track.indexer.info) || isUnlabelled(info),
  // The track has just been replaced by another. A viewer would rather hear that one than silence.
  (track) => track.route !== undefined,
];

/** Indexes one program, and follows its tracks from each PMT to the next. */
export class ProgramIndexer {
  /** A monitor for each stream in the latest PMT. */
  monitors: PidMonitor[] = [];
  private readonly clock = new ProgramClock();
  private readonly tracks: Track[] = [];
  /** The monitors of every PMT so far, by PID and codec. */
  private readonly allMonitors = new Map<string, PidMonitor>();

  /** `programNumber` is the number that the program had first. A later PAT may give it another. */
  constructor(
    readonly programNumber: number,
    private readonly options: IndexerOptions,
  ) {}

  get hasMedia(): boolean {
    return this.clock.lead !== undefined;
  }

  /** The PIDs of the video tracks, and then those of the audio tracks. */
  get mediaPids(): number[] {
    return ['video', 'audio'].flatMap((kind) =>
      this.tracks.filter(({ indexer }) => indexer.info.kind === kind).map(({ pid }) => pid),
    );
  }

  get routes(): Route[] {
    return this.tracks.flatMap(({ route }) => route ?? []);
  }

  apply(pmt: Pmt): void {
    const unmatched = new Set<PmtEntry>();
    const streams = [...pmt.streams.filter((stream) => !isNumberedLast(stream)), ...pmt.streams.filter(isNumberedLast)];
    for (const stream of streams) {
      const info = describeStream(stream, pmt.descriptors);
      if (info) unmatched.add({ pid: stream.pid, info });
    }
    const unlisted = new Set(this.tracks);
    for (const matches of TRACK_MATCHERS) {
      for (const entry of unmatched) {
        const track = [...unlisted].find(
          (known) => known.indexer.info.kind === entry.info.kind && matches(known, entry),
        );
        if (!track) continue;
        this.updateTrack(track, entry);
        unlisted.delete(track);
        unmatched.delete(entry);
      }
    }
    for (const track of unlisted) this.stopListening(track);
    for (const entry of unmatched) {
      if (this.tracks.length >= MAX_TRACKS) break;
      const track = { indexer: this.createIndexer(entry.info), pid: entry.pid };
      this.tracks.push(track);
      this.updateTrack(track, entry);
    }
    this.monitorStreams(pmt);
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
    return [...this.allMonitors.values()].flatMap((monitor) => monitor.omission(hasEnded, shownVideo) ?? []);
  }

  private monitorStreams({ streams, descriptors }: Pmt): void {
    for (const monitor of this.monitors) monitor.countFramesOf(undefined);
    // Of two entries for one PID, the later one counts.
    const streamsByPid = new Map(streams.slice(0, MAX_TRACKS).map((stream) => [stream.pid, stream]));
    this.monitors = [...streamsByPid.values()].map((stream) => {
      const key = `${stream.pid} ${stream.streamType} ${nameStream(stream, descriptors)?.codec}`;
      const monitor = this.allMonitors.get(key) ?? new PidMonitor(stream, descriptors);
      if (this.allMonitors.size < MAX_MONITORS) this.allMonitors.set(key, monitor);
      const kind = describeStream(stream, descriptors)?.kind;
      const track = this.tracks.find(({ route, indexer }) => route?.pid === stream.pid && indexer.info.kind === kind);
      monitor.countFramesOf(track?.indexer);
      return monitor;
    });
  }

  private updateTrack(track: Track, { pid, info }: PmtEntry): void {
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
        return new VideoIndexer(info, this.clock, this.options);
      case 'audio':
        return new AudioIndexer(info, this.clock, `audio${number}`);
      case 'teletext':
        return new TeletextIndexer(info, this.clock);
      case 'bitmap':
        return new BitmapIndexer(info, this.clock, `bitmap${number}`);
    }
  }
}
