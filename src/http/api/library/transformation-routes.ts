import { Type } from 'typebox';
import { groupBySource } from '../../../engine/transform/transformations.js';
import type { Routes, Services } from '../../services.js';
import { ERROR_REPLIES, IdParams, ListOf, pageOf } from '../schemas.js';
import { Transformation } from './schemas.js';

const tags = ['transformations'];
const listReplies = { 200: ListOf(Transformation), ...ERROR_REPLIES };
const body = Type.Object({
  ids: Type.Array(Type.Integer(), {
    description: 'The ids of the transformations to switch on. All others are switched off.',
  }),
});
const Failure = Type.Object({ transformationId: Type.Integer(), reason: Type.String(), message: Type.String() });
const Group = Type.Object({ sourceProfile: Type.String(), transformations: Type.Array(Transformation) });
const ItemOutcome = Type.Object({ ...ListOf(Transformation).properties, failed: Type.Array(Failure) });
const LibraryOutcome = Type.Object({ itemCount: Type.Integer(), ready: Type.Integer(), failed: Type.Integer() });

export function registerTransformationRoutes(routes: Routes, { library }: Services): void {
  const { switches } = library;

  routes.get(
    '/api/transformations',
    { schema: { summary: 'List all transformations that this server offers', tags, response: listReplies } },
    () => pageOf(switches.all),
  );

  routes.get(
    '/api/transformations/by-source',
    {
      schema: {
        summary: 'List all transformations, grouped by source profile',
        tags,
        response: { ...listReplies, 200: ListOf(Group) },
      },
    },
    () => pageOf(groupBySource(switches.all)),
  );

  routes.get(
    '/api/transformations/default',
    { schema: { summary: 'List the transformations that new items get', tags, response: listReplies } },
    () => pageOf(switches.defaults),
  );

  routes.put(
    '/api/transformations/default',
    { schema: { summary: 'Set the transformations that new items get', tags, body, response: listReplies } },
    (request) => {
      switches.setDefaults(request.body.ids);
      return pageOf(switches.defaults);
    },
  );

  routes.put(
    '/api/items/transformations',
    {
      schema: {
        summary: 'Set the transformations of every item now in the library',
        tags,
        body,
        response: { ...listReplies, 200: LibraryOutcome },
      },
    },
    (request) => {
      const items = library.records();
      const outcomes = switches.set(items, request.body.ids);
      const ready = outcomes.filter(({ type }) => type === 'transformation-ready').length;
      return { itemCount: items.length, ready, failed: outcomes.length - ready };
    },
  );

  routes.get(
    '/api/items/:id/transformations',
    {
      schema: {
        summary: 'List the transformations that are switched on for an item',
        tags,
        params: IdParams,
        response: listReplies,
      },
    },
    ({ params }) => pageOf(switches.enabled(library.record(params.id))),
  );

  routes.put(
    '/api/items/:id/transformations',
    {
      schema: {
        summary: 'Set the transformations of an item',
        tags,
        params: IdParams,
        body,
        response: { ...listReplies, 200: ItemOutcome },
      },
    },
    (request) => {
      const item = library.record(request.params.id);
      const failed = switches
        .set([item], request.body.ids)
        .filter((outcome) => outcome.type === 'transformation-failed');
      return { ...pageOf(switches.enabled(item)), failed };
    },
  );
}
