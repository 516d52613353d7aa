/** What the server is doing at this moment. */
import { EventEmitter } from 'node:events';
import type { Audience, Viewing } from '../common/audience.js';
import { every, type Clock } from '../common/clock.js';
import type { Log } from '../common/log.js';
import type { Dvr } from '../dvr/dvr.js';
import type { LocalEncoder } from '../engine/ffmpeg/encoding/local-encoder.js';
import type { DiskCache } from '../engine/segments/disk-cache.js';
import type { RunReport } from '../engine/segments/scheduling/active-run.js';
import type { SegmentMaker } from '../engine/segments/segment-maker.js';
import type { Dispatcher } from '../engine/workers/server-side/dispatcher.js';
import type { Library } from '../library/library.js';
import type { Live } from '../live/live.js';
import { claimsNeedingTuner } from '../live/tuners/channel-tuning.js';
import type { Settings } from '../settings/settings.js';
import type { Storage } from '../storage/storage.js';

/** The parts of the server that the status routes, the metrics and the console report on. */
export interface Observed {
  settings: Settings;
  audience: Audience;
  library: Library;
  live: Live;
  dvr: Dvr;
  storage: Storage;
  segmentMaker: SegmentMaker;
  encoder: LocalEncoder;
  /** Undefined unless the server is set up to use workers through Redis. */
  workers: Dispatcher | undefined;
  cache: DiskCache;
  clock: Clock;
  log: Log;
}

export interface PoolReport {
  name: string;
  count: number;
  tuned: { number: number; channelId: string; channelName: string; holders: string[] }[];
}

export type ViewerReport = Omit<Viewing, 'client'> & { title: string; encoders: Omit<RunReport, 'clients'>[] };

const POLL_EVERY_MS = 1000;

export function tunerPoolsOf({ lineup, tuners }: Live): PoolReport[] {
  const pools = new Set([...lineup.channels.values()].map(({ pool }) => pool));
  return [...pools].map((pool) => ({
    ...pool,
    tuned: tuners.tunedIn(pool).map((tuning) => ({
      number: tuning.tunerNumber ?? 0,
      channelId: tuning.channel.id,
      channelName: tuning.channel.name,
      holders: claimsNeedingTuner(tuning).map(({ holder }) => holder),
    })),
  }));
}

/** Polls for changes that have no event of their own, and announces them: scan progress, viewers, encoders, workers. */
export class Activity {
  readonly events = new EventEmitter<{ event: [{ type: 'scan-changed' | 'activity-changed' }] }>().setMaxListeners(0);
  private readonly polling: { close(): Promise<void> };
  private readonly seen = new Map<string, string>();

  constructor(private readonly parts: Observed) {
    const { clock, log } = parts;
    this.polling = every(
      clock,
      POLL_EVERY_MS,
      () => this.poll(),
      (error) => log.warn({ err: error }, "The check of the server's activity failed"),
    );
  }

  viewers(): ViewerReport[] {
    const { library, live, segmentMaker } = this.parts;
    const runs = segmentMaker.runs();
    return this.parts.audience.all.flatMap(({ client, ...viewing }) => {
      const { itemId } = viewing;
      const title = library.pathOf(itemId) ? library.item(itemId).title : live.lineup.channels.get(itemId)?.name;
      if (title === undefined) return [];
      return { ...viewing, title, encoders: runs.filter((run) => run.title === title && run.clients.includes(client)) };
    });
  }

  close(): Promise<void> {
    return this.polling.close();
  }

  private poll(): void {
    if (this.events.listenerCount('event') === 0) return;
    const { library, workers } = this.parts;
    const states = [
      ['scan-changed', [library.progress(), library.skippedCount]],
      ['activity-changed', [this.viewers(), workers?.isConnected, workers?.roster.report()]],
    ] as const;
    for (const [type, state] of states) {
      const before = this.seen.get(type);
      const now = JSON.stringify(state);
      this.seen.set(type, now);
      if (before !== now) this.events.emit('event', { type });
    }
  }
}
