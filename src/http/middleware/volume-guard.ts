/** Keeps what is on a restricted volume from those that the volume does not admit. */
import type { FastifyInstance, FastifyReply } from 'fastify';
import { volumeOfItem } from '../../library/visibility.js';
import { type Volume } from '../../storage/volume.js';
import type { Services } from '../services.js';

const ITEM_ROUTES = /^\/(api\/items|stream|signed\/:grant\/stream|dlna\/media)\/:id(\/|$)/;

type Parts = Pick<Services, 'library' | 'storage'>;

/** Breaks the reply off if the volume is closed to its reader, or goes, before it has been sent. */
export function guardReply({ storage: { volumes } }: Parts, volume: Volume, reply: FastifyReply): void {
  const use = { volume, who: reply.request.actor, end: () => reply.raw.destroy() };
  volumes.requireAccess(volume, use.who);
  // Otherwise the reply says why it is out of reach.
  if (volumes.isReady(volume)) volumes.uses.add(use);
  reply.raw.once('close', () => volumes.uses.delete(use));
}

/** `app` must be the root instance. */
export function registerVolumeGuard(app: FastifyInstance, parts: Parts): void {
  app.addHook('onRequest', async (request, reply) => {
    if (!ITEM_ROUTES.test(request.routeOptions.url ?? '')) return;
    const volume = volumeOfItem(parts, (request.params as { id: string }).id);
    if (volume) guardReply(parts, volume, reply);
  });
}
