/** Refuses requests for the items and files of a restricted volume, unless the volume admits the caller. */
import type { FastifyInstance, FastifyReply } from 'fastify';
import { volumeOfItem } from '../../library/visibility.js';
import { type Volume } from '../../storage/volume.js';
import type { Services } from '../services.js';

const ITEM_ROUTES = /^\/(api\/items|stream|signed\/:grant\/stream|dlna\/media)\/:id(\/|$)/;

type Parts = Pick<Services, 'library' | 'storage'>;

/**
 * Throws unless the caller may use the volume. It also breaks the reply off if the caller loses access, or the volume
 * goes away, before the reply has been sent.
 */
export function guardReply({ storage: { volumes } }: Parts, volume: Volume, reply: FastifyReply): void {
  const use = { volume, who: reply.request.actor, end: () => reply.raw.destroy() };
  volumes.requireAccess(volume, use.who);
  // A volume that is not ready gets no use registered, so that the reply can still say why the volume is out of reach.
  if (volumes.isReady(volume)) volumes.uses.add(use);
  reply.raw.once('close', () => volumes.uses.delete(use));
}

/** Guards every route that names an item. `app` must be the root instance. */
export function registerVolumeGuard(app: FastifyInstance, parts: Parts): void {
  app.addHook('onRequest', async (request, reply) => {
    if (!ITEM_ROUTES.test(request.routeOptions.url ?? '')) return;
    const volume = volumeOfItem(parts, (request.params as { id: string }).id);
    if (volume) guardReply(parts, volume, reply);
  });
}
