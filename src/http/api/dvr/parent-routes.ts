import { Type, type Static } from 'typebox';
import { AppError } from '../../../common/errors.js';
import type { ParentSpec } from '../../../dvr/requests/parent-requests.js';
import { WEEKDAYS, type Parent as ParentRequest } from '../../../dvr/requests/request.js';
import type { Routes, Services } from '../../services.js';
import { ERROR_REPLIES, FOR_APPLICATIONS, IdParams, ListOf, NoContent, pageOf, PAGING, STRICT } from '../schemas.js';
import { isoOf } from '../times.js';
import { registerAppDataRoutes } from './app-data-routes.js';
import { Parent, PARENT_CHANGEABLE, Repeat, Series } from './schemas.js';

const tags = ['recordings'];
const PREFIX = '/api/parent-requests';

const ChangeBody = Type.Partial(Type.Object(PARENT_CHANGEABLE), STRICT);
const CreateBody = Type.Partial(Type.Object({ series: Series, repeat: Repeat, ...PARENT_CHANGEABLE }), STRICT);

const singleParent = { tags, params: IdParams, response: { 200: Parent, ...ERROR_REPLIES } };

function specOf({ series, repeat, ...changes }: Static<typeof CreateBody>): ParentSpec {
  const { timeZone: zone } = Intl.DateTimeFormat().resolvedOptions();
  if (repeat && !series) return { ...changes, repeat: { days: [...WEEKDAYS], zone, until: null, ...repeat } };
  const { title, seriesId, channelId = null, newOnly = false } = series ?? {};
  const match = title === undefined ? seriesId !== undefined && { seriesId } : seriesId === undefined && { title };
  if (match && !repeat) return { ...changes, series: { ...match, channelId, newOnly } };
  throw new AppError('BAD_REQUEST', 'Give either "repeat", or "series" with one of "title" and "seriesId".');
}

const viewOf = (parent: ParentRequest): Static<typeof Parent> => ({ ...parent, createdAt: isoOf(parent.createdAtMs) });

export function registerParentRoutes(routes: Routes, { dvr: { parents } }: Services): void {
  routes.get(
    PREFIX,
    {
      schema: {
        summary: 'List the parent requests, which record a series or a repeating time',
        tags,
        querystring: Type.Object(PAGING),
        response: { 200: ListOf(Parent), ...ERROR_REPLIES },
      },
    },
    ({ actor, query }) => pageOf(parents.readable(actor).map(viewOf), query),
  );

  routes.post(
    PREFIX,
    {
      ...FOR_APPLICATIONS,
      schema: {
        summary: 'Create a parent request to record a series or a repeating time',
        tags,
        body: CreateBody,
        response: { 201: Parent, ...ERROR_REPLIES },
      },
    },
    async ({ actor, body }, reply) => reply.code(201).send(viewOf(parents.create(actor, specOf(body)))),
  );

  routes.get(`${PREFIX}/:id`, { schema: { summary: 'Get a parent request', ...singleParent } }, ({ actor, params }) =>
    viewOf(parents.get(actor, params.id)),
  );

  routes.patch(
    `${PREFIX}/:id`,
    {
      ...FOR_APPLICATIONS,
      schema: { summary: 'Change a parent request and its pending recordings', ...singleParent, body: ChangeBody },
    },
    ({ actor, params, body }) => viewOf(parents.change(actor, params.id, body)),
  );

  routes.post(
    `${PREFIX}/:id/cancel`,
    { ...FOR_APPLICATIONS, schema: { summary: 'Cancel a parent request and its pending recordings', ...singleParent } },
    ({ actor, params }) => viewOf(parents.cancel(actor, params.id)),
  );

  routes.delete(
    `${PREFIX}/:id`,
    {
      ...FOR_APPLICATIONS,
      schema: {
        summary: 'Delete a parent request, and keep what it has recorded',
        ...singleParent,
        response: { 204: NoContent, ...ERROR_REPLIES },
      },
    },
    async ({ actor, params }, reply) => {
      parents.delete(actor, params.id);
      return reply.code(204).send(null);
    },
  );

  registerAppDataRoutes(routes, PREFIX, 'parent request', Parent, (...change) => viewOf(parents.setAppData(...change)));
}
