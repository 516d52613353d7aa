import { sleep, type CancelTimer, type Clock } from '../../common/clock.js';
import type { Settings } from '../../settings/settings.js';
import { keepSecFor } from '../buffer/live-window.js';
import type { Channel } from '../channel.js';
import type { DefaultDuration } from '../contexts/default-duration.js';
import type { TunerLease, Tuners } from './tuners.js';
import { claimsNeedingTuner } from './channel-tuning.js';

export interface Viewer {
  /** Identifies the viewer's device, as well as that can be done from its requests. */
  client: string;
  address: string;
  /** True if the viewer takes the channel as one endless response, and so has left when that response ends. */
  isContinuous?: boolean;
  /** Aborts when the request has ended, for whatever reason. */
  signal: AbortSignal;
}

/** The claim that a player with no viewing context has on a channel. */
export interface PlayerClaim extends TunerLease {
  client: string;
  /** How far the player can rewind. It is fixed when the claim is made, because a playlist may not grow backwards. */
  durationSec: number;
  openRequests: number;
  lastAskedMs: number;
  cancelTimer?: CancelTimer;
}

export interface PlayerClaimsParts {
  tuners: Tuners;
  defaultDuration: DefaultDuration;
  settings: Pick<Settings, 'segmentSeconds' | 'tunerIdleSeconds'>;
  clock: Clock;
}

const POLL_EVERY_MS = 100;

/** Holds the claims of players that just ask for a channel's URLs, and never say when they leave. */
export class PlayerClaims {
  private readonly byChannelAndClient = new Map<string, PlayerClaim>();

  constructor(private readonly parts: PlayerClaimsParts) {}

  /** Claims the channel for as long as this request lasts, and a while longer. Throws TUNERS_BUSY. */
  async claim(channel: Channel, { client, address, isContinuous, signal }: Viewer): Promise<PlayerClaim> {
    const { tuners, defaultDuration, settings, clock } = this.parts;
    await this.giveUpOwnTuner(channel, client, signal);
    signal.throwIfAborted();
    const key = `${channel.id} ${client}`;
    const earlier = this.byChannelAndClient.get(key);
    const known = earlier?.tuning.isClosed ? undefined : earlier;
    const durationSec = known?.durationSec ?? defaultDuration.sec;
    const keepSec = keepSecFor(durationSec, settings.segmentSeconds);
    const lease = tuners.claim(channel, known?.claim ?? { holder: `a viewer at ${address}`, keepSec, tuner: 'needed' });
    const player = known ?? { ...lease, client, durationSec, openRequests: 0, lastAskedMs: 0 };
    earlier?.cancelTimer?.();
    this.byChannelAndClient.set(key, player);
    player.openRequests++;
    const onEnd = (): void => {
      player.lastAskedMs = isContinuous ? -Infinity : clock.nowMs();
      if (--player.openRequests === 0 && this.byChannelAndClient.get(key) === player) this.letLapse(player);
    };
    signal.addEventListener('abort', onEnd, { once: true });
    return player;
  }

  leave(player: PlayerClaim): void {
    const key = `${player.tuning.channel.id} ${player.client}`;
    player.cancelTimer?.();
    if (this.byChannelAndClient.get(key) === player) this.byChannelAndClient.delete(key);
    this.parts.tuners.release(player);
  }

  close(): void {
    for (const player of this.byChannelAndClient.values()) this.leave(player);
  }

  /**
   * Lets a claim lapse. A player asks about once a segment, so after a few silent segments its tuner may be taken.
   * Later still, the claim is released.
   */
  private letLapse(player: PlayerClaim): void {
    const { tuners, settings, clock } = this.parts;
    const idleMs = Math.max(settings.tunerIdleSeconds, 2 * settings.segmentSeconds) * 1000;
    const watchedMs = Math.min(idleMs, (3 * settings.segmentSeconds + 4) * 1000);
    player.cancelTimer = clock.after(watchedMs, () => {
      tuners.relax(player, 'spare');
      player.cancelTimer = clock.after(idleMs - watchedMs, () => this.leave(player));
    });
  }

  /**
   * A player that changes channel stops asking for the old one. If only its own old claim keeps it from a tuner, this
   * waits to see that it has stopped asking, and then frees that tuner.
   */
  private async giveUpOwnTuner(channel: Channel, client: string, signal: AbortSignal): Promise<void> {
    const { tuners, settings, clock } = this.parts;
    const silenceMs = 1.5 * settings.segmentSeconds * 1000;
    const untilMs = clock.nowMs() + silenceMs + 2 * POLL_EVERY_MS;
    while (clock.nowMs() < untilMs) {
      const own = tuners.blockersOf(channel).flatMap((tuning) => {
        const player = this.byChannelAndClient.get(`${tuning.channel.id} ${client}`);
        return player && claimsNeedingTuner(tuning).every((claim) => claim === player.claim) ? player : [];
      });
      const left = own.find(
        ({ openRequests, lastAskedMs }) => openRequests === 0 && clock.nowMs() - lastAskedMs >= silenceMs,
      );
      if (left) tuners.relax(left, 'spare');
      if (left || own.length === 0) return;
      await sleep(clock, POLL_EVERY_MS, signal);
    }
  }
}
