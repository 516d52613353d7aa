import { Type } from 'typebox';
import { segmentationOf, type Segmentation as Segments } from '../../../engine/segments/presentation/lookup.js';
import type { Playable } from '../../../engine/transform/playable.js';
import { findItems } from '../../../library/browse.js';
import type { Switched } from '../../../library/transformation-switches.js';
import { pathFilterFor } from '../../../library/visibility.js';
import { isChannelId } from '../../../live/live.js';
import { clientSignal, sendBody } from '../../replies/replies.js';
import type { Routes, Services } from '../../services.js';
import { withChannel } from '../../stream/open-stream.js';
import { channelItem } from '../live/channel-item.js';
import { ContextQuery, ERROR_REPLIES, IdParams, ListOf, NoContent, pageOf, PAGING } from '../schemas.js';
import { itemDetail, withPoster } from './item-views.js';
import { Item, ItemDetail, ItemQuery, Segmentation, SkippedFile } from './schemas.js';

const tags = ['items'];
const MAX_POSITION_SEC = 1e7;

export function registerItemRoutes(routes: Routes, services: Services): void {
  const { library, presentations, prewarmer, posters } = services;

  routes.get(
    '/api/items',
    {
      schema: {
        summary: 'List or search the library',
        tags,
        querystring: ItemQuery,
        response: { 200: ListOf(Item), ...ERROR_REPLIES },
      },
    },
    ({ query, actor }) => {
      const found = findItems(services, actor, {
        text: query.q,
        sort: query.sort,
        folderId: query.folder,
        seriesId: query.series,
        onlyHalfWatched: query.halfWatched,
      });
      const { total, items: ids } = pageOf(found, query);
      return { total, items: ids.map((id) => withPoster(library.item(id))) };
    },
  );

  routes.get(
    '/api/items/:id',
    { schema: { summary: 'Get an item', tags, params: IdParams, response: { 200: ItemDetail, ...ERROR_REPLIES } } },
    ({ params }) => itemDetail(services, params.id),
  );

  routes.get(
    '/api/items/:id/segmentation',
    {
      schema: {
        summary: 'Get the segmentation of an item in a profile',
        tags,
        params: IdParams,
        querystring: Type.Object({
          profile: Type.String({ description: 'The id of a profile, such as DASH_AVC_MP4.' }),
          ...ContextQuery.properties,
        }),
        response: { 200: Segmentation, ...ERROR_REPLIES },
      },
    },
    async ({ params: { id }, query }, reply) => {
      const segmentation = (item: Playable, switched: Switched): Segments => {
        const profiles = library.switches.profilesOf(switched).map((profile) => profile.id);
        return segmentationOf(presentations.present(item), query.profile, profiles);
      };
      if (isChannelId(id)) return withChannel(services, reply, (item) => segmentation(item, channelItem(services, id)));
      return segmentation(await library.open(id, 0), library.record(id));
    },
  );

  routes.get(
    '/api/items/:id/poster.jpg',
    { schema: { summary: "Get an item's poster", tags, params: IdParams, response: ERROR_REPLIES } },
    async ({ params }, reply) => {
      const signal = clientSignal(reply);
      const subject = isChannelId(params.id) ? void services.live.channel(params.id) : await library.glimpse(params.id);
      return sendBody(reply, 'image/jpeg', await posters.of(subject, signal));
    },
  );

  routes.put(
    '/api/items/:id/position',
    {
      config: { viewerChange: true },
      schema: {
        summary: 'Save the position at which to resume an item',
        tags,
        params: IdParams,
        body: Type.Object({ positionSec: Type.Number({ minimum: 0, maximum: MAX_POSITION_SEC }) }),
        response: { 204: NoContent, ...ERROR_REPLIES },
      },
    },
    async ({ params, body }, reply) => {
      library.setResumePosition(params.id, body.positionSec);
      prewarmer.reconsider();
      return reply.code(204).send(null);
    },
  );

  routes.get(
    '/api/skipped',
    {
      schema: {
        summary: 'List the files in the library folders that were skipped, with the reasons',
        tags,
        querystring: Type.Object(PAGING),
        response: { 200: ListOf(SkippedFile), ...ERROR_REPLIES },
      },
    },
    ({ query, actor }) => pageOf(library.skipped(pathFilterFor(services, actor)), query),
  );

  routes.get(
    '/api/sample',
    {
      schema: {
        summary: 'Get the sample item, and generate it if it does not exist yet',
        tags,
        response: { 200: ItemDetail, ...ERROR_REPLIES },
      },
    },
    async () => itemDetail(services, await library.sample()),
  );
}
