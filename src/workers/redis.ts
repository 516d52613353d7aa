/** How servers and workers find each other. Redis holds nothing that has to last. */
import { Redis, type RedisOptions } from 'ioredis';
import { Type, type Static } from 'typebox';
import { messageOf, systemCodeOf } from '../errors.js';
import { ENCODING_VERSION } from '../ffmpeg/run.js';
import type { Log } from '../log.js';
import { VERSION } from '../version.js';

export const ANNOUNCE_EVERY_MS = 1000;
/** A server gives runs only to workers of its own release. */
export const RELEASE = `${VERSION}+${ENCODING_VERSION}`;

export const Announcement = Type.Object({
  id: Type.String({ pattern: '^[0-9a-f-]{36}$' }),
  name: Type.String({ maxLength: 100 }),
  release: Type.String({ maxLength: 100 }),
  /** How many runs it takes at a time. 0 says that it is leaving. */
  capacity: Type.Integer({ minimum: 0, maximum: 1024 }),
  /** Pixels a second, with each video encoder that it has. 0 if that is not known. */
  speeds: Type.Record(Type.String(), Type.Number({ minimum: 0 })),
  canToneMap: Type.Boolean(),
});
export type Announcement = Static<typeof Announcement>;

/** Each worker has a queue of its own. From a shared one, runs would be dealt out in turn, whatever they cost. */
export const queueOf = (workerId: string): { name: string; prefix: string } => ({
  name: workerId,
  prefix: 'hearthcast',
});

/** Redis keeps queues apart by their database's number, but not channels. */
export const channelOf = (redis: Redis, topic: 'workers' | 'hints'): string =>
  `hearthcast:${redis.options.db ?? 0}:${topic}`;

/** Keeps trying for ever, and says once when it is lost and once when it is back. */
export function connect(url: string, log: Log, options: Pick<RedisOptions, 'enableOfflineQueue'> = {}): Redis {
  const redis = new Redis(url, { maxRetriesPerRequest: null, retryStrategy: () => 500, ...options });
  // The URL may hold a password.
  const place = new URL(url).host;
  let isLost = false;
  redis.on('ready', () => {
    isLost = false;
    log.info(`Connected to Redis at ${place}`);
  });
  redis.on('error', (error) => {
    const cause = systemCodeOf(error) ?? messageOf(error);
    if (!isLost)
      log.warn(`Redis at ${place} cannot be used (${cause}). Check it and --redis; it is tried until it can.`);
    isLost = true;
  });
  return redis;
}

/** On a connection of its own. What is not JSON is passed over. */
export function subscribe(redis: Redis, topic: 'workers' | 'hints', onMessage: (message: unknown) => void): Redis {
  const listener = redis.duplicate({ autoResubscribe: false });
  listener.on('error', () => undefined);
  listener.on('ready', () => void listener.subscribe(channelOf(redis, topic)).catch(() => undefined));
  return listener.on('message', (_, text: string) => {
    Promise.resolve(text)
      .then(JSON.parse)
      .then(onMessage)
      .catch(() => undefined);
  });
}

/** What cannot be sent now is of no use later. */
export function publish(redis: Redis, topic: 'workers' | 'hints', message: unknown): Promise<unknown> {
  if (redis.status !== 'ready') return Promise.resolve();
  return redis.publish(channelOf(redis, topic), JSON.stringify(message)).catch(() => undefined);
}
