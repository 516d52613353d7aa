import { resumePositionOf } from '../../common/resume-position.js';
import type { Services } from '../../http/services.js';
import { isChannelId } from '../../live/live.js';
import { BOOKMARK_UNITS_PER_SEC } from '../../settings/devices.js';
import type { Action, Arguments, UpnpService, Values } from '../upnp/service.js';
import { UpnpFault } from '../upnp/soap.js';
import { element, embedded } from '../upnp/xml.js';
import { parseFilter, writeDidl } from './didl.js';
import type { Directory } from './directory.js';
import type { DirectoryObject, ObjectTable, Page, Paging } from './object-table.js';
import { orderOf, SEARCH_CAPABILITIES, SORT_CAPABILITIES } from './properties.js';
import { parseSearchCriteria } from './search-criteria.js';
import { ROOT_ID } from './tree.js';

/**
 * This many objects make about 15 MB of XML. A player that wants more is told the total, and asks for the next page.
 */
const MAX_PAGE_OBJECTS = 5000;

const PAGING_ARGS = {
  Filter: 'A_ARG_TYPE_Filter',
  StartingIndex: 'A_ARG_TYPE_Index',
  RequestedCount: 'A_ARG_TYPE_Count',
  SortCriteria: 'A_ARG_TYPE_SortCriteria',
};

const PAGE_RESULTS = {
  Result: 'A_ARG_TYPE_Result',
  NumberReturned: 'A_ARG_TYPE_Count',
  TotalMatches: 'A_ARG_TYPE_Count',
  UpdateID: 'A_ARG_TYPE_UpdateID',
};

const VARIABLES: UpnpService['variables'] = {
  SearchCapabilities: { type: 'string' },
  SortCapabilities: { type: 'string' },
  SystemUpdateID: { type: 'ui4' },
  ContainerUpdateIDs: { type: 'string' },
  A_ARG_TYPE_ObjectID: { type: 'string' },
  A_ARG_TYPE_Result: { type: 'string' },
  A_ARG_TYPE_SearchCriteria: { type: 'string' },
  A_ARG_TYPE_BrowseFlag: { type: 'string', allowed: ['BrowseMetadata', 'BrowseDirectChildren'] },
  A_ARG_TYPE_Filter: { type: 'string' },
  A_ARG_TYPE_SortCriteria: { type: 'string' },
  A_ARG_TYPE_Index: { type: 'ui4' },
  A_ARG_TYPE_Count: { type: 'ui4' },
  A_ARG_TYPE_UpdateID: { type: 'ui4' },
  A_ARG_TYPE_Featurelist: { type: 'string' },
  A_ARG_TYPE_CategoryType: { type: 'ui4' },
  A_ARG_TYPE_RID: { type: 'ui4' },
  A_ARG_TYPE_PosSec: { type: 'ui4' },
};

/** Tells a Samsung TV where its video, music and photo menus start. */
const FEATURE_LIST = element('Features', { xmlns: 'urn:schemas-upnp-org:av:avs' }, [
  element(
    'Feature',
    { name: 'samsung.com_BASICVIEW', version: 1 },
    ['video', 'audio', 'image'].map((kind) => element('container', { id: ROOT_ID, type: `object.item.${kind}Item` })),
  ),
]);

function pagingOf(args: Arguments): Paging {
  const limit = Math.min(MAX_PAGE_OBJECTS, args.wholeNumber('RequestedCount', 0) || Infinity);
  return { order: orderOf(args.text('SortCriteria', '')), offset: args.wholeNumber('StartingIndex', 0), limit };
}

function objectAt(table: ObjectTable, id: string): DirectoryObject {
  const object = table.get(id);
  if (!object) throw new UpnpFault('noSuchObject', `No object has the id "${id}".`);
  return object;
}

function browse(table: ObjectTable, args: Arguments): [DirectoryObject, Page] {
  const id = args.text('ObjectID');
  const flag = args.text('BrowseFlag');
  const paging = pagingOf(args);
  if (!VARIABLES.A_ARG_TYPE_BrowseFlag.allowed?.includes(flag)) {
    throw new UpnpFault('invalidArgs', `BrowseFlag must be BrowseMetadata or BrowseDirectChildren, and is "${flag}".`);
  }
  const object = objectAt(table, id);
  return [object, flag === 'BrowseMetadata' ? { objects: [object], total: 1 } : table.children(id, paging)];
}

function search(table: ObjectTable, args: Arguments): [DirectoryObject, Page] {
  const id = args.text('ContainerID');
  const { sql, values } = parseSearchCriteria(args.text('SearchCriteria'));
  const object = table.get(id);
  if (object?.mediaId !== null) throw new UpnpFault('noSuchContainer', `No container has the id "${id}".`);
  // References are left out of a search from the root, or a recent item would be found twice.
  const condition = { sql: id === ROOT_ID ? `ref_id IS NULL AND (${sql})` : sql, values };
  return [object, table.search(id, condition, pagingOf(args))];
}

/** Gives the event values that tell subscribers that these containers have changed. */
export function updateIdsOf(directory: Directory, containerIds: string[]): Values {
  const pairs = containerIds.map((id) => `${id},${directory.updateIdOf(id)}`);
  return { SystemUpdateID: directory.systemUpdateId, ContainerUpdateIDs: pairs.join() };
}

export function contentDirectory(directory: Directory, services: Services): UpnpService {
  const exists = (id: string): boolean => services.library.isListed(id) || services.live.lineup.channels.has(id);
  const listing =
    (find: typeof browse): Action['run'] =>
    async (args, caller) => {
      const table = await directory.current();
      const [{ id, mediaId }, { objects, total }] = find(table, args);
      // An item or channel may have been removed while a large change was being applied to the table.
      const present = objects.filter((object) => object.mediaId === null || exists(object.mediaId));
      const embeddedXml = writeDidl(present, {
        ...caller,
        table,
        services,
        wants: parseFilter(args.text('Filter', '*')),
      });
      const UpdateID = mediaId === null && id !== ROOT_ID ? directory.updateIdOf(id) : directory.systemUpdateId;
      return { Result: { embeddedXml }, NumberReturned: present.length, TotalMatches: total, UpdateID };
    };

  return {
    name: 'ContentDirectory',
    type: 'urn:schemas-upnp-org:service:ContentDirectory:1',
    id: 'urn:upnp-org:serviceId:ContentDirectory',
    variables: VARIABLES,
    evented: () => updateIdsOf(directory, []),
    actions: {
      GetSearchCapabilities: {
        gives: { SearchCaps: 'SearchCapabilities' },
        run: () => ({ SearchCaps: SEARCH_CAPABILITIES }),
      },
      GetSortCapabilities: { gives: { SortCaps: 'SortCapabilities' }, run: () => ({ SortCaps: SORT_CAPABILITIES }) },
      GetSystemUpdateID: {
        gives: { Id: 'SystemUpdateID' },
        run: () => directory.current().then(() => ({ Id: directory.systemUpdateId })),
      },
      Browse: {
        takes: { ObjectID: 'A_ARG_TYPE_ObjectID', BrowseFlag: 'A_ARG_TYPE_BrowseFlag', ...PAGING_ARGS },
        gives: PAGE_RESULTS,
        run: listing(browse),
      },
      Search: {
        takes: { ContainerID: 'A_ARG_TYPE_ObjectID', SearchCriteria: 'A_ARG_TYPE_SearchCriteria', ...PAGING_ARGS },
        gives: PAGE_RESULTS,
        run: listing(search),
      },
      X_GetFeatureList: {
        gives: { FeatureList: 'A_ARG_TYPE_Featurelist' },
        run: () => ({ FeatureList: { embeddedXml: [embedded(FEATURE_LIST)] } }),
      },
      X_SetBookmark: {
        takes: {
          CategoryType: 'A_ARG_TYPE_CategoryType',
          RID: 'A_ARG_TYPE_RID',
          ObjectID: 'A_ARG_TYPE_ObjectID',
          PosSecond: 'A_ARG_TYPE_PosSec',
        },
        async run(args, { quirks }) {
          const positionSec = args.wholeNumber('PosSecond') / BOOKMARK_UNITS_PER_SEC[quirks.bookmarks];
          const { mediaId } = objectAt(await directory.current(), args.text('ObjectID'));
          if (mediaId === null) throw new UpnpFault('noSuchObject', 'A container cannot have a bookmark.');
          // A TV sends a bookmark whenever it stops playing, even for a channel, which has no position to resume.
          if (isChannelId(mediaId)) return {};
          const { state, durationSec } = services.library.item(mediaId);
          const resumeSec = resumePositionOf(positionSec, { durationSec, isGrowing: state === 'growing' });
          services.library.setResumePosition(mediaId, resumeSec);
          services.prewarmer.reconsider();
          return {};
        },
      },
    },
  };
}
