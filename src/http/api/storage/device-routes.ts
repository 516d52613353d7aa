import type { FastifyRequest } from 'fastify';
import { Type, type Static } from 'typebox';
import type { Device as StorageDevice } from '../../../storage/device.js';
import type { Routes, Services } from '../../services.js';
import { ERROR_REPLIES, FOR_APPLICATIONS, ListOf, OPTIONAL_BODY, pageOf, STRICT } from '../schemas.js';
import { Device } from './schemas.js';

const tags = ['storage'];

const one = { tags, params: Type.Object({ name: Type.String() }), response: { 200: Device, ...ERROR_REPLIES } };
const Flag = (description: string): Type.TOptional<Type.TBoolean> => Type.Optional(Type.Boolean({ description }));

export function registerDeviceRoutes(routes: Routes, { storage }: Services): void {
  const viewOf = (device: StorageDevice): Static<typeof Device> => {
    const { setting, status, reason, disk } = device;
    const volumeIds = storage.volumes.on(device).map(({ id }) => id);
    return {
      ...setting,
      ...disk,
      status,
      reason,
      accessRights: { read: disk.isReadable, write: disk.isWritable },
      volumeIds,
    };
  };
  const after = async ({ params }: FastifyRequest, work: Promise<void>): Promise<Static<typeof Device>> =>
    work.then(() => viewOf(storage.device((params as { name: string }).name)));
  const change = { ...FOR_APPLICATIONS, ...OPTIONAL_BODY };

  routes.get(
    '/api/devices',
    { schema: { summary: 'The storage devices', tags, response: { 200: ListOf(Device) } } },
    () => pageOf(storage.devices.map(viewOf)),
  );

  routes.get('/api/devices/:name', { schema: { summary: 'One, as it is now', ...one } }, (request) =>
    after(request, storage.device(request.params.name).check()),
  );

  const Initializing = Type.Object(
    {
      confirm: Flag('It deletes all that Hearthcast has put there.'),
      replace: Flag('Another disk has taken its place.'),
    },
    STRICT,
  );
  routes.post(
    '/api/devices/:name/initialize',
    { ...change, schema: { summary: 'Mark it for use', ...one, body: Initializing } },
    (request) => after(request, storage.initialize(request.actor, request.params.name, request.body)),
  );

  const Detaching = Type.Object({ force: Flag('Even while it is being recorded to.') }, STRICT);
  routes.post(
    '/api/devices/:name/detach',
    { ...change, schema: { summary: 'Make it safe to unplug', ...one, body: Detaching } },
    (request) => after(request, storage.detach(request.actor, request.params.name, request.body)),
  );

  routes.post(
    '/api/devices/:name/ready',
    { ...FOR_APPLICATIONS, schema: { summary: 'Use it again', ...one } },
    (request) => after(request, storage.makeReady(request.actor, request.params.name)),
  );
}
