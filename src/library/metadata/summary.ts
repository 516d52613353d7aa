import type { ServiceDetails, StreamIndex } from '../../engine/timeline/indexing/stream-index.js';
import { layOut } from '../../engine/timeline/lay-out.js';
import { warningsOf, type Omission } from '../../engine/timeline/omissions.js';
import { mainVideoOf, type Timeline } from '../../engine/timeline/timeline.js';
import { canvasOf, mainHasFields } from '../../engine/transform/canvas.js';
import type { SourceTraits } from '../../engine/transform/ladder.js';
import { GENERIC_PROFILE, profilesOfTimeline } from '../../engine/transform/profiles.js';
import type { VideoTraits } from '../../formats/codecs/video/video-format.js';
import { TICKS_PER_SEC } from '../../formats/mpegts/timestamps.js';

/** What a list shows of an item. It is stored with the item, so that listing needs no index. */
export interface Summary extends SourceTraits, ServiceDetails {
  durationSec: number;
  /** Whether the file holds other playable programmes too. */
  isMultiplexed: boolean;
  /** The format of the main video. It is undefined for radio. */
  video?: VideoTraits;
  /** Whether `--deinterlace field-rate` doubles the canvas's rate. */
  hasFields?: boolean;
  /** The distance from one packet of the file to the next. It is undefined until a packet has been read. */
  strideBytes?: number;
  /**
   * The video and audio PIDs of the other services in the file, playable or not. It is undefined if there are no other
   * services.
   */
  foreignPids?: number[];
  /** Why the item cannot be played. */
  unplayable?: string;
  /**
   * One sentence for each track that cannot be played. A summary stored by an earlier version has no warnings until it
   * is rebuilt.
   */
  warnings?: string[];
}

export interface PlayableProgram {
  programNumber: number;
  details: ServiceDetails;
  timeline: Timeline;
  omissions: Omission[];
}

/** A file's index, with a timeline for each playable programme. */
export interface Contents {
  index: StreamIndex;
  programs: PlayableProgram[];
}

/** A programme that is shorter than this is only a picture or two, or a click. */
const MIN_PLAYABLE_TICKS = TICKS_PER_SEC / 10;

export function contentsOf(index: StreamIndex, minTicks = MIN_PLAYABLE_TICKS): Contents {
  const programs = index.programs
    .map(({ programNumber, serviceName, eventTitle, eventDescription, omissions, ...tracks }) => ({
      programNumber,
      omissions,
      details: { serviceName, eventTitle, eventDescription },
      timeline: layOut(tracks, index.complete),
    }))
    .filter(({ timeline }) => timeline.durationTicks >= minTicks);
  return { index, programs };
}

function unplayableReason({ scrambledPackets, mediaPackets, omissions }: StreamIndex): string {
  const clearMedia = omissions.filter(({ kind, cause }) => kind !== 'subtitles' && !cause.endsWith('scrambled'));
  if (clearMedia.some(({ cause }) => cause === 'unsupported')) return warningsOf(clearMedia).join(' ');
  if (scrambledPackets > mediaPackets) return 'It is scrambled. Record it through a receiver that can decrypt it.';
  if (mediaPackets === 0 && clearMedia.length === 0) return 'It holds only tables, and no video or audio.';
  const tooLittle = 'It holds too little video or audio to decode, or only in codecs that Hearthcast does not read.';
  return [tooLittle, ...warningsOf(clearMedia)].join(' ');
}

function foreignPidsOf({ programs, scrambledPackets }: StreamIndex, programNumber: number): number[] | undefined {
  if (programs.length === 1 && scrambledPackets === 0) return undefined;
  const pidsOf = (isOwn: boolean): number[] =>
    programs
      .filter((program) => (program.programNumber === programNumber) === isOwn)
      .flatMap(({ video, audio }) => [...video.flat(), ...audio.flatMap(({ stretches }) => stretches)])
      .map(({ pid }) => pid);
  const own = new Set(pidsOf(true));
  return [...new Set(pidsOf(false))].filter((pid) => !own.has(pid));
}

function summaryOf({ index, programs }: Contents, program: PlayableProgram): Summary {
  const { programNumber, details, timeline, omissions } = program;
  const video = mainVideoOf(timeline);
  const traitsOf = ({ codec, width, height, hdr }: VideoTraits): VideoTraits => ({ codec, width, height, hdr });
  return {
    ...details,
    isMultiplexed: programs.length > 1,
    video: video && traitsOf(video.format),
    strideBytes: index.strideBytes,
    foreignPids: foreignPidsOf(index, programNumber),
    durationSec: timeline.durationTicks / TICKS_PER_SEC,
    nativeProfiles: profilesOfTimeline(timeline),
    canvas: canvasOf(timeline),
    hasFields: mainHasFields(timeline),
    warnings: warningsOf(omissions),
  };
}

export const emptySummary = (): Summary => ({
  durationSec: 0,
  isMultiplexed: false,
  nativeProfiles: [GENERIC_PROFILE],
});

/**
 * Gives the summaries by programme number. A file without a playable programme still gets one item, which shows the
 * reason.
 */
export function summariesOf(contents: Contents): Map<number, Summary> {
  const { index, programs } = contents;
  if (programs.length > 0) {
    return new Map(programs.map((each) => [each.programNumber, summaryOf(contents, each)]));
  }
  const unplayable = index.complete ? unplayableReason(index) : undefined;
  return new Map([[0, { ...emptySummary(), unplayable, warnings: warningsOf(index.omissions) }]]);
}
