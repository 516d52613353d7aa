import { Queue } from 'bullmq';
import type { Redis } from 'ioredis';
import type { Pace } from '../../ffmpeg/encoding/run.js';
import type { QueuedRun } from '../job.js';
import { queueOf } from '../redis.js';

/** BullMQ takes the job with the lowest number first. */
const PRIORITIES: Record<Pace, number> = { urgent: 1, steady: 2, background: 3 };
const KEPT_EVENTS = 100;

/**
 * The workers' queues, as a server fills them. BullMQ tries each job once, because the server handles failures itself.
 */
export class WorkerQueues {
  private readonly queues = new Map<string, Queue<QueuedRun>>();

  constructor(private readonly redis: Redis) {}

  async add(workerId: string, job: QueuedRun, pace: Pace): Promise<void> {
    const options = { priority: PRIORITIES[pace], removeOnComplete: true, removeOnFail: true };
    try {
      await this.of(workerId).add('run', job, options);
    } catch (error) {
      // The queue is dropped, because one that lost Redis while it was being set up would fail for good.
      await this.release(workerId);
      throw error;
    }
  }

  async remove(workerId: string): Promise<void> {
    await this.of(workerId)
      .obliterate({ force: true })
      .finally(() => this.release(workerId));
  }

  private of(workerId: string): Queue<QueuedRun> {
    const known = this.queues.get(workerId);
    if (known) return known;
    const { name, prefix } = queueOf(workerId);
    const queue = new Queue<QueuedRun>(name, {
      prefix,
      connection: this.redis,
      skipVersionCheck: true,
      streams: { events: { maxLen: KEPT_EVENTS } },
    });
    // The queue's errors are ignored, because the Redis connection reports its own faults.
    this.queues.set(
      workerId,
      queue.on('error', () => undefined),
    );
    return queue;
  }

  private async release(workerId: string): Promise<void> {
    const queue = this.queues.get(workerId);
    this.queues.delete(workerId);
    await queue?.close();
  }
}
