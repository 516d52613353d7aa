/** Who may see and change a request. */
import { isAdmin, requirePermission, type Actor, type Permission } from '../../access/actor.js';
import { AppError } from '../../common/errors.js';
import { admits } from '../../storage/volume.js';
import { requireMedia, type Volumes } from '../../storage/volumes.js';
import type { Request } from './request.js';

/** A request can be read by the admin, by its owner's organization, and by anyone who may use its volume. */
export function mayRead(volumes: Volumes, actor: Actor, { owner, volumeId }: Request): boolean {
  if (isAdmin(actor) || (actor.organization !== null && actor.organization === owner.organization)) return true;
  const volume = volumes.find(volumeId);
  return !volume || admits(volume, actor);
}

/**
 * Returns the request if the actor may read it, and otherwise throws as if it did not exist. To change a request, pass
 * the `permission` that the change needs.
 */
export function accessible<R extends Request>(
  volumes: Volumes,
  actor: Actor,
  id: string,
  request: R | undefined,
  permission?: Permission,
): R {
  if (!request || !mayRead(volumes, actor, request)) {
    throw new AppError(
      'RECORDING_NOT_FOUND',
      `No request has the id "${id}". GET /api/recordings and /api/parent-requests list them.`,
    );
  }
  if (permission) requirePermission(actor, permission);
  if (permission && request.owner.organization !== actor.organization) requirePermission(actor, 'others');
  return request;
}

export function requireDestination(volumes: Volumes, actor: Actor, volumeId: string | null): void {
  const volume = volumes.get(volumeId);
  volumes.requireAccess(volume, actor);
  requireMedia(volume);
}

export function wrongState({ title, state }: { title: string; state: string }, rule: string): AppError {
  return new AppError('WRONG_STATE', `"${title}" is ${state}. ${rule}`);
}
