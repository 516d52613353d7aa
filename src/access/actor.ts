import { AppError } from '../common/errors.js';

/**
 * The first four are for recording requests, and `others` extends them to those of other organizations. `volumes` makes
 * and manages its own, and `storage` every device and volume.
 */
export const PERMISSIONS = ['create', 'modify', 'cancel', 'delete', 'others', 'volumes', 'storage'] as const;
export type Permission = (typeof PERMISSIONS)[number];

/** Who something belongs to. It outlives a revoked token. */
export interface Owner {
  /** An application's, or else `admin` or `viewer`. */
  id: string;
  name: string;
  organization: string | null;
  /** From 1 to 255. The higher one wins a tuner. */
  priority: number;
}

/** Who is asking. */
export interface Actor extends Owner {
  permissions: readonly Permission[];
}

/** Its priority is in the middle, so that an application can be put above or below the household. */
export const ADMIN: Actor = { id: 'admin', name: 'admin', organization: null, priority: 128, permissions: PERMISSIONS };
export const VIEWER: Actor = { id: 'viewer', name: 'viewer', organization: null, priority: 1, permissions: [] };

export const isAdmin = ({ id }: Owner): boolean => id === ADMIN.id;

export const ownerOf = ({ id, name, organization, priority }: Owner): Owner => ({ id, name, organization, priority });

export function requirePermission({ name, permissions }: Actor, permission: Permission): void {
  if (permissions.includes(permission)) return;
  const cure = 'Ask the admin for a token that has it.';
  throw new AppError('NOT_PERMITTED', `The application "${name}" lacks the permission "${permission}". ${cure}`);
}
