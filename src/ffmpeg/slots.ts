import { EventEmitter } from 'node:events';

export type Urgency = 'awaited' | 'background';

/** Caps the number of ffmpeg processes. Emits `shortage` when awaited work has to queue. */
export class EncoderSlots extends EventEmitter<{ shortage: [] }> {
  private readonly queues: Record<Urgency, Set<() => void>> = { awaited: new Set(), background: new Set() };
  private free: number;

  constructor(readonly count: number) {
    super();
    this.free = count;
  }

  get freeCount(): number {
    return this.free;
  }

  get awaitedInQueue(): number {
    return this.queues.awaited.size;
  }

  async use<T>(urgency: Urgency, signal: AbortSignal, work: () => Promise<T>): Promise<T> {
    signal.throwIfAborted();
    if (this.free > 0) this.free--;
    else await this.queue(urgency, signal);
    try {
      return await work();
    } finally {
      const [admit] = [...this.queues.awaited, ...this.queues.background];
      if (admit) admit();
      else this.free++;
    }
  }

  private queue(urgency: Urgency, signal: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      const leave = (): void => {
        this.queues[urgency].delete(admit);
        signal.removeEventListener('abort', giveUp);
      };
      const admit = (): void => (leave(), resolve());
      const giveUp = (): void => (leave(), reject(signal.reason));
      signal.addEventListener('abort', giveUp);
      this.queues[urgency].add(admit);
      if (urgency === 'awaited') this.emit('shortage');
    });
  }
}
