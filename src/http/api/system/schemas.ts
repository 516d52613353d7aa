/** The server's status, sessions, links, applications and workers as the API gives them. */
import { Type } from 'typebox';
import { PERMISSIONS } from '../../../access/actor.js';
import { ListOf, Maybe } from '../schemas.js';

export const Status = Type.Object({
  version: Type.String(),
  folders: Type.Array(Type.Object({ path: Type.String(), online: Type.Boolean() })),
  itemCount: Type.Integer(),
  channelCount: Type.Integer(),
  scanning: Type.Boolean(),
  indexingCount: Type.Integer({ description: 'How many files are listed but not yet fully indexed.' }),
  segmentSec: Type.Integer(),
});

export const Viewer = Type.Object({
  address: Type.String(),
  player: Type.String(),
  itemId: Type.String(),
  title: Type.String(),
  via: Type.Enum(['segments', 'file', 'DLNA']),
  encoders: Type.Array(
    Type.Object({
      rendition: Type.String(),
      positionSec: Type.Number(),
      speed: Maybe(Type.Number({ description: 'The encoding speed, as a multiple of real time.' })),
    }),
  ),
});

export const Session = Type.Object({ isAdmin: Type.Boolean() });

export const SignedLink = Type.Object({
  prefix: Type.String({
    description: 'This prefix takes the place of /stream/{id}/. Add master.m3u8 or any other stream path.',
  }),
  expiresAt: Type.String({ format: 'date-time' }),
});

export const Organization = Type.String({ pattern: '^[A-Za-z0-9][A-Za-z0-9_-]{0,63}$' });

export const APPLICATION_FIELDS = {
  name: Type.String({ minLength: 1, maxLength: 100 }),
  organization: Organization,
  priority: Type.Integer({
    minimum: 1,
    maximum: 255,
    default: 100,
    description: "The priority of the application. The admin's priority is 128.",
  }),
  permissions: Type.Array(Type.Enum([...PERMISSIONS]), { uniqueItems: true, default: [] }),
};

export const Application = Type.Object({ id: Type.String(), ...APPLICATION_FIELDS });

export const CreatedApplication = Type.Object({
  ...Application.properties,
  token: Type.String({ description: 'The token of the application. Only this reply contains it.' }),
});

const Worker = Type.Object({
  id: Type.String(),
  name: Type.String(),
  capacity: Type.Integer({ description: 'How many encoder runs the worker takes at a time.' }),
  runs: Type.Integer(),
  problem: Maybe(Type.String()),
});

export const WorkerList = Type.Object({
  ...ListOf(Worker).properties,
  redis: Type.Enum(['off', 'connected', 'unreachable']),
});
