import { Type, type Static } from 'typebox';
import { wordsOf } from '../../../common/text-search.js';
import type { Programme as GuideProgramme } from '../../../guide/programme.js';
import { shownLocation } from '../../../live/channel.js';
import type { Routes, Services } from '../../services.js';
import { ERROR_REPLIES, IdParams, ListOf, PAGING } from '../schemas.js';
import { isoOf, isoOrNull, readOptionalTime } from '../times.js';
import { GuideSource, Programme } from './schemas.js';
import { registerSourceRoutes } from './source-routes.js';

const tags = ['guide'];

export const programmeView = (programme: GuideProgramme): Static<typeof Programme> => ({
  ...programme,
  start: isoOf(programme.startMs),
  end: isoOf(programme.endMs),
});

function sourceViews({ guide }: Services): Static<typeof GuideSource>[] {
  return guide.sources.all.map(({ id, isAdded, location, zone, file, readAtMs, fault = null }) => ({
    id: isAdded ? id : null,
    channelCount: 0,
    programmeCount: 0,
    problemCount: 0,
    problems: [],
    ...file?.summary,
    location: shownLocation(location),
    zone,
    matchedChannelCount: guide.matchedCount(file),
    readAt: isoOrNull(readAtMs),
    fault,
  }));
}

export function registerGuideRoutes(routes: Routes, services: Services): void {
  const { guide, live, clock } = services;

  const querystring = Type.Object({
    channelId: Type.Optional(
      Type.Array(Type.String(), {
        description: 'The channels to list. Repeat the parameter for several. The default is every channel.',
      }),
    ),
    from: Type.Optional(
      Type.String({ description: 'The start of the period to list, in ISO 8601. The default is now.' }),
    ),
    to: Type.Optional(Type.String()),
    q: Type.String({
      default: '',
      maxLength: 200,
      description: 'Lists only the programmes that have all of these words in their title.',
    }),
    ...PAGING,
  });
  routes.get(
    '/api/guide',
    {
      schema: {
        summary: 'List the programmes in the guide, channel by channel',
        tags,
        querystring,
        response: { 200: ListOf(Programme), ...ERROR_REPLIES },
      },
    },
    async ({ query }) => {
      const channelIds = query.channelId?.map((id) => live.channel(id).id) ?? [...live.lineup.channels.keys()];
      const fromMs = readOptionalTime(query.from, 'from') ?? clock.nowMs();
      const toMs = readOptionalTime(query.to, 'to') ?? Number.MAX_SAFE_INTEGER;
      const { total, items } = await guide.page(channelIds, { fromMs, toMs, words: wordsOf(query.q) }, query);
      return { total, items: items.map(programmeView) };
    },
  );

  routes.get(
    '/api/guide/:id',
    { schema: { summary: 'Get a programme', tags, params: IdParams, response: { 200: Programme, ...ERROR_REPLIES } } },
    ({ params }) => programmeView(guide.programme(params.id)),
  );

  registerSourceRoutes(routes, {
    url: '/api/guide-sources',
    subject: 'guide source',
    tags,
    Source: GuideSource,
    sources: guide.sources,
    views: () => sourceViews(services),
  });
}
