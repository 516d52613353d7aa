import { AppError } from '../../common/errors.js';
import { newId } from '../../database/records.js';
import { TICKS_PER_SEC } from '../../formats/mpegts/timestamps.js';
import { keepSecFor } from '../buffer/live-window.js';
import type { Channel } from '../channel.js';
import type { ContextChange, LiveEvents } from '../events.js';
import type { TunerLease, Tuners } from '../tuners/tuners.js';
import { awaitSignal, type ChannelTuning } from '../tuners/channel-tuning.js';
import { changedDurations, LIVE_START, startOf, type Durations, type Start, type StartWish } from './context-rules.js';
import type { DefaultDuration } from './default-duration.js';

export interface ContextParts {
  tuners: Tuners;
  defaultDuration: DefaultDuration;
  segmentSec: number;
  events: LiveEvents;
}

export interface ContextSettings extends Durations {
  name?: string;
  bufferLastChannel?: boolean;
  saveBuffer?: boolean;
}

/** A channel whose bitrate has not been measured yet is assumed to have 8 Mb/s, as HD in H.264 does. */
const USUAL_BYTES_PER_SEC = 1_000_000;
const MEASURED_AFTER_SEC = 5;
const MAX_START_WISHES = 1000;

/** One screen's session of live TV, with its time-shift settings: OCAP's ServiceContext and TimeShiftProperties. */
export class ViewingContext {
  readonly id = newId();
  name = 'unnamed';
  durations: Durations = {};
  bufferLastChannel = false;
  saveBuffer = false;
  /** Where each channel is to start, by channel id. */
  readonly startWishes = new Map<string, StartWish>();
  start: Start = LIVE_START;
  /** The channel that the context is presenting. */
  selected: TunerLease | undefined;
  /** The channels that the context has left but still keeps a buffer of. The latest comes last. */
  private leftChannels: TunerLease[] = [];
  /** The minimum duration that is in force while a channel is selected. */
  private effectiveSec = 0;

  constructor(private readonly parts: ContextParts) {}

  /** How far back the context can play. It is 0 while time-shift is off. */
  get durationSec(): number {
    return Math.min(this.selected ? this.effectiveSec : this.wishedSec, this.durations.maximumSec ?? Infinity);
  }

  /** The channels that the context has left and whose buffers still exist, the latest first. */
  get kept(): TunerLease[] {
    return this.leftChannels.filter(({ tuning }) => !tuning.isClosed).reverse();
  }

  /** Applies all of the settings, or throws and applies none. */
  configure(settings: ContextSettings, change: ContextChange = 'settings'): void {
    const durations = changedDurations(this.durations, settings, this.roomSec());
    const { name = this.name, bufferLastChannel = this.bufferLastChannel, saveBuffer = this.saveBuffer } = settings;
    this.applyChange(change, () => {
      this.name = name;
      this.durations = durations;
      this.bufferLastChannel = bufferLastChannel;
      this.saveBuffer = saveBuffer;
      if (settings.minimumSec !== undefined) this.parts.defaultDuration.note(settings.minimumSec);
      if (settings.minimumSec === 0) this.effectiveSec = 0;
    });
  }

  wishStart(channelId: string, wish: StartWish | undefined): void {
    this.startWishes.delete(channelId);
    if (wish && this.startWishes.size >= MAX_START_WISHES) {
      throw new AppError(
        'BAD_REQUEST',
        `A context holds start times for ${MAX_START_WISHES} channels at most. Delete one.`,
      );
    }
    this.applyChange('settings', () => wish && this.startWishes.set(channelId, wish));
  }

  /** Changes channel, and resolves when there is a picture. With no free tuner, it throws and keeps the old channel. */
  async select(channel: Channel): Promise<void> {
    const lease = this.claim(channel);
    this.applyChange('selected', () => {
      this.leftChannels = [...this.leftChannels, ...(this.selected ? [this.selected] : [])].filter(
        ({ claim }) => claim !== lease.claim,
      );
      this.selected = lease;
      this.effectiveSec = this.wishedSec;
      const wish = this.startWishes.get(channel.id);
      if (!wish?.persistent) this.startWishes.delete(channel.id);
      this.start = startOf(wish, this.playableOf(lease.tuning));
    });
    await awaitSignal(lease.tuning).catch((error: unknown) => {
      if (this.selected === lease) this.stop();
      throw error;
    });
  }

  /** Stops presenting, after which the context needs no tuner. */
  stop(): void {
    this.applyChange('stopped', () => {
      if (this.selected) this.leftChannels.push(this.selected);
      this.selected = undefined;
      this.start = LIVE_START;
    });
  }

  end(): void {
    for (const lease of [...this.leftChannels.splice(0), ...(this.selected ? [this.selected] : [])])
      this.parts.tuners.release(lease);
    this.selected = undefined;
    this.announce('ended');
  }

  announce(change: ContextChange): void {
    this.parts.events.emit('event', { type: 'context-changed', contextId: this.id, change });
  }

  /** The wall times in a channel's buffer that this context may play. Undefined if there are none. */
  playableOf({ buffer }: ChannelTuning): { fromMs: number; toMs: number } | undefined {
    const { originMs, wallTicks, keptFromTicks } = buffer;
    if (originMs === undefined || this.durationSec === 0) return undefined;
    const fromTicks = Math.max(keptFromTicks, wallTicks - this.durationSec * TICKS_PER_SEC);
    // Both ends are rounded inwards, so that each of them can be played.
    return { fromMs: buffer.wallMsAt(fromTicks, Math.ceil), toMs: buffer.wallMsAt(wallTicks, Math.floor) };
  }

  private get wishedSec(): number {
    return this.durations.minimumSec ?? this.parts.defaultDuration.sec;
  }

  /** Claims a channel. The tuner that this context is using counts as free. */
  private claim(channel: Channel): TunerLease {
    const { selected } = this;
    const held = [...this.kept, ...(selected ? [selected] : [])].find(({ tuning }) => tuning.channel.id === channel.id);
    if (selected) selected.claim.tuner = 'spare';
    try {
      return this.parts.tuners.claim(channel, held?.claim ?? { holder: '', keepSec: 0, tuner: 'needed' });
    } catch (error) {
      if (selected) selected.claim.tuner = 'needed';
      throw error;
    }
  }

  private roomSec(): number {
    const buffer = this.selected?.tuning.buffer;
    const receivedSec = (buffer?.receivedTicks ?? 0) / TICKS_PER_SEC;
    const bytesPerSec =
      buffer && receivedSec >= MEASURED_AFTER_SEC ? buffer.files.endOffset / receivedSec : USUAL_BYTES_PER_SEC;
    return this.parts.tuners.space.roomBytes / bytesPerSec;
  }

  /** Makes a change, brings the claims up to date with it, and announces it. */
  private applyChange(change: ContextChange, make: () => unknown): void {
    const isShifting = (): boolean => this.selected !== undefined && this.durationSec > 0;
    const wasShifting = isShifting();
    make();
    this.updateClaims();
    this.announce(change);
    if (isShifting() !== wasShifting) this.announce(wasShifting ? 'time-shift-off' : 'time-shift-on');
  }

  private updateClaims(): void {
    const { tuners, segmentSec } = this.parts;
    const { durationSec, selected, kept } = this;
    const keepSec = keepSecFor(durationSec, segmentSec);
    const terms = { holder: `the context "${this.name}"`, keepSec, minimumSec: this.durations.minimumSec && keepSec };
    if (selected) Object.assign(selected.claim, terms);
    this.leftChannels = [];
    for (const [age, lease] of kept.entries()) {
      const goesOn = this.bufferLastChannel && age === 0 && selected !== undefined;
      if (durationSec === 0 || !(goesOn || this.saveBuffer)) tuners.release(lease);
      else {
        this.leftChannels.unshift(lease);
        Object.assign(lease.claim, terms);
        tuners.relax(lease, goesOn ? 'spare' : 'none');
      }
    }
  }
}
