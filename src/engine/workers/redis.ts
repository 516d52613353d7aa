/** Servers and workers find each other through Redis. Nothing that is kept there needs to last. */
import { Redis, type RedisOptions } from 'ioredis';
import { Type, type Static } from 'typebox';
import { AppError, messageOf, systemCodeOf } from '../../common/errors.js';
import type { Log } from '../../common/log.js';
import { VERSION } from '../../common/version.js';
import { ENCODING_VERSION } from '../ffmpeg/encoding/run.js';

export const ANNOUNCE_EVERY_MS = 1000;
const TRIAL_PATIENCE_MS = 5000;
/** A server gives runs only to workers of its own release. */
export const RELEASE = `${VERSION}+${ENCODING_VERSION}`;

/** The message with which a worker tells the servers, every second, that it is there and what it can do. */
export const Announcement = Type.Object({
  id: Type.String({ pattern: '^[0-9a-f-]{36}$' }),
  name: Type.String({ maxLength: 100 }),
  release: Type.String({ maxLength: 100 }),
  /** How many runs the worker takes at a time. A capacity of 0 says that it is leaving. */
  capacity: Type.Integer({ minimum: 0, maximum: 1024 }),
  /** The speed of each of the worker's video encoders, in pixels a second. It is 0 where it is not known. */
  speeds: Type.Record(Type.String(), Type.Number({ minimum: 0 })),
  /**
   * Whether the worker's ffmpeg has zscale. Keep this name, so that a worker of another release is still understood.
   */
  canToneMap: Type.Boolean(),
});
export type Announcement = Static<typeof Announcement>;

/** Each worker has a queue of its own. A shared queue would deal runs out in turn, whatever they cost. */
export const queueOf = (workerId: string): { name: string; prefix: string } => ({
  name: workerId,
  prefix: 'hearthcast',
});

/**
 * A channel's name includes the database's number, because Redis keeps only keys apart by database, and not channels.
 */
export const channelOf = (redis: Redis, topic: 'workers' | 'hints'): string =>
  `hearthcast:${redis.options.db ?? 0}:${topic}`;

/** Messages show only the host and port, because the URL may hold a password. */
const hostOf = (url: string): string => new URL(url).host;

const unusableMessage = (url: string, error: unknown): string =>
  `Redis at ${hostOf(url)} cannot be used (${systemCodeOf(error) ?? messageOf(error)}). Check it and --redis.`;

/** Connects to Redis, and keeps trying for ever. It logs once when the connection is lost, and once when it is back. */
export function connect(url: string, log: Log, options: Pick<RedisOptions, 'enableOfflineQueue'> = {}): Redis {
  const redis = new Redis(url, { maxRetriesPerRequest: null, retryStrategy: () => 500, ...options });
  let isLost = false;
  redis.on('ready', () => {
    isLost = false;
    log.info(`Connected to Redis at ${hostOf(url)}`);
  });
  redis.on('error', (error) => {
    if (!isLost) log.warn(`${unusableMessage(url, error)} Hearthcast keeps trying to connect.`);
    isLost = true;
  });
  return redis;
}

/** Connects once, and returns the version of Redis. Throws BAD_SETTING with the reason if Redis cannot be used. */
export async function versionOfRedis(url: string): Promise<string> {
  const patience = { connectTimeout: TRIAL_PATIENCE_MS, commandTimeout: TRIAL_PATIENCE_MS };
  const redis = new Redis(url, { ...patience, retryStrategy: () => null });
  // The first error is kept as the cause, because a command that fails says only that the connection is closed.
  let cause: unknown;
  redis.on('error', (error) => (cause ??= error));
  try {
    return /^redis_version:(\S+)/m.exec(await redis.info('server'))?.[1] ?? 'unknown';
  } catch (error) {
    throw new AppError('BAD_SETTING', unusableMessage(url, cause ?? error));
  } finally {
    redis.disconnect();
  }
}

/** Listens to a topic on a separate connection, which it returns. Messages that are not JSON are ignored. */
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

/** Publishes a message, or drops it if Redis is not connected, because it would be of no use later. */
export function publish(redis: Redis, topic: 'workers' | 'hints', message: unknown): Promise<unknown> {
  if (redis.status !== 'ready') return Promise.resolve();
  return redis.publish(channelOf(redis, topic), JSON.stringify(message)).catch(() => undefined);
}
