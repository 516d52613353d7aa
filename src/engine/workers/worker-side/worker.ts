import { randomUUID } from 'node:crypto';
import { isIPv6 } from 'node:net';
import { Worker } from 'bullmq';
import type { Redis } from 'ioredis';
import { every, waitAtMost, type Clock } from '../../../common/clock.js';
import { messageOf, systemCodeOf } from '../../../common/errors.js';
import type { Log } from '../../../common/log.js';
import type { Encoder } from '../../ffmpeg/encoding/run.js';
import type { EncoderSlots } from '../../ffmpeg/encoding/slots.js';
import { FfmpegError } from '../../ffmpeg/process.js';
import { unpackRun, type QueuedRun } from '../job.js';
import { ANNOUNCE_EVERY_MS, connect, publish, queueOf, RELEASE, subscribe, type Announcement } from '../redis.js';
import { ServerCall } from './server-call.js';

export interface WorkerParts extends Pick<Announcement, 'name' | 'speeds' | 'canToneMap'> {
  /** If this is set, it overrides the server address that jobs give. */
  serverUrl: string | undefined;
  encoder: Encoder;
  slots: EncoderSlots;
  clock: Clock;
  log: Log;
}

/** Closing waits at most this long for Redis, in case Redis does not answer. */
const FAREWELL_PATIENCE_MS = 1000;
const noSource = (): never => {
  throw new Error('A run that was sent only as a hint has no source to read');
};

/** Takes runs from its queue, for any server that shares its Redis. */
export class EncodingWorker {
  private readonly announcement: Announcement;
  private readonly redis: Redis;
  private readonly listener: Redis;
  private readonly queue: Worker<QueuedRun>;
  private readonly announcing: { close(): Promise<void> };
  private readonly calls = new Map<ServerCall, Promise<void>>();

  constructor(
    url: string,
    private readonly parts: WorkerParts,
  ) {
    const { name, speeds, canToneMap, encoder, slots, clock, log } = parts;
    this.announcement = { id: randomUUID(), name, release: RELEASE, capacity: slots.count, speeds, canToneMap };
    this.redis = connect(url, log);
    this.listener = subscribe(this.redis, 'hints', (run) => encoder.prepareFor(unpackRun(run, () => noSource)));
    const { name: queueName, prefix } = queueOf(this.announcement.id);
    this.queue = new Worker<QueuedRun>(queueName, ({ data }) => this.take(data), {
      prefix,
      connection: this.redis,
      concurrency: slots.count,
      runRetryDelay: ANNOUNCE_EVERY_MS / 2,
      // The server notices a lost run, and hands it out again, long before BullMQ's lock would expire.
      skipStalledCheck: true,
      skipVersionCheck: true,
    });
    const onError = (error: unknown): void => log.debug({ err: error }, "The worker's queue reported an error");
    this.queue.on('error', onError);
    const announce = (): void => void publish(this.redis, 'workers', this.announcement);
    this.redis.on('ready', announce);
    this.announcing = every(clock, ANNOUNCE_EVERY_MS, announce, onError);
  }

  /** Stops the worker. Its runs are broken off, and the servers move them elsewhere. */
  async close(): Promise<void> {
    await this.announcing.close();
    const farewell = [this.queue.close(true), publish(this.redis, 'workers', { ...this.announcement, capacity: 0 })];
    await waitAtMost(this.parts.clock, FAREWELL_PATIENCE_MS, Promise.all(farewell));
    for (const call of this.calls.keys()) call.close();
    await Promise.all(this.calls.values());
    for (const redis of [this.redis, this.listener]) redis.disconnect();
  }

  private take(job: QueuedRun): Promise<void> {
    const { serverUrl = this.urlOf(job.server), clock, log } = this.parts;
    const call = new ServerCall(serverUrl, job, clock);
    const onUnreachable = (error: unknown): void => {
      const cause = systemCodeOf(error) ?? messageOf(error);
      log.warn(`The server at ${serverUrl} cannot be used (${cause}). If it has another address, give --server.`);
    };
    const done = call
      .claim()
      .then((isWanted) => (isWanted ? this.encode(job, call) : undefined), onUnreachable)
      .finally(() => {
        call.close();
        return this.calls.delete(call);
      });
    this.calls.set(call, done);
    return done;
  }

  private async encode(job: QueuedRun, call: ServerCall): Promise<void> {
    const { encoder, slots, log } = this.parts;
    try {
      const run = unpackRun(job.run, (input) => call.readerOf(input));
      call.isUrgent = run.pace === 'urgent';
      await slots.use('awaited', call.signal, async () => {
        for await (const sample of encoder.execute(run, call.signal)) await call.sendSample(sample);
      });
      await call.sendLast({ kind: 'end' });
    } catch (error) {
      if (call.signal.aborted) return;
      await call.sendLast({ kind: 'failure', reason: messageOf(error) });
      log.warn(
        { lastWords: error instanceof FfmpegError ? error.lastWords : undefined },
        `A run failed: ${messageOf(error)}`,
      );
    }
  }

  private urlOf({ host = this.redis.stream.remoteAddress ?? '', port }: QueuedRun['server']): string {
    return `http://${isIPv6(host) ? `[${host}]` : host}:${port}`;
  }
}
