import type { FastifyRequest } from 'fastify';
import { Type, type Static } from 'typebox';
import { deleteFile, generalVolume, MAX_FILE_BYTES, putFile, readFile } from '../../../storage/general-files.js';
import {
  allowedList,
  allowing,
  OPEN_TO_ALL,
  removing,
  VOLUME_KINDS,
  type Volume as StorageVolume,
} from '../../../storage/volume.js';
import { requireVolumeRights } from '../../../storage/volumes.js';
import { guardReply } from '../../middleware/volume-guard.js';
import type { Routes, Services } from '../../services.js';
import {
  ERROR_REPLIES,
  FOR_APPLICATIONS,
  IdParams,
  ListOf,
  Maybe,
  NoContent,
  pageOf,
  PAGING,
  STRICT,
} from '../schemas.js';
import { Organization } from '../system/schemas.js';
import { AlertLevels, Volume } from './schemas.js';

const tags = ['storage'];
const Organizations = Type.Array(Organization, { maxItems: 1000 });

const NewVolume = Type.Object(
  {
    device: Type.String(),
    name: Type.String(),
    kind: Type.Enum([...VOLUME_KINDS], { default: 'media' }),
    organizations: Type.Optional(Organizations),
  },
  STRICT,
);
const Changes = Type.Partial(
  Type.Object({
    allocatedBytes: Type.Integer({ minimum: 0, maximum: Number.MAX_SAFE_INTEGER }),
    alertLevels: AlertLevels,
    default: Type.Literal(true),
  }),
  STRICT,
);

const singleVolume = { tags, params: IdParams, response: { 200: Volume, ...ERROR_REPLIES } };
const emptyReplies = { 204: NoContent, ...ERROR_REPLIES };

/** Adds the routes for a general volume's files. Request bodies are read as raw bytes, whatever their Content-Type. */
function registerFileRoutes(routes: Routes, services: Services): void {
  const { storage } = services;
  const url = '/api/volumes/:id/files/:name';
  const file = { tags, params: Type.Object({ id: Type.String(), name: Type.String() }), response: emptyReplies };
  const Files = ListOf(Type.Object({ name: Type.String(), sizeBytes: Type.Integer() }));
  const writableVolume = ({ actor, params }: FastifyRequest): StorageVolume => {
    requireVolumeRights(actor);
    return generalVolume(storage, actor, (params as { id: string }).id);
  };
  routes.removeAllContentTypeParsers();
  routes.addContentTypeParser('*', { parseAs: 'buffer' }, async (_: unknown, body: Buffer) => body);

  routes.get(
    '/api/volumes/:id/files',
    {
      schema: {
        summary: "List a general volume's files",
        ...singleVolume,
        querystring: Type.Object(PAGING),
        response: { 200: Files, ...ERROR_REPLIES },
      },
    },
    ({ actor, params, query }) => pageOf(storage.volumes.files.in(generalVolume(storage, actor, params.id)), query),
  );

  routes.get(
    url,
    { schema: { summary: 'Read a file on a general volume', tags, params: file.params } },
    async ({ actor, params }, reply) => {
      const volume = generalVolume(storage, actor, params.id);
      guardReply(services, volume, reply);
      return reply.type('application/octet-stream').send(await readFile(storage, volume, params.name));
    },
  );

  routes.put(
    url,
    {
      ...FOR_APPLICATIONS,
      bodyLimit: MAX_FILE_BYTES,
      schema: { summary: 'Write a file to a general volume', ...file },
    },
    async (request, reply) => {
      await putFile(
        storage,
        writableVolume(request),
        request.params.name,
        (request.body as Buffer | undefined) ?? Buffer.alloc(0),
      );
      return reply.code(204).send(null);
    },
  );

  routes.delete(
    url,
    { ...FOR_APPLICATIONS, schema: { summary: 'Delete a file from a general volume', ...file } },
    async (request, reply) => {
      await deleteFile(storage, writableVolume(request), request.params.name);
      return reply.code(204).send(null);
    },
  );
}

export function registerVolumeRoutes(routes: Routes, services: Services): void {
  const { storage } = services;
  const { volumes, space } = storage;
  const viewOf = (volume: StorageVolume): Static<typeof Volume> => ({
    ...volume,
    device: volumes.deviceOf(volume)?.setting.name ?? null,
    path: volumes.folderOf(volume) ?? null,
    default: volume === volumes.find(null),
    ready: volumes.isWritable(volume),
    usedBytes: space.usedBytes(volume),
    freeBytes: space.freeBytes(volume),
    allowed: allowedList(volume.access),
  });
  const change = async (
    { actor, params }: FastifyRequest,
    apply: (volume: StorageVolume) => Promise<void>,
  ): Promise<Static<typeof Volume>> => {
    const volume = volumes.managed(actor, (params as { id: string }).id);
    await apply(volume);
    return viewOf(volume);
  };

  routes.get('/api/volumes', { schema: { summary: 'List the volumes', tags, response: { 200: ListOf(Volume) } } }, () =>
    pageOf(volumes.all.map(viewOf)),
  );

  routes.get('/api/volumes/:id', { schema: { summary: 'Get a volume', ...singleVolume } }, ({ params }) =>
    viewOf(volumes.get(params.id)),
  );

  routes.post(
    '/api/volumes',
    {
      ...FOR_APPLICATIONS,
      schema: { summary: 'Create a volume', tags, body: NewVolume, response: { 201: Volume, ...ERROR_REPLIES } },
    },
    async ({ actor, body: { device, name, kind, organizations = [] } }, reply) => {
      const volume = await volumes.create(actor, storage.device(device), {
        name,
        kind,
        access: allowing(OPEN_TO_ALL, organizations),
      });
      return reply.code(201).send(viewOf(volume));
    },
  );

  routes.patch(
    '/api/volumes/:id',
    {
      ...FOR_APPLICATIONS,
      schema: {
        summary: 'Allocate space to a volume, set its alerts, or make it the default',
        ...singleVolume,
        body: Changes,
      },
    },
    (request) => change(request, (volume) => storage.configureVolume(request.actor, volume, request.body)),
  );

  const AllowBody = Type.Object(
    { organizations: Maybe(Organizations) },
    {
      ...STRICT,
      description:
        'An empty list opens the volume to everyone. Null restores the access that a deny with null removed.',
    },
  );
  routes.post(
    '/api/volumes/:id/allow',
    {
      ...FOR_APPLICATIONS,
      schema: { summary: 'Allow organizations to use a volume', ...singleVolume, body: AllowBody },
    },
    (request) =>
      change(request, (volume) =>
        volumes.change(volume, { access: allowing(volume.access, request.body.organizations) }),
      ),
  );

  const DenyBody = Type.Object(
    { organization: Maybe(Organization) },
    { ...STRICT, description: 'A null organization removes all access to the volume.' },
  );
  routes.post(
    '/api/volumes/:id/deny',
    {
      ...FOR_APPLICATIONS,
      schema: { summary: "Remove an organization's access to a volume", ...singleVolume, body: DenyBody },
    },
    (request) =>
      change(request, (volume) =>
        volumes.change(volume, { access: removing(volume.access, request.body.organization) }),
      ),
  );

  const querystring = Type.Object({ confirm: Type.Boolean({ default: false }) });
  routes.delete(
    '/api/volumes/:id',
    {
      ...FOR_APPLICATIONS,
      schema: {
        summary: 'Delete a volume and everything that Hearthcast has stored in it',
        ...singleVolume,
        querystring,
        response: emptyReplies,
      },
    },
    async ({ actor, params, query }, reply) => {
      await volumes.delete(actor, params.id, query.confirm);
      return reply.code(204).send(null);
    },
  );

  void routes.register(async (scope: Routes) => registerFileRoutes(scope, services));
}
