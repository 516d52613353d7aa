import { EventEmitter } from 'node:events';
import { AppError } from '../../../common/errors.js';

export type Urgency = 'awaited' | 'background';

/** The limit for the queue of each urgency. It is high because one page of the library asks for a hundred posters. */
export const MAX_QUEUED = 512;

/** Caps the number of ffmpeg processes. It emits `shortage` when some of them should end to make room. */
export class EncoderSlots extends EventEmitter<{ shortage: [] }> {
  private readonly queues: Record<Urgency, Set<() => void>> = { awaited: new Set(), background: new Set() };
  private used = 0;

  constructor(private size: number) {
    super();
  }

  get count(): number {
    return this.size;
  }

  get freeCount(): number {
    return Math.max(0, this.size - this.used);
  }

  /** How many slots would have to be given up for all awaited work to fit. */
  get shortfall(): number {
    return this.queues.awaited.size + Math.max(0, this.used - this.size);
  }

  resize(count: number): void {
    this.size = count;
    this.admit();
    if (this.shortfall > 0) this.emit('shortage');
  }

  /** Waits for a free slot, and holds it while `work` runs. Awaited work is admitted before background work. */
  async use<T>(urgency: Urgency, signal: AbortSignal, work: () => Promise<T>): Promise<T> {
    signal.throwIfAborted();
    if (this.freeCount > 0) this.used++;
    else await this.queue(urgency, signal);
    try {
      return await work();
    } finally {
      this.used--;
      this.admit();
    }
  }

  private admit(): void {
    for (const admit of [...this.queues.awaited, ...this.queues.background].slice(0, this.freeCount)) admit();
  }

  private queue(urgency: Urgency, signal: AbortSignal): Promise<void> {
    if (this.queues[urgency].size >= MAX_QUEUED) {
      throw new AppError('ENCODERS_BUSY', `${MAX_QUEUED} runs are waiting for an encoder already. Try again shortly.`);
    }
    return new Promise((resolve, reject) => {
      const leave = (): void => {
        this.queues[urgency].delete(admit);
        signal.removeEventListener('abort', giveUp);
      };
      const admit = (): void => {
        leave();
        this.used++;
        return resolve();
      };
      const giveUp = (): void => {
        leave();
        return reject(signal.reason);
      };
      signal.addEventListener('abort', giveUp);
      this.queues[urgency].add(admit);
      if (urgency === 'awaited') this.emit('shortage');
    });
  }
}
