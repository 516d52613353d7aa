import { Type, type Static } from 'typebox';
import type { Actor } from '../../../access/actor.js';
import { AppError } from '../../../common/errors.js';
import type { Changes, LeafSpec } from '../../../dvr/requests/leaf-requests.js';
import { LEAF_SORTS } from '../../../dvr/requests/listings.js';
import type { Leaf } from '../../../dvr/requests/request.js';
import { LEAF_STATES } from '../../../dvr/requests/states.js';
import type { Routes, Services } from '../../services.js';
import {
  ERROR_REPLIES,
  FOR_APPLICATIONS,
  IdParams,
  ListOf,
  Maybe,
  MaybeText,
  NoContent,
  PAGING,
  STRICT,
} from '../schemas.js';
import { readOptionalTime, readTime } from '../times.js';
import { registerAppDataRoutes } from './app-data-routes.js';
import { recordingView } from './recording-views.js';
import { CHANGEABLE, Recording } from './schemas.js';

const tags = ['recordings'];
const singleRecording = { tags, params: IdParams, response: { 200: Recording, ...ERROR_REPLIES } };

const ChangeBody = Type.Partial(Type.Object(CHANGEABLE), STRICT);
const CreateBody = Type.Partial(
  Type.Object({
    programmeId: Type.String({
      description: 'The id of a programme in the guide. Give it in place of channelId, start and durationSec.',
    }),
    ...CHANGEABLE,
  }),
  STRICT,
);

const ListQuery = Type.Partial(
  Type.Object({
    state: Type.Array(Type.Enum([...LEAF_STATES]), {
      description: 'The states to list. Repeat the parameter for several. The default is every state but TEST.',
    }),
    channelId: Type.String(),
    parentId: Type.String(),
    organization: Type.String(),
    q: Type.String({ maxLength: 200 }),
    from: Type.String(),
    to: Type.String(),
    sort: Type.Enum([...LEAF_SORTS]),
    cursor: Type.String({ description: 'The cursor id of an earlier reply. It continues that list as it stood then.' }),
    offset: Type.Integer({ minimum: 0, description: 'The position to move the cursor to before the page is read.' }),
    entry: Type.String({
      description: "A request's id. The reply gives its position in the list as cursor.entryPosition.",
    }),
    back: Type.Boolean({ description: 'Lists the requests before the cursor instead of those after it.' }),
    limit: PAGING.limit,
  }),
);

const Page = Type.Object({
  ...ListOf(Recording).properties,
  cursor: Type.Object({
    id: Type.String(),
    position: Type.Integer(),
    hasNext: Type.Boolean(),
    hasPrevious: Type.Boolean(),
    entryPosition: Type.Optional(
      Type.Integer({ description: 'The position of the request named by "entry", or -1 if it is not in the list.' }),
    ),
  }),
});

function changesOf({ start, ...others }: Static<typeof ChangeBody>): Changes {
  return start === undefined ? others : { ...others, startMs: readTime(start, 'start') };
}

function specOf({ programmeId, ...body }: Static<typeof CreateBody>): LeafSpec {
  const changes = changesOf(body);
  const { channelId, startMs, durationSec } = changes;
  if (programmeId !== undefined && (channelId ?? startMs ?? durationSec) === undefined)
    return { ...changes, programmeId };
  if (programmeId === undefined && channelId !== undefined && startMs !== undefined && durationSec !== undefined) {
    return { ...changes, channelId, startMs, durationSec };
  }
  throw new AppError(
    'BAD_REQUEST',
    'Give "channelId", "start" and "durationSec", or else "programmeId" and none of those.',
  );
}

function pageFor(services: Services, actor: Actor, query: Static<typeof ListQuery>): Static<typeof Page> {
  const { listings, requests } = services.dvr;
  const { state: states, from, to, sort = 'start', offset, entry, back, limit = 0 } = query;
  const filter = { ...query, states, sort, fromMs: readOptionalTime(from, 'from'), toMs: readOptionalTime(to, 'to') };
  const { id, cursor } =
    query.cursor === undefined
      ? listings.open(actor, requests.readable(actor), filter)
      : listings.get(actor, query.cursor);
  const total = cursor.entries.length;
  // As in every other list, a first page past the end is empty. A list that is read backwards starts at its end.
  if (query.cursor === undefined) cursor.moveTo(Math.min(total, offset ?? (back ? total : 0)));
  else if (offset !== undefined) cursor.moveTo(offset);
  const pageLeaves = requests.readable(actor, back ? cursor.previous(limit) : cursor.next(limit));
  const { position, hasNext, hasPrevious } = cursor;
  return {
    total,
    items: pageLeaves.map((leaf) => recordingView(services, actor, leaf)),
    cursor: {
      id,
      position,
      hasNext,
      hasPrevious,
      entryPosition: entry === undefined ? undefined : cursor.positionOf(entry),
    },
  };
}

export function registerRecordingRoutes(routes: Routes, services: Services): void {
  const { requests, parents } = services.dvr;
  const viewOf = (actor: Actor, leaf: Leaf): Static<typeof Recording> => recordingView(services, actor, leaf);
  const registerAction = (
    method: 'POST' | 'DELETE',
    name: string,
    summary: string,
    act: (actor: Actor, id: string) => Leaf | Promise<Leaf>,
  ): unknown =>
    routes.route({
      method,
      url: `/api/recordings/:id/${name}`,
      ...FOR_APPLICATIONS,
      schema: { summary, ...singleRecording },
      handler: async ({ actor, params }) => viewOf(actor, await act(actor, params.id)),
    });

  routes.get(
    '/api/recordings',
    {
      schema: {
        summary: 'List the recording requests',
        tags,
        querystring: ListQuery,
        response: { 200: Page, ...ERROR_REPLIES },
      },
    },
    ({ actor, query }) => pageFor(services, actor, query),
  );

  routes.post(
    '/api/recordings',
    {
      ...FOR_APPLICATIONS,
      schema: {
        summary: 'Create a recording request',
        tags,
        body: CreateBody,
        response: { 201: Recording, ...ERROR_REPLIES },
      },
    },
    async ({ actor, body }, reply) => {
      const leaf = requests.create(actor, specOf(body));
      await requests.underWay(leaf);
      return reply.code(201).send(viewOf(actor, leaf));
    },
  );

  routes.get(
    '/api/recordings/:id',
    { schema: { summary: 'Get a recording request', ...singleRecording } },
    ({ actor, params }) => viewOf(actor, requests.get(actor, params.id)),
  );

  routes.patch(
    '/api/recordings/:id',
    {
      ...FOR_APPLICATIONS,
      schema: { summary: 'Reschedule, extend or rename a recording', ...singleRecording, body: ChangeBody },
    },
    ({ actor, params, body }) => viewOf(actor, requests.change(actor, params.id, changesOf(body))),
  );

  routes.delete(
    '/api/recordings/:id',
    {
      ...FOR_APPLICATIONS,
      schema: {
        summary: 'Delete a recording request and its file',
        ...singleRecording,
        response: { 204: NoContent, ...ERROR_REPLIES },
      },
    },
    async ({ actor, params }, reply) => {
      await requests.delete(actor, params.id);
      return reply.code(204).send(null);
    },
  );

  registerAction('POST', 'cancel', 'Cancel a pending recording request', (actor, id) => requests.cancel(actor, id));
  registerAction('POST', 'stop', 'Stop a running recording, and keep what has been recorded', (actor, id) =>
    requests.stop(actor, id),
  );
  registerAction('POST', 'prefer', 'Make a recording request win its tuner conflicts', (actor, id) =>
    requests.prefer(actor, id),
  );
  registerAction('DELETE', 'media', "Delete a recording's file, and keep its request", (actor, id) =>
    requests.deleteMedia(actor, id),
  );

  const Overlaps = Type.Object({ total: Type.Integer(), items: Maybe(Type.Array(Recording)) });
  routes.get(
    '/api/recordings/:id/overlapping',
    {
      schema: {
        summary: 'List the requests that overlap a recording request in time',
        ...singleRecording,
        querystring: Type.Object(PAGING),
        response: { 200: Overlaps, ...ERROR_REPLIES },
      },
    },
    ({ actor, params, query: { offset, limit } }) => {
      const others = requests.overlapping(actor, requests.get(actor, params.id));
      return {
        total: others?.length ?? 0,
        items: others && others.slice(offset, offset + limit).map((leaf) => viewOf(actor, leaf)),
      };
    },
  );

  const ParentBody = Type.Object(
    {
      parentId: MaybeText,
      parentState: Type.Enum(['UNRESOLVED', 'PARTIALLY_RESOLVED', 'COMPLETELY_RESOLVED'], {
        default: 'PARTIALLY_RESOLVED',
      }),
    },
    STRICT,
  );
  routes.put(
    '/api/recordings/:id/parent',
    {
      ...FOR_APPLICATIONS,
      schema: { summary: "Set or clear a recording request's parent", ...singleRecording, body: ParentBody },
    },
    ({ actor, params, body }) => {
      const leaf = requests.get(actor, params.id, 'modify');
      parents.adopt(actor, leaf, body.parentId, body.parentState);
      return viewOf(actor, leaf);
    },
  );

  registerAppDataRoutes(routes, '/api/recordings', 'recording request', Recording, (actor, ...change) =>
    viewOf(actor, requests.setAppData(actor, ...change)),
  );
}
