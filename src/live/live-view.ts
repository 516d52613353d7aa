import { AppError } from '../common/errors.js';
import { readBytes } from '../engine/timeline/byte-source.js';
import { bytesOfTime } from '../engine/timeline/seek-points.js';
import type { LiveWindow } from '../engine/timeline/timeline.js';
import type { Playable } from '../engine/transform/playable.js';
import { profilesOfTimeline } from '../engine/transform/profiles.js';
import { acceptsSource, type Transformation } from '../engine/transform/transformations.js';
import { PACKET_BYTES } from '../formats/mpegts/packet.js';
import { TICKS_PER_SEC } from '../formats/mpegts/timestamps.js';
import { windowOf } from './buffer/live-window.js';
import type { Channel } from './channel.js';
import type { ChannelTuning } from './tuners/channel-tuning.js';

/** A channel as it stands at one moment, ready to be read. */
export interface LiveSnapshot extends Playable {
  live: LiveWindow;
}

export interface LiveViewParts {
  transformations: { all: Transformation[]; readonly defaults: Transformation[] };
  segmentSec: number;
  signal: AbortSignal;
}

/** The channel that a viewer has, how far back they may rewind, and where they start. */
interface ViewerState {
  tuning: ChannelTuning;
  durationSec: number;
  contextId?: string;
  startMs?: number;
}

const CHUNK_BYTES = 1400 * PACKET_BYTES;
/** How long a request waits for data. It is longer than an outage takes to be noticed and filled. */
const PATIENCE_MS = 15_000;
/** A TV starts this far behind the newest picture, so that its own buffer fills at once. */
const RUN_UP_TICKS = 1.5 * TICKS_PER_SEC;

/**
 * The profiles that each channel had at first. They are kept, so that a change of format in mid-broadcast does not take
 * away the renditions that viewers have chosen.
 */
const firstProfiles = new WeakMap<ChannelTuning, string[]>();

export const noLongerTuned = ({ name }: Channel): AppError =>
  new AppError('STREAM_CHANGED', `"${name}" is no longer tuned. Load its manifest again.`);

/** One request's view of a channel that is on air. */
export class LiveView {
  constructor(
    private readonly parts: LiveViewParts,
    private readonly viewerState: () => ViewerState,
  ) {}

  now(): LiveSnapshot {
    const { transformations, segmentSec } = this.parts;
    const { tuning, durationSec, contextId, startMs } = this.viewerState();
    const { buffer, contentId, channel } = tuning;
    const timeline = buffer.timeline();
    const availabilityTimeMs = buffer.originMs;
    if (!timeline || availabilityTimeMs === undefined || tuning.isClosed) throw noLongerTuned(channel);
    const profiles = firstProfiles.get(tuning) ?? profilesOfTimeline(timeline);
    firstProfiles.set(tuning, profiles);
    const accepting = (some: Transformation[]): Transformation[] =>
      some.filter((each) => acceptsSource(each, profiles));
    const startTicks = startMs === undefined ? undefined : buffer.ticksAt(startMs);
    return {
      title: channel.name,
      contentId,
      programNumber: 0,
      source: buffer.files.source,
      timeline,
      availabilityTimeMs,
      matching: accepting(transformations.all),
      enabled: accepting(transformations.defaults),
      live: { ...windowOf(buffer, timeline.settledTicks, durationSec, segmentSec), contextId, startTicks },
    };
  }

  /** Like `now`, but first waits for the channel to reach `ticks`. The wait has a time limit. */
  async reaching(ticks: number): Promise<LiveSnapshot> {
    const { tuning } = this.viewerState();
    const isThere = (): boolean => (tuning.buffer.timeline()?.settledTicks ?? 0) >= ticks;
    await tuning.until(isThere, PATIENCE_MS + 3000 * this.parts.segmentSec, this.parts.signal);
    return this.now();
  }

  /** Where a player that has named no time starts: at its context's start, or else at the live point. */
  startTicks(): number {
    const { timeline, live } = this.now();
    return Math.max(live.listedFromTicks, live.startTicks ?? timeline.settledTicks - RUN_UP_TICKS);
  }

  /**
   * Yields the received packets from `startOffset` on. A player that pauses until its position has left the buffer goes
   * on from the start of the window.
   */
  async *packetsFrom(startOffset: number, endOffset = Infinity): AsyncGenerator<Buffer> {
    for (let offset = startOffset; offset < endOffset;) {
      const { tuning } = this.viewerState();
      const { files } = tuning.buffer;
      await tuning.until(() => files.endOffset > offset, PATIENCE_MS, this.parts.signal);
      if (offset < files.startOffset || tuning.isClosed) {
        const snapshot = this.now();
        const resumed = await bytesOfTime(snapshot, snapshot.live.listedFromTicks, Infinity);
        offset = Math.max(resumed.startOffset, files.startOffset);
      }
      const chunk = await readBytes(files.source, offset, Math.min(CHUNK_BYTES, endOffset - offset));
      offset += chunk.length;
      if (chunk.length > 0) yield chunk;
    }
  }
}
