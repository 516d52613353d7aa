import { EventEmitter } from 'node:events';

/** `off` has no tuner; `tuning` has had no picture yet; `lost` is being reconnected. */
export const CHANNEL_STATES = ['off', 'tuning', 'on-air', 'lost'] as const;
export type ChannelState = (typeof CHANNEL_STATES)[number];

export type ContextChange =
  'created' | 'settings' | 'selected' | 'stopped' | 'time-shift-on' | 'time-shift-off' | 'ended';

export type LiveEvent =
  | { type: 'channels-changed' }
  | { type: 'channel-state'; channelId: string; state: ChannelState; reason: string | null }
  | { type: 'context-changed'; contextId: string; change: ContextChange };

export class LiveEvents extends EventEmitter<{
  event: [LiveEvent];
  /** Nothing of this content can be played before that time. It is Infinity when the buffer has gone. */
  expired: [contentId: string, beforeTicks: number];
}> {
  constructor() {
    super();
    // Every open page listens.
    this.setMaxListeners(0);
  }
}
