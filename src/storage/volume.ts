/** OCAP's LogicalStorageVolume and MediaStorageVolume, as plain data and its rules. */
import { isAdmin, type Owner } from '../access/actor.js';
import { AppError } from '../common/errors.js';

export const VOLUME_KINDS = ['media', 'general'] as const;

export interface Access {
  organizations: string[] | 'all';
  /** True if all access has been removed. `organizations` then lists those that regain it when it is restored. */
  isClosed: boolean;
}

export interface Volume {
  id: string;
  deviceId: string;
  name: string;
  kind: (typeof VOLUME_KINDS)[number];
  owner: Owner;
  /** The space that the volume is guaranteed, which is also its limit. 0 means no guarantee and no limit. */
  allocatedBytes: number;
  access: Access;
  /** An alert is raised when the free space falls below each of these percentages. */
  alertLevels: number[];
}

export const OPEN_TO_ALL: Access = { organizations: 'all', isClosed: false };

const MAX_NAME_BYTES = 255;
export const RESERVED_ON_WINDOWS = /^(con|prn|aux|nul|com\d|lpt\d) *(\.|$)/i;

/** Throws unless the name of a volume or a file is valid on every system, and cannot lead out of its folder. */
export function checkName(name: string): void {
  const isPlain = /^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_ .-]*(?<![ .])$/u.test(name) && !RESERVED_ON_WINDOWS.test(name);
  if (isPlain && Buffer.byteLength(name) <= MAX_NAME_BYTES) return;
  const form = `up to ${MAX_NAME_BYTES} bytes of letters, digits, "_" and, inside it, spaces, "." and "-"`;
  throw new AppError('BAD_REQUEST', `"${name}" cannot be a file's or folder's name on every system. Give ${form}.`);
}

/** The folder names that lead from the device's folder to the volume's. No volume's name can start with "@". */
export const foldersOf = ({ owner, name }: Volume): string[] =>
  isAdmin(owner) ? [name] : [`@${owner.organization}`, owner.id, name];

/** The organizations that may use a volume. The list is empty if all may, and null if none may. */
export function allowedList({ organizations, isClosed }: Access): string[] | null {
  if (isClosed || organizations.length === 0) return null;
  return organizations === 'all' ? [] : organizations;
}

/** Whether `who` may use the volume. A viewer belongs to no organization, so needs a volume that is open to all. */
export function admits({ access }: Volume, who: Owner): boolean {
  const allowed = allowedList(access);
  return isAdmin(who) || allowed?.length === 0 || (allowed?.some((each) => each === who.organization) ?? false);
}

/** Adds organizations. An empty list opens the volume to all, and null undoes the removal of all access. */
export function allowing(access: Access, organizations: string[] | null): Access {
  if (organizations === null) return { ...access, isClosed: false };
  if (organizations.length === 0) return OPEN_TO_ALL;
  return { organizations: [...new Set([...(allowedList(access) ?? []), ...organizations])], isClosed: false };
}

/** Removes one organization's access. Null removes all access. */
export function removing(access: Access, organization: string | null): Access {
  if (organization === null) return { ...access, isClosed: true };
  if (access.organizations !== 'all')
    return { ...access, organizations: access.organizations.filter((each) => each !== organization) };
  throw new AppError(
    'WRONG_STATE',
    'The volume has no list of organizations to remove one from. First allow those that are to keep their access.',
  );
}
