import type { FastifyRequest } from 'fastify';
import { Type, type Static } from 'typebox';
import type { Device as StorageDevice } from '../../../storage/device.js';
import type { Routes, Services } from '../../services.js';
import { ERROR_REPLIES, FOR_APPLICATIONS, ListOf, OPTIONAL_BODY, pageOf, STRICT } from '../schemas.js';
import { Device } from './schemas.js';

const tags = ['storage'];

const singleDevice = {
  tags,
  params: Type.Object({ name: Type.String() }),
  response: { 200: Device, ...ERROR_REPLIES },
};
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
  const viewAfter = async ({ params }: FastifyRequest, work: Promise<void>): Promise<Static<typeof Device>> =>
    work.then(() => viewOf(storage.device((params as { name: string }).name)));
  const changeOptions = { ...FOR_APPLICATIONS, ...OPTIONAL_BODY };

  routes.get(
    '/api/devices',
    { schema: { summary: 'List the storage devices', tags, response: { 200: ListOf(Device) } } },
    () => pageOf(storage.devices.map(viewOf)),
  );

  routes.get(
    '/api/devices/:name',
    { schema: { summary: 'Check a storage device, and get its current state', ...singleDevice } },
    (request) => viewAfter(request, storage.device(request.params.name).check()),
  );

  const InitializeBody = Type.Object(
    {
      confirm: Flag('Confirms that everything Hearthcast has stored on the device may be deleted.'),
      replace: Flag('Says that another disk has taken the place of the one that the device had.'),
    },
    STRICT,
  );
  routes.post(
    '/api/devices/:name/initialize',
    {
      ...changeOptions,
      schema: { summary: 'Initialize a storage device for use', ...singleDevice, body: InitializeBody },
    },
    (request) => viewAfter(request, storage.initialize(request.actor, request.params.name, request.body)),
  );

  const DetachBody = Type.Object(
    { force: Flag('Detaches the device even while a recording is being written to it.') },
    STRICT,
  );
  routes.post(
    '/api/devices/:name/detach',
    {
      ...changeOptions,
      schema: { summary: 'Detach a storage device, so that it is safe to unplug', ...singleDevice, body: DetachBody },
    },
    (request) => viewAfter(request, storage.detach(request.actor, request.params.name, request.body)),
  );

  routes.post(
    '/api/devices/:name/ready',
    { ...FOR_APPLICATIONS, schema: { summary: 'Put a detached storage device back into use', ...singleDevice } },
    (request) => viewAfter(request, storage.makeReady(request.actor, request.params.name)),
  );
}
