import { EventEmitter } from 'node:events';

/** A channel is `off` without a tuner, `tuning` until its first picture, and `lost` while it is being reconnected. */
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
  /** The content before `beforeTicks` can no longer be played. That is Infinity when the whole buffer has gone. */
  expired: [contentId: string, beforeTicks: number];
}> {
  constructor() {
    super();
    // Every open web page adds a listener.
    this.setMaxListeners(0);
  }
}
