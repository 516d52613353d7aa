import { Type, type Static } from 'typebox';
import type { Channel as LiveChannel } from '../../../live/channel.js';
import { SMALLEST_DURATION_SEC } from '../../../live/contexts/context-rules.js';
import { searchChannels } from '../../../live/lists/channel-search.js';
import { tunerPoolsOf } from '../../../status/activity.js';
import type { Routes, Services } from '../../services.js';
import { linksOf } from '../library/item-views.js';
import { ERROR_REPLIES, IdParams, ListOf, pageOf, PAGING } from '../schemas.js';
import { programmeView } from './guide-routes.js';
import { Channel, ChannelSource, TimeShift, TunerPool } from './schemas.js';
import { registerSourceRoutes } from './source-routes.js';

const tags = ['live'];

function channelView({ live, library, guide }: Services, channel: LiveChannel): Static<typeof Channel> {
  const { id, name, number, group = null, guideId = null } = channel;
  const { state = 'off', fault } = live.tuners.tunings.get(id) ?? {};
  const links = linksOf(id, library.switches.defaults);
  const { now, next } = guide.nowAndNext(id);
  const showing = { now: now ? programmeView(now) : null, next: next ? programmeView(next) : null };
  return { id, name, number, group, guideId, state, reason: fault?.message ?? null, links, ...showing };
}

export function registerChannelRoutes(routes: Routes, services: Services): void {
  const { live } = services;

  routes.get(
    '/api/channels',
    {
      schema: {
        summary: 'List or search the channels',
        tags,
        querystring: Type.Object({
          q: Type.String({
            default: '',
            description: 'Lists only the channels that have all of these words in their number, name or group.',
          }),
          group: Type.Optional(Type.String()),
          ...PAGING,
        }),
        response: { 200: ListOf(Channel), ...ERROR_REPLIES },
      },
    },
    ({ query }) => {
      const { total, items } = pageOf(searchChannels(live.lineup.channels.values(), query.q, query.group), query);
      return { total, items: items.map((channel) => channelView(services, channel)) };
    },
  );

  routes.get(
    '/api/channels/:id',
    { schema: { summary: 'Get a channel', tags, params: IdParams, response: { 200: Channel, ...ERROR_REPLIES } } },
    ({ params }) => channelView(services, live.channel(params.id)),
  );

  registerSourceRoutes(routes, {
    url: '/api/channel-sources',
    subject: 'channel source',
    tags,
    Source: ChannelSource,
    sources: live.lineup,
    views: () => live.lineup.status(),
  });

  routes.get(
    '/api/tuners',
    { schema: { summary: 'List the tuners and who is using them', tags, response: { 200: ListOf(TunerPool) } } },
    () => pageOf(tunerPoolsOf(live)),
  );

  routes.get(
    '/api/timeshift',
    { schema: { summary: 'Get the limits of the time-shift buffers', tags, response: { 200: TimeShift } } },
    () => ({
      defaultDurationSec: live.defaultDuration.sec,
      smallestDurationSec: SMALLEST_DURATION_SEC,
      usedBytes: live.tuners.space.usedBytes,
      maxBytes: live.tuners.space.roomBytes,
    }),
  );
}
