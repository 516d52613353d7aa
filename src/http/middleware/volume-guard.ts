/** Keeps what is on a restricted volume from those that the volume does not admit. */
import type { FastifyInstance, FastifyReply } from 'fastify';
import { isAdmin, type Actor } from '../../access/actor.js';
import { isWithin } from '../../library/paths.js';
import { admits, type Volume } from '../../storage/volume.js';
import type { Services } from '../services.js';

const ITEM_ROUTES = /^\/(api\/items|stream|signed\/:grant\/stream|dlna\/media)\/:id(\/|$)/;

type Parts = Pick<Services, 'library' | 'storage'>;

function placesOf({ storage: { volumes } }: Parts): { volume: Volume; folder: Buffer }[] {
  return volumes.all.flatMap((volume) => {
    const folder = volumes.folderOf(volume);
    return folder === undefined ? [] : { volume, folder: Buffer.from(folder) };
  });
}

/** Which paths the actor may see. Undefined if that is all of them. */
export function pathFilterFor(parts: Parts, actor: Actor): ((path: Buffer | undefined) => boolean) | undefined {
  const closed = isAdmin(actor) ? [] : placesOf(parts).filter(({ volume }) => !admits(volume, actor));
  return closed.length > 0 ? (path) => !path || !closed.some(({ folder }) => isWithin(path, folder)) : undefined;
}

/** Those of the items that the actor may see. */
export function shownTo(parts: Parts, actor: Actor, ids: string[]): string[] {
  const isShown = pathFilterFor(parts, actor);
  return isShown ? ids.filter((id) => isShown(parts.library.pathOf(id))) : ids;
}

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
    const path =
      ITEM_ROUTES.test(request.routeOptions.url ?? '') && parts.library.pathOf((request.params as { id: string }).id);
    const place = path && placesOf(parts).find(({ folder }) => isWithin(path, folder));
    if (place) guardReply(parts, place.volume, reply);
  });
}
