import { TICKS_PER_SEC } from '../mpegts/timestamps.js';
import { layOut } from '../timeline/lay-out.js';
import type { ServiceDetails, StreamIndex } from '../timeline/stream-index.js';
import { mainFormatOf, mainVideoOf, type Timeline } from '../timeline/timeline.js';
import { canvasOf } from '../transform/canvas.js';
import type { SourceTraits } from '../transform/ladder.js';
import { GENERIC_PROFILE, nativeProfiles } from '../transform/profiles.js';
import { nameOf, shown, withoutExtension } from './paths.js';

/** What a list shows of an item. It is stored with the item, so that listing needs no index. */
export interface Summary extends SourceTraits, ServiceDetails {
  durationSec: number;
  /** Whether the file holds other playable programmes too. */
  isMultiplexed: boolean;
  /** Why it cannot be played. */
  unplayable?: string;
}

export interface Programme {
  programNumber: number;
  details: ServiceDetails;
  timeline: Timeline;
}

/** An index with its playable programmes laid out. */
export interface Contents {
  index: StreamIndex;
  programmes: Programme[];
}

/** Less is a picture or two, or a click. */
const MIN_PLAYABLE_TICKS = TICKS_PER_SEC / 10;

export function contentsOf(index: StreamIndex, minTicks = MIN_PLAYABLE_TICKS): Contents {
  const programmes = index.programs
    .map(({ programNumber, serviceName, eventTitle, eventDescription, ...tracks }) => ({
      programNumber,
      details: { serviceName, eventTitle, eventDescription },
      timeline: layOut(tracks, index.complete),
    }))
    .filter(({ timeline }) => timeline.durationTicks >= minTicks);
  return { index, programmes };
}

export function unplayableReason({ scrambledPackets, mediaPackets }: StreamIndex): string {
  if (scrambledPackets > mediaPackets) return 'It is scrambled. Record it through a receiver that can decrypt it.';
  if (mediaPackets === 0) return 'It holds only tables, and no video or audio.';
  return 'It holds too little video or audio to decode, or only in codecs that Hearthcast does not read.';
}

function summaryOf({ details, timeline }: Programme, isMultiplexed: boolean): Summary {
  const audio = timeline.audio.at(0);
  return {
    ...details,
    isMultiplexed,
    durationSec: timeline.durationTicks / TICKS_PER_SEC,
    nativeProfiles: nativeProfiles(mainVideoOf(timeline), audio && mainFormatOf(audio)),
    canvas: canvasOf(timeline),
  };
}

/** By programme number. A file without a playable programme still gets one item, to carry the reason. */
export function summariesOf({ index, programmes }: Contents): Map<number, Summary> {
  if (programmes.length > 0) {
    return new Map(programmes.map((each) => [each.programNumber, summaryOf(each, programmes.length > 1)]));
  }
  const unplayable = index.complete ? unplayableReason(index) : undefined;
  return new Map([[0, { durationSec: 0, isMultiplexed: false, nativeProfiles: [GENERIC_PROFILE], unplayable }]]);
}

export function titleOf(path: Buffer, programNumber: number, summary: Summary): string {
  const { eventTitle, serviceName = `Programme ${programNumber}`, isMultiplexed } = summary;
  const title = eventTitle ?? shown(withoutExtension(nameOf(path)));
  return (isMultiplexed ? `${serviceName}: ${title}` : title).replace(/\p{Cc}+/gu, ' ').trim() || 'Untitled';
}
