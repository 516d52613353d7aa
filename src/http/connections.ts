/** Keeps connections, and what they hold in memory, within bounds. */
import type { Socket } from 'node:net';
import type { FastifyInstance } from 'fastify';
import { every, type Clock } from '../clock.js';
import { AppError } from '../errors.js';
import type { Log } from '../log.js';

export const MAX_CONNECTIONS = 2048;
export const MAX_BODY_BYTES = 1024 * 1024;
/** Of replies that their readers have not yet taken, on all connections together. */
export const MAX_UNSENT_BYTES = 64 * 1024 * 1024;
export const BODY_PATIENCE_MS = 300_000;
/** So many more are let in to be told why they are refused. Any others are simply closed. */
const REFUSED_CONNECTIONS = 256;
const LOOK_EVERY_MS = 500;

/** `app` must be the root instance, with no hooks yet. */
export function limitConnections(app: FastifyInstance, { clock, log }: { clock: Clock; log: Log }): void {
  /** When each last had nothing unsent, or got rid of some. */
  const admitted = new Map<Socket, { sentBytes: number; sinceMs: number }>();
  app.server.maxConnections = MAX_CONNECTIONS + REFUSED_CONNECTIONS;
  const refused = new WeakSet<Socket>();
  app.server.on('connection', (socket) => {
    if (admitted.size >= MAX_CONNECTIONS) return void refused.add(socket);
    admitted.set(socket, { sentBytes: 0, sinceMs: clock.nowMs() });
    socket.once('close', () => admitted.delete(socket));
  });

  app.addHook('onRequest', ({ socket, raw, headers, routeOptions }, reply, done) => {
    if (refused.has(socket)) {
      reply.header('Connection', 'close');
      return done(new AppError('TOO_MANY_CONNECTIONS', `${MAX_CONNECTIONS} connections are open. Try again shortly.`));
    }
    if ((headers['content-length'] ?? headers['transfer-encoding']) && !routeOptions.config.hasEndlessBody) {
      const cancel = clock.after(BODY_PATIENCE_MS, () => raw.complete || socket.destroy());
      reply.raw.once('close', cancel);
    }
    done();
  });

  function cutOffSlowest(): void {
    const nowMs = clock.nowMs();
    let unsentBytes = 0;
    for (const [socket, progress] of admitted) {
      const sentBytes = socket.bytesWritten - socket.writableLength;
      if (socket.writableLength === 0 || sentBytes > progress.sentBytes) progress.sinceMs = nowMs;
      progress.sentBytes = sentBytes;
      unsentBytes += socket.writableLength;
    }
    if (unsentBytes <= MAX_UNSENT_BYTES) return;
    const stuck = [...admitted].filter(([, { sinceMs }]) => sinceMs < nowMs);
    if (stuck.length > 0) log.warn('Too much is waiting for slow readers, so the slowest are cut off');
    for (const [socket] of stuck.sort(([, a], [, b]) => a.sinceMs - b.sinceMs)) {
      if (unsentBytes <= MAX_UNSENT_BYTES) return;
      unsentBytes -= socket.writableLength;
      socket.destroy();
    }
  }
  const looking = every(clock, LOOK_EVERY_MS, cutOffSlowest, (err) => log.warn({ err }, 'Connections cannot be read'));
  app.addHook('onClose', () => looking.close());
}
