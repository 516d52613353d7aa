/** Limits the number of connections and the memory that they hold. */
import type { Socket } from 'node:net';
import type { FastifyInstance } from 'fastify';
import { every, type Clock } from '../../common/clock.js';
import { AppError } from '../../common/errors.js';
import type { Log } from '../../common/log.js';

export const MAX_CONNECTIONS = 2048;
export const MAX_BODY_BYTES = 1024 * 1024;
/** The limit on reply bytes that clients have not yet read, summed over all connections. */
export const MAX_UNSENT_BYTES = 64 * 1024 * 1024;
export const BODY_PATIENCE_MS = 300_000;
/**
 * This many connections beyond the limit are accepted, only to be told why they are refused. Any more are simply
 * closed.
 */
const REFUSED_CONNECTIONS = 256;
const CHECK_EVERY_MS = 500;
/** A client is stuck once it has read nothing for this long. One that reads a segment in less time is keeping up. */
const STUCK_MS = 2000;
export const MAX_PIPELINED = 32;

interface Connection {
  /** How many bytes had been sent at the last check. */
  sentBytes: number;
  /** Since when the connection has had unsent bytes and sent none of them. */
  stuckSinceMs?: number;
  /** How many requests are waiting for the replies to earlier requests on this connection. */
  pipelined: number;
  /** Tells whether the body of the latest request that has a body is overdue. */
  isBodyLate?: () => boolean;
}

/** Adds the hooks that enforce the limits. `app` must be the root instance, with no hooks yet. */
export function limitConnections(app: FastifyInstance, { clock, log }: { clock: Clock; log: Log }): void {
  const admitted = new Map<Socket, Connection>();
  const refused = new WeakSet<Socket>();
  app.server.maxConnections = MAX_CONNECTIONS + REFUSED_CONNECTIONS;
  app.server.on('connection', (socket) => {
    if (admitted.size >= MAX_CONNECTIONS) return void refused.add(socket);
    admitted.set(socket, { sentBytes: 0, pipelined: 0 });
    socket.once('close', () => admitted.delete(socket));
  });

  app.addHook('onRequest', (request, reply, done) => {
    const { socket, raw, headers } = request;
    if (refused.has(socket)) {
      reply.header('Connection', 'close');
      return done(new AppError('TOO_MANY_CONNECTIONS', `${MAX_CONNECTIONS} connections are open. Try again shortly.`));
    }
    const connection = admitted.get(socket);
    if (connection && (headers['content-length'] ?? headers['transfer-encoding'])) {
      const dueMs = clock.nowMs() + BODY_PATIENCE_MS;
      const isStillStreaming = (): boolean =>
        Boolean(request.routeOptions.config.hasEndlessBody) && !reply.raw.writableEnded;
      connection.isBodyLate = () => !raw.complete && clock.nowMs() >= dueMs && !isStillStreaming();
    }
    if (!connection || reply.raw.socket) return done();
    // Pipelined requests are handled one at a time. Node would run them all at once, and hold their replies in memory
    // where the limit on unsent bytes does not count them.
    if (++connection.pipelined > MAX_PIPELINED) return void socket.destroy();
    reply.raw.once('socket', () => {
      connection.pipelined--;
      return done();
    });
  });

  function closeSlowConnections(): void {
    const nowMs = clock.nowMs();
    let unsentBytes = 0;
    for (const [socket, connection] of admitted) {
      if (connection.isBodyLate?.()) socket.destroy();
      const sentBytes = socket.bytesWritten - socket.writableLength;
      if (socket.writableLength === 0 || sentBytes > connection.sentBytes) connection.stuckSinceMs = undefined;
      else connection.stuckSinceMs ??= nowMs;
      connection.sentBytes = sentBytes;
      unsentBytes += socket.writableLength;
    }
    if (unsentBytes <= MAX_UNSENT_BYTES) return;
    const stuck = [...admitted]
      .map(([socket, { stuckSinceMs = nowMs }]) => ({ socket, forMs: nowMs - stuckSinceMs }))
      .filter(({ forMs }) => forMs >= STUCK_MS);
    if (stuck.length > 0)
      log.warn('Too much unsent data is waiting for slow clients, so the slowest clients are disconnected');
    for (const { socket } of stuck.sort((a, b) => b.forMs - a.forMs)) {
      if (unsentBytes <= MAX_UNSENT_BYTES) return;
      unsentBytes -= socket.writableLength;
      socket.destroy();
    }
  }
  const checking = every(clock, CHECK_EVERY_MS, closeSlowConnections, (err) =>
    log.warn({ err }, 'The connections could not be checked for slow clients'),
  );
  app.addHook('onClose', () => checking.close());
}
