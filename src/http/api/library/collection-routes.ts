/** The routes that list the library by folder, by series, and as one M3U playlist. */
import { Readable } from 'node:stream';
import { Type, type Static } from 'typebox';
import type { Actor } from '../../../access/actor.js';
import { findItems, getSeries, listFolders, listSeries } from '../../../library/browse.js';
import type { Collection as LibraryCollection } from '../../../library/collections.js';
import { baseUrlOf } from '../../replies/addresses.js';
import type { Routes, Services } from '../../services.js';
import { ERROR_REPLIES, IdParams, ListOf, pageOf, PAGING, type List } from '../schemas.js';
import { posterPathOf } from './item-views.js';
import { Collection, FolderList } from './schemas.js';

const tags = ['items'];
const STREAMS = { native: 'native.ts', hls: 'master.m3u8' };
const ENTRIES_AT_ONCE = 500;

const withCover = (collection: LibraryCollection): LibraryCollection & { poster: string } => ({
  ...collection,
  poster: posterPathOf(collection.coverId),
});

function viewOf(
  collections: LibraryCollection[],
  paging: { offset: number; limit: number },
): List<Static<typeof Collection>> {
  const { total, items } = pageOf(collections, paging);
  return { total, items: items.map(withCover) };
}

const oneLine = (text: string): string => text.replace(/[\p{Cc}\p{Zl}\p{Zp}]+/gu, ' ');

/**
 * Writes one M3U entry. M3U has no escapes and some players end an attribute at a comma, so quotes and commas in
 * attributes are replaced.
 */
function m3uEntry(
  durationSec: number,
  attributes: Record<string, string | undefined>,
  title: string,
  url: string,
): string {
  const given = Object.entries(attributes).map(([name, value]) =>
    value ? ` ${name}="${oneLine(value).replaceAll('"', "'").replaceAll(',', ';')}"` : '',
  );
  return `#EXTINF:${Math.round(durationSec)}${given.join('')},${oneLine(title)}\n${url}\n`;
}

function* playlistOf(services: Services, actor: Actor, urlOf: (id: string) => string): Generator<string> {
  const { library, live } = services;
  const channelEntry = (id: string): string => {
    const { name, number, group = 'Live TV', guideId } = live.lineup.channels.get(id) ?? {};
    return name === undefined
      ? ''
      : m3uEntry(-1, { 'tvg-id': guideId, 'tvg-chno': number, 'group-title': group }, name, urlOf(id));
  };
  const itemEntry = (id: string): string => {
    const item = library.playableItem(id);
    return item ? m3uEntry(item.durationSec, { 'group-title': 'Library' }, item.title, urlOf(id)) : '';
  };
  yield '#EXTM3U\n';
  const parts = [
    [[...live.lineup.channels.keys()], channelEntry],
    [findItems(services, actor, { sort: 'title' }), itemEntry],
  ] as const;
  for (const [ids, entryOf] of parts) {
    for (let at = 0; at < ids.length; at += ENTRIES_AT_ONCE)
      yield ids
        .slice(at, at + ENTRIES_AT_ONCE)
        .map(entryOf)
        .join('');
  }
}

export function registerCollectionRoutes(routes: Routes, services: Services): void {
  const { settings } = services;

  const FolderQuery = Type.Object({
    parent: Type.Optional(
      Type.String({
        description: 'The id of the folder whose subfolders to list. Without it, the library folders are listed.',
      }),
    ),
    ...PAGING,
  });
  routes.get(
    '/api/folders',
    {
      schema: {
        summary: 'List the folders that hold items',
        tags,
        querystring: FolderQuery,
        response: { 200: FolderList, ...ERROR_REPLIES },
      },
    },
    ({ actor, query }) => {
      const { collections, trail } = listFolders(services, actor, query.parent);
      return { ...viewOf(collections, query), trail };
    },
  );

  routes.get(
    '/api/series',
    {
      schema: {
        summary: 'List the series in the library',
        tags,
        querystring: Type.Object(PAGING),
        response: { 200: ListOf(Collection), ...ERROR_REPLIES },
      },
    },
    ({ actor, query }) => viewOf(listSeries(services, actor), query),
  );

  routes.get(
    '/api/series/:id',
    {
      schema: {
        summary: 'Get a series',
        tags,
        params: IdParams,
        response: { 200: Collection, ...ERROR_REPLIES },
      },
    },
    ({ actor, params }) => withCover(getSeries(services, actor, params.id)),
  );

  const querystring = Type.Object({ format: Type.Enum(['native', 'hls'], { default: 'native' }) });
  routes.get(
    '/playlist.m3u',
    { schema: { summary: 'Get an M3U playlist of every channel and item, for VLC or Kodi', tags, querystring } },
    (request, reply) => {
      const base = baseUrlOf(request, settings);
      const path = STREAMS[request.query.format];
      const playlist = playlistOf(services, request.actor, (id) => `${base}/stream/${id}/${path}`);
      return reply.type('audio/x-mpegurl; charset=utf-8').send(Readable.from(playlist));
    },
  );
}
