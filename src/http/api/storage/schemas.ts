/** Storage devices and volumes as the API gives them. */
import { Type } from 'typebox';
import { DEVICE_STATUSES } from '../../../storage/device.js';
import { VOLUME_KINDS } from '../../../storage/volume.js';
import { Maybe, MaybeText } from '../schemas.js';

export const Device = Type.Object({
  name: Type.String(),
  displayName: Type.String(),
  path: Type.String(),
  status: Type.Enum([...DEVICE_STATUSES]),
  reason: MaybeText,
  totalBytes: Type.Integer(),
  freeBytes: Type.Integer(),
  accessRights: Type.Object({ read: Type.Boolean(), write: Type.Boolean() }),
  volumeIds: Type.Array(Type.String()),
});

export const AlertLevels = Type.Array(Type.Integer({ minimum: 1, maximum: 100 }), {
  maxItems: 100,
  description: 'The percentages of free space at which an alert is raised.',
});

export const Volume = Type.Object({
  id: Type.String(),
  name: Type.String(),
  kind: Type.Enum([...VOLUME_KINDS]),
  device: MaybeText,
  path: MaybeText,
  owner: Type.Object({ id: Type.String(), name: Type.String(), organization: MaybeText }),
  default: Type.Boolean(),
  ready: Type.Boolean(),
  allocatedBytes: Type.Integer(),
  usedBytes: Type.Integer(),
  freeBytes: Type.Integer(),
  allowed: Maybe(
    Type.Array(Type.String(), {
      description: 'The organizations that may use the volume. The list is empty if all may, and null if none may.',
    }),
  ),
  alertLevels: AlertLevels,
});
