import type { EventEmitter } from 'node:events';
import { PassThrough, type Readable } from 'node:stream';
import type { Clock } from '../../common/clock.js';
import { AppError } from '../../common/errors.js';

export const MAX_SUBSCRIBERS = 256;
/** A comment is sent this often, because proxies close a connection that stays silent. */
const KEEP_ALIVE_MS = 25_000;
/**
 * The backlog is large enough for a change to every transformation of a few thousand items. A client that falls further
 * behind is disconnected.
 */
export const MAX_BACKLOG_BYTES = 32 * 1024 * 1024;

/**
 * Sends server-sent events. All subscribers share each event's bytes, so many slow subscribers hold little more memory
 * than one.
 */
export class EventStreams {
  private readonly streams = new Set<PassThrough>();
  private readonly unsent: string[] = [];

  constructor(
    private readonly sources: EventEmitter[],
    private readonly clock: Clock,
  ) {}

  subscribe(signal: AbortSignal): Readable {
    signal.throwIfAborted();
    if (this.streams.size >= MAX_SUBSCRIBERS) {
      const cure = 'Close some pages, and try again.';
      throw new AppError('TOO_MANY_SUBSCRIPTIONS', `${MAX_SUBSCRIBERS} others are listening to events. ${cure}`);
    }
    const stream = new PassThrough();
    // Some sources look for changes only while somebody listens.
    if (this.streams.size === 0) for (const source of this.sources) source.on('event', this.enqueue);
    this.streams.add(stream);
    let cancel: () => void;
    const keepAlive = (): void => {
      stream.write(': listening\n\n');
      cancel = this.clock.after(KEEP_ALIVE_MS, keepAlive);
    };
    keepAlive();
    signal.addEventListener('abort', () => stream.destroy());
    return stream.once('close', () => {
      cancel();
      this.streams.delete(stream);
      if (this.streams.size === 0) for (const source of this.sources) source.off('event', this.enqueue);
    });
  }

  /** Queues an event. Events that are emitted in the same tick are sent in one write. */
  private readonly enqueue = (event: { type: string }): void => {
    if (this.unsent.length === 0) queueMicrotask(() => this.send());
    this.unsent.push(`event: ${event.type}\ndata: ${JSON.stringify(event)}\n\n`);
  };

  private send(): void {
    const bytes = Buffer.from(this.unsent.splice(0).join(''));
    for (const stream of this.streams) {
      if (stream.writableLength > MAX_BACKLOG_BYTES) stream.destroy();
      else stream.write(bytes);
    }
  }
}
