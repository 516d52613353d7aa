import { join } from 'node:path';
import type { Clock } from '../common/clock.js';
import { AppError } from '../common/errors.js';
import type { Log } from '../common/log.js';
import type { Database } from '../database/database.js';
import type { Settings } from '../settings/settings.js';
import type { BufferQuota } from './buffer/buffer-space.js';
import { keepSecFor } from './buffer/live-window.js';
import { CHANNEL_ID_PREFIX, type Channel } from './channel.js';
import { ContextStore } from './contexts/context-store.js';
import { DefaultDuration } from './contexts/default-duration.js';
import { LiveEvents } from './events.js';
import { Lineup } from './lists/lineup.js';
import { noLongerTuned, LiveView, type LiveViewParts } from './live-view.js';
import type { SourceOpener } from './sources/open-source.js';
import { PlayerClaims, type Viewer } from './tuners/player-claims.js';
import { Tuners } from './tuners/tuners.js';
import { awaitSignal, type ChannelTuning } from './tuners/channel-tuning.js';

export interface LiveOptions {
  settings: Pick<
    Settings,
    'channels' | 'tuners' | 'tunerIdleSeconds' | 'timeshiftSizeBytes' | 'segmentSeconds' | 'data'
  >;
  /** All the transformations, and the defaults for new items, which channels get too. */
  transformations: LiveViewParts['transformations'];
  openSource: SourceOpener;
  bufferQuota: BufferQuota;
  database: Database;
  clock: Clock;
  log: Log;
}

export const isChannelId = (id: string): boolean => id.startsWith(CHANNEL_ID_PREFIX);

/** Live TV: the channel line-up, the tuners with their buffers, and the viewing contexts. */
export class Live {
  readonly events = new LiveEvents();
  readonly lineup: Lineup;
  readonly tuners: Tuners;
  readonly contexts: ContextStore;
  readonly defaultDuration: DefaultDuration;
  private readonly playerClaims: PlayerClaims;

  constructor(private readonly options: LiveOptions) {
    const { settings, openSource, bufferQuota, database, clock, log } = options;
    const { events } = this;
    const segmentSec = settings.segmentSeconds;
    this.lineup = new Lineup({ settings, database, events, clock, log });
    this.tuners = new Tuners({
      folder: join(settings.data, 'timeshift'),
      maxBytes: settings.timeshiftSizeBytes,
      quota: bufferQuota,
      minKeepSec: keepSecFor(0, segmentSec),
      listedChannel: (id) => this.lineup.channels.get(id),
      openSource,
      events,
      clock,
      log,
    });
    this.defaultDuration = new DefaultDuration(database);
    const { tuners, defaultDuration } = this;
    this.playerClaims = new PlayerClaims({ tuners, defaultDuration, settings, clock });
    this.contexts = new ContextStore({ tuners, defaultDuration, segmentSec, events, clock });
  }

  /** Finds a channel. One that has left its list is still found while somebody is watching or recording it. */
  findChannel(id: string): Channel | undefined {
    return this.lineup.channels.get(id) ?? this.tuners.tunings.get(id)?.channel;
  }

  channel(id: string): Channel {
    return this.findChannel(id) ?? this.lineup.get(id);
  }

  requireBuffer(channelId: string): void {
    if (!this.tuners.tunings.has(channelId)) throw noLongerTuned(this.channel(channelId));
  }

  /**
   * Tunes the channel if need be, and claims it until the viewer's signal aborts. If a context is given, the context's
   * own claim is used.
   */
  async watch(channelId: string, viewer: Viewer, contextId?: string): Promise<LiveView> {
    const { transformations, settings } = this.options;
    const parts = { transformations, segmentSec: settings.segmentSeconds, signal: viewer.signal };
    const channel = this.channel(channelId);
    if (contextId !== undefined) {
      const context = this.contexts.get(contextId);
      const selected = (): ChannelTuning => {
        const tuning = this.contexts.get(contextId).selected?.tuning;
        if (tuning?.channel.id === channelId) return tuning;
        const cure = `Select it with PUT /api/contexts/${contextId}/channel.`;
        throw new AppError(
          'CHANNEL_NOT_SELECTED',
          `The context "${context.name}" is not on "${channel.name}". ${cure}`,
        );
      };
      await awaitSignal(selected(), viewer.signal);
      return new LiveView(parts, () => ({
        tuning: selected(),
        durationSec: context.durationSec,
        contextId,
        startMs: context.start.timeMs,
      }));
    }
    const playerClaim = await this.playerClaims.claim(channel, viewer);
    await awaitSignal(playerClaim.tuning, viewer.signal).catch((error: unknown) => {
      if (error instanceof AppError) this.playerClaims.leave(playerClaim);
      throw error;
    });
    return new LiveView(parts, () => playerClaim);
  }

  async close(): Promise<void> {
    this.contexts.close();
    this.playerClaims.close();
    await Promise.all([this.lineup.close(), this.tuners.close()]);
  }
}
