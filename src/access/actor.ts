import { AppError } from '../common/errors.js';

/**
 * What an application may be allowed to do. The first four apply to recording requests, and `others` extends them to
 * the requests of other organizations. With `volumes` it may create and manage its own volumes, and with `storage` it
 * may manage every device and volume.
 */
export const PERMISSIONS = ['create', 'modify', 'cancel', 'delete', 'others', 'volumes', 'storage'] as const;
export type Permission = (typeof PERMISSIONS)[number];

/** Who a recording request or a volume belongs to. It is stored with them, and so outlives a revoked token. */
export interface Owner {
  /** The id of an application, or else `admin` or `viewer`. */
  id: string;
  name: string;
  organization: string | null;
  /** From 1 to 255. When two owners need the same tuner, the one with the higher priority gets it. */
  priority: number;
}

/** Who is making a request: the admin, a viewer or an application. */
export interface Actor extends Owner {
  permissions: readonly Permission[];
}

/** The admin's priority is in the middle, so that an application can be put above or below the household. */
export const ADMIN: Actor = { id: 'admin', name: 'admin', organization: null, priority: 128, permissions: PERMISSIONS };
export const VIEWER: Actor = { id: 'viewer', name: 'viewer', organization: null, priority: 1, permissions: [] };

export const isAdmin = ({ id }: Owner): boolean => id === ADMIN.id;

export const ownerOf = ({ id, name, organization, priority }: Owner): Owner => ({ id, name, organization, priority });

export function requirePermission({ name, permissions }: Actor, permission: Permission): void {
  if (permissions.includes(permission)) return;
  const advice = 'Ask the admin for a token that has it.';
  throw new AppError('NOT_PERMITTED', `The application "${name}" lacks the permission "${permission}". ${advice}`);
}
