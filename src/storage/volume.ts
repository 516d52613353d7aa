/** OCAP's LogicalStorageVolume and MediaStorageVolume, as plain data and its rules. */
import { isAdmin, type Owner } from '../access/actor.js';
import { AppError } from '../common/errors.js';

export const VOLUME_KINDS = ['media', 'general'] as const;

export interface Access {
  organizations: string[] | 'all';
  /** All access has been removed. The organizations are those that restoring it would admit. */
  isClosed: boolean;
}

export interface Volume {
  id: string;
  deviceId: string;
  name: string;
  kind: (typeof VOLUME_KINDS)[number];
  owner: Owner;
  /** Both its guarantee and its limit. 0 is neither. */
  allocatedBytes: number;
  access: Access;
  /** Percentages of free space. */
  alertLevels: number[];
}

export const OPEN_TO_ALL: Access = { organizations: 'all', isClosed: false };

const MAX_NAME_BYTES = 255;
export const RESERVED_ON_WINDOWS = /^(con|prn|aux|nul|com\d|lpt\d) *(\.|$)/i;

/** For a volume, or a file in one. Such a name is the same on every system, and cannot lead out of its folder. */
export function checkName(name: string): void {
  const isPlain = /^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_ .-]*(?<![ .])$/u.test(name) && !RESERVED_ON_WINDOWS.test(name);
  if (isPlain && Buffer.byteLength(name) <= MAX_NAME_BYTES) return;
  const form = `up to ${MAX_NAME_BYTES} bytes of letters, digits, "_" and, inside it, spaces, "." and "-"`;
  throw new AppError('BAD_REQUEST', `"${name}" cannot be a file's or folder's name on every system. Give ${form}.`);
}

/** From its device's folder. No volume's name starts with "@". */
export const foldersOf = ({ owner, name }: Volume): string[] =>
  isAdmin(owner) ? [name] : [`@${owner.organization}`, owner.id, name];

/** Empty if all may use it, and null if none may. */
export function allowedList({ organizations, isClosed }: Access): string[] | null {
  if (isClosed || organizations.length === 0) return null;
  return organizations === 'all' ? [] : organizations;
}

/** A viewer is of no organization. */
export function admits({ access }: Volume, who: Owner): boolean {
  const allowed = allowedList(access);
  return isAdmin(who) || allowed?.length === 0 || (allowed?.some((each) => each === who.organization) ?? false);
}

/** An empty list opens it to all, and null undoes the removal of all access. */
export function allowing(access: Access, organizations: string[] | null): Access {
  if (organizations === null) return { ...access, isClosed: false };
  if (organizations.length === 0) return OPEN_TO_ALL;
  return { organizations: [...new Set([...(allowedList(access) ?? []), ...organizations])], isClosed: false };
}

/** Null removes all access. */
export function removing(access: Access, organization: string | null): Access {
  if (organization === null) return { ...access, isClosed: true };
  if (access.organizations !== 'all')
    return { ...access, organizations: access.organizations.filter((each) => each !== organization) };
  throw new AppError(
    'WRONG_STATE',
    'The volume has no list of organizations to take one from. Allow those that may stay.',
  );
}
