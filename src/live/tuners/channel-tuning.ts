import { EventEmitter } from 'node:events';
import { join } from 'node:path';
import type { CancelTimer, Clock } from '../../common/clock.js';
import { AppError } from '../../common/errors.js';
import type { Log } from '../../common/log.js';
import { newId } from '../../database/records.js';
import { TICKS_PER_SEC } from '../../formats/mpegts/timestamps.js';
import { BufferFiles } from '../buffer/buffer-files.js';
import { TimeShiftBuffer, type MakeRoom } from '../buffer/time-shift-buffer.js';
import { shownLocation, type Channel, type SourceFault } from '../channel.js';
import type { ChannelState, LiveEvents } from '../events.js';
import { Connection } from '../sources/connection.js';
import type { SourceOpener } from '../sources/open-source.js';

/** What one viewer or recording needs of a channel. Each has its own claim, so none can shorten another's buffer. */
export interface Claim {
  /** Who holds the claim, in words for a person to read. */
  holder: string;
  /** How many seconds back the buffer must reach. */
  keepSec: number;
  /** The part of `keepSec` that is guaranteed. The rest is dropped when the disk runs short. */
  minimumSec?: number;
  /** Set only by a recording, which has yet to copy what was received after this time. That part survives a restart. */
  copiedToMs?: number;
  /** A `needed` tuner is kept, a `spare` one can be taken for another channel, and `none` keeps only the buffer. */
  tuner: 'needed' | 'spare' | 'none';
}

export interface ChannelTuningParts {
  /** The folder that holds a subfolder for each buffer. */
  folder: string;
  maxFileBytes: number;
  openSource: SourceOpener;
  makeRoom: MakeRoom;
  /** The channel as its list describes it now, or undefined if it has left the list. */
  listedChannel(id: string): Channel | undefined;
  events: LiveEvents;
  clock: Clock;
  log: Log;
}

const MAINTAIN_EVERY_MS = 250;
/** The longest wait for a first picture. Only a channel with many backup addresses takes this long to fail. */
const TUNE_LIMIT_MS = 60_000;

export const claimsNeedingTuner = ({ claims }: ChannelTuning): Claim[] =>
  [...claims].filter(({ tuner }) => tuner === 'needed');

/** A channel that somebody has a claim on. It owns the channel's buffer and, while it has a tuner, the connection. */
export class ChannelTuning {
  /** Identifies the bytes of this buffer. A channel that is tuned again later gets a new id. */
  readonly contentId = newId();
  readonly claims = new Set<Claim>();
  readonly buffer: TimeShiftBuffer;
  /** The tuner's number within its pool, counted from 1. Undefined while the channel has no tuner. */
  tunerNumber: number | undefined;
  state: ChannelState = 'off';
  /** The last fault, until there is a picture again. */
  fault: SourceFault | undefined;
  /** Whether every address has failed since the last picture. */
  hasFailed = false;
  isClosed = false;
  private readonly signals = new EventEmitter<{ progress: [] }>().setMaxListeners(0);
  private connection: Connection | undefined;
  private disconnected: Promise<unknown> = Promise.resolve();
  private cancelTimer: CancelTimer | undefined;
  private announcedKeptTicks = 0;

  constructor(
    public channel: Channel,
    private readonly parts: ChannelTuningParts,
    /** Called when the channel has no connection, and its buffer holds nothing that a claim needs. */
    private readonly onEmpty: () => void,
  ) {
    const files = new BufferFiles(join(parts.folder, this.contentId), parts.maxFileBytes, parts.clock);
    this.buffer = new TimeShiftBuffer(files, parts.clock);
    this.cancelTimer = parts.clock.after(MAINTAIN_EVERY_MS, () => this.maintainBuffer());
  }

  /** The oldest time that a recording still has to copy, or Infinity if there is no recording. */
  get uncopiedTicks(): number {
    const copiedToMs = Math.min(...[...this.claims].map((claim) => claim.copiedToMs ?? Infinity));
    return this.buffer.ticksAt(copiedToMs);
  }

  /** Where the buffer must start, so that each claim has `secondsOf(claim)` and no recording loses uncopied bytes. */
  startTicksFor(secondsOf: (claim: Claim) => number): number {
    const { buffer } = this;
    const keepSec = Math.max(0, ...[...this.claims].map(secondsOf));
    const nowTicks = Math.min(buffer.wallTicks, buffer.timeline()?.settledTicks ?? 0);
    return Math.min(nowTicks - keepSec * TICKS_PER_SEC, this.uncopiedTicks);
  }

  connect(tunerNumber: number): void {
    const { openSource, makeRoom, listedChannel, clock } = this.parts;
    this.tunerNumber = tunerNumber;
    this.fault = undefined;
    this.hasFailed = false;
    this.enter('tuning');
    this.connection = new Connection({
      buffer: this.buffer,
      openSource,
      makeRoom,
      clock,
      addresses: () => {
        this.channel = listedChannel(this.channel.id) ?? this.channel;
        return this.channel.addresses;
      },
      onData: () => this.noteProgress(),
      onFault: (fault, hasTriedAll) => this.noteFault(fault, hasTriedAll),
    });
  }

  /** Breaks the connection as a fault would, so that it reconnects. */
  drop(): void {
    this.connection?.drop();
  }

  disconnect(): void {
    if (!this.connection) return;
    this.connection.stop();
    this.disconnected = Promise.all([this.disconnected, this.connection.ended]);
    this.connection = undefined;
    this.tunerNumber = undefined;
    this.fault = undefined;
    for (const claim of this.claims) claim.tuner = 'none';
    this.enter('off');
  }

  /** Resolves as soon as `isDone` holds, the time is up, or the buffer has gone. Rejects if the signal aborts. */
  until(isDone: () => boolean, limitMs: number, signal?: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      const end = (): void => {
        cancel();
        this.signals.off('progress', check);
        signal?.removeEventListener('abort', end);
        return signal?.aborted ? reject(signal.reason) : resolve();
      };
      const check = (): void => {
        if (this.isClosed || signal?.aborted || isDone()) end();
      };
      const cancel = this.parts.clock.after(limitMs, end);
      this.signals.on('progress', check);
      signal?.addEventListener('abort', end);
      check();
    });
  }

  /** Disconnects and deletes the buffer. At a shutdown, its files stay if a recording has a claim on them. */
  async close(isShutdown: boolean): Promise<void> {
    this.disconnect();
    this.isClosed = true;
    this.cancelTimer?.();
    this.signals.emit('progress');
    await this.disconnected;
    await this.buffer.files.close(isShutdown && this.uncopiedTicks < Infinity);
    this.parts.events.emit('expired', this.contentId, Infinity);
  }

  /** Drops what no claim needs from the buffer, and announces what has expired. It runs on a timer. */
  private maintainBuffer(): void {
    const { buffer, parts } = this;
    this.cancelTimer = parts.clock.after(MAINTAIN_EVERY_MS, () => this.maintainBuffer());
    buffer.keepPace();
    this.noteProgress();
    const fromTicks = this.startTicksFor(({ keepSec }) => keepSec);
    if (!this.connection && buffer.receivedTicks <= Math.max(0, fromTicks)) return this.onEmpty();
    buffer
      .keepFrom(fromTicks)
      .catch((error: unknown) => parts.log.warn({ err: error }, 'A time-shift file cannot be deleted'));
    if (buffer.keptFromTicks > this.announcedKeptTicks)
      parts.events.emit('expired', this.contentId, buffer.keptFromTicks);
    this.announcedKeptTicks = buffer.keptFromTicks;
  }

  private noteProgress(): void {
    if (this.buffer.isReceiving) {
      this.fault = undefined;
      this.hasFailed = false;
      this.enter('on-air');
    } else if (this.state === 'on-air') {
      this.enter('lost');
    }
    this.signals.emit('progress');
  }

  private noteFault(fault: SourceFault, hasTriedAll: boolean): void {
    const { name, addresses } = this.channel;
    const hosts = [...new Set(addresses.map(({ url }) => shownLocation(url)))].join(', ');
    if (fault.message !== this.fault?.message)
      this.parts.log.warn(`"${name}" (${hosts}) cannot be received: ${fault.message}`);
    this.fault = fault;
    this.hasFailed = hasTriedAll;
    this.noteProgress();
  }

  private enter(state: ChannelState): void {
    if (state === this.state) return;
    this.state = state;
    this.parts.events.emit('event', {
      type: 'channel-state',
      channelId: this.channel.id,
      state,
      reason: this.fault?.message ?? null,
    });
  }
}

/** Waits for a channel's first picture. Throws if none of its addresses gives one. */
export async function awaitSignal(tuning: ChannelTuning, signal?: AbortSignal): Promise<void> {
  const isPlayable = (): boolean =>
    tuning.state !== 'tuning' && tuning.buffer.originMs !== undefined && !tuning.isClosed;
  await tuning.until(() => tuning.state !== 'tuning' || tuning.hasFailed, TUNE_LIMIT_MS, signal);
  if (isPlayable()) return;
  const { channel, fault } = tuning;
  const message = `"${channel.name}" cannot be received: ${fault?.message ?? 'no picture came in time'}.`;
  if (fault?.isBusy)
    throw new AppError('TUNERS_BUSY', `${message} Another program is using its tuners; stop that one.`);
  throw new AppError('CHANNEL_UNAVAILABLE', `${message} Check its source, or try again later.`);
}
