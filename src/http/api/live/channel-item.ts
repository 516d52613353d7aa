/** Presents a channel as an item, for the routes and players that know only items. */
import { mainVideoOf, type Timeline } from '../../../engine/timeline/timeline.js';
import { canvasOf, mainHasFields, type Canvas } from '../../../engine/transform/canvas.js';
import { GENERIC_PROFILE, profilesOfTimeline } from '../../../engine/transform/profiles.js';
import { TICKS_PER_SEC } from '../../../formats/mpegts/timestamps.js';
import type { Item } from '../../../library/item.js';
import type { Summary } from '../../../library/metadata/summary.js';
import type { Switched } from '../../../library/transformation-switches.js';
import type { Services } from '../../services.js';

export interface ItemView extends Switched {
  item: Item;
  /** The timeline is undefined if there is nothing to play just now. */
  timeline: Timeline | undefined;
}

/** The canvas that is assumed for a channel that is not tuned, since its real format is not known until then. */
const USUAL_CANVAS: Canvas = { aspect: 16 / 9, height: 720, rate: { num: 25, den: 1 }, matrix: 'bt709' };

/** Describes a channel as an item. It does not tune the channel, so it takes no tuner. */
export function channelItem(
  { live, library, clock }: Pick<Services, 'live' | 'library' | 'clock'>,
  id: string,
): ItemView {
  const { name, number, group } = live.channel(id);
  const buffer = live.tuners.tunings.get(id)?.buffer;
  const timeline = buffer?.timeline();
  const summary: Summary = {
    durationSec: Math.round(((timeline?.settledTicks ?? 0) / TICKS_PER_SEC) * 1000) / 1000,
    isMultiplexed: false,
    nativeProfiles: timeline ? profilesOfTimeline(timeline) : [GENERIC_PROFILE],
    canvas: timeline ? canvasOf(timeline) : USUAL_CANVAS,
    hasFields: timeline && mainHasFields(timeline),
    video: timeline && mainVideoOf(timeline)?.format,
  };
  const item: Item = {
    id,
    title: name,
    description: [`Channel ${number}`, group].filter(Boolean).join(', '),
    fileName: `${id}.ts`,
    durationSec: summary.durationSec,
    sizeBytes: buffer?.files.sizeBytes ?? 0,
    recordedAt: new Date(buffer?.originMs ?? clock.nowMs()).toISOString(),
    kind: summary.canvas ? 'video' : 'radio',
    state: 'live',
    reason: null,
    warnings: buffer?.warnings() ?? [],
    resumeSec: 0,
  };
  return { item, summary, timeline, transformationIds: library.switches.defaults.map((each) => each.id) };
}
