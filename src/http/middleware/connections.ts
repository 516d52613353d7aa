/** Keeps connections, and what they hold in memory, within bounds. */
import type { Socket } from 'node:net';
import type { FastifyInstance } from 'fastify';
import { every, type Clock } from '../../common/clock.js';
import { AppError } from '../../common/errors.js';
import type { Log } from '../../common/log.js';

export const MAX_CONNECTIONS = 2048;
export const MAX_BODY_BYTES = 1024 * 1024;
/** Of replies that their readers have not yet taken, on all connections together. */
export const MAX_UNSENT_BYTES = 64 * 1024 * 1024;
export const BODY_PATIENCE_MS = 300_000;
/** So many more are let in to be told why they are refused. Any others are simply closed. */
const REFUSED_CONNECTIONS = 256;
const LOOK_EVERY_MS = 500;
/** A reader that takes a segment in less time than this is keeping up. */
const STUCK_MS = 2000;
export const MAX_PIPELINED = 32;

interface Connection {
  /** How much it had got rid of at the last look, and since when it has had more that is not moving. */
  sentBytes: number;
  stuckSinceMs?: number;
  /** Requests that wait for the replies before theirs. */
  pipelined: number;
  /** Of its last request with a body. */
  isBodyLate?: () => boolean;
}

/** `app` must be the root instance, with no hooks yet. */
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
      const mayGoOn = (): boolean => Boolean(request.routeOptions.config.hasEndlessBody) && !reply.raw.writableEnded;
      connection.isBodyLate = () => !raw.complete && clock.nowMs() >= dueMs && !mayGoOn();
    }
    if (!connection || reply.raw.socket) return done();
    // Node would have all of a pipeline answered at once, and hold the replies where nothing counts them.
    if (++connection.pipelined > MAX_PIPELINED) return void socket.destroy();
    reply.raw.once('socket', () => {
      connection.pipelined--;
      return done();
    });
  });

  function look(): void {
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
    if (stuck.length > 0) log.warn('Too much is waiting for slow readers, so the slowest are cut off');
    for (const { socket } of stuck.sort((a, b) => b.forMs - a.forMs)) {
      if (unsentBytes <= MAX_UNSENT_BYTES) return;
      unsentBytes -= socket.writableLength;
      socket.destroy();
    }
  }
  const looking = every(clock, LOOK_EVERY_MS, look, (err) => log.warn({ err }, 'Connections cannot be read'));
  app.addHook('onClose', () => looking.close());
}
