/** Writes objects as DIDL-Lite. */
import type { Services } from '../http/services.js';
import { BOOKMARK_UNITS_PER_SEC } from '../settings/devices.js';
import { SAMSUNG_NAMESPACE } from './description.js';
import { dateOf } from './library-shelves.js';
import { clockTime } from './npt.js';
import type { DirectoryObject, ObjectTable } from './object-table.js';
import { protocolInfoOf } from './protocol-info.js';
import { resourcesOf, subjectOf, type Resource, type Subject } from './resources.js';
import type { ControlPoint } from './service.js';
import { element, escaped, textElements } from './xml.js';

/** Says whether a player has asked for a property that is not required. */
type Filter = (property: string) => boolean;

export interface Listing extends ControlPoint {
  table: ObjectTable;
  services: Pick<Services, 'library' | 'presenter'>;
  wants: Filter;
}

const NAMESPACES = {
  xmlns: 'urn:schemas-upnp-org:metadata-1-0/DIDL-Lite/',
  'xmlns:dc': 'http://purl.org/dc/elements/1.1/',
  'xmlns:upnp': 'urn:schemas-upnp-org:metadata-1-0/upnp/',
};

/** An attribute brings its element along: `res@size` asks for `res` too. */
export function parseFilter(text: string): Filter {
  const names = text.split(',').map((name) => name.trim().replace(/^(container|item)@/, '@'));
  if (names.includes('*')) return () => true;
  const wanted = new Set(names.flatMap((name) => [name, name.split('@')[0]]));
  return (property) => wanted.has(property);
}

function writeContainer(object: DirectoryObject, { table, wants }: Listing): string {
  const { id, parentId: parentID, title } = object;
  const searchable = wants('@searchable') ? 1 : undefined;
  const childCount = wants('@childCount') ? table.childCount(id) : undefined;
  // A storage folder must state its size, for which -1 means unknown.
  const properties = textElements({ 'dc:title': title, 'upnp:class': object.class, 'upnp:storageUsed': -1 });
  return element('container', { id, parentID, restricted: 1, searchable, childCount }, properties);
}

function writeResource(resource: Resource, { item }: Subject, duration: string, { baseUrl, wants }: Listing): string {
  const { sizeBytes, picture, extent } = resource;
  const hasRate = sizeBytes !== undefined && item.durationSec > 0;
  const attributes = {
    protocolInfo: protocolInfoOf(resource),
    size: wants('res@size') ? sizeBytes : undefined,
    duration: wants('res@duration') && extent !== 'image' ? duration : undefined,
    // UPnP counts this one in bytes.
    bitrate: wants('res@bitrate') && hasRate ? Math.round(sizeBytes / item.durationSec) : undefined,
    resolution: wants('res@resolution') && picture ? `${picture.width}x${picture.height}` : undefined,
  };
  return element('res', attributes, escaped(baseUrl + resource.path));
}

function writeItem(object: DirectoryObject, subject: Subject, listing: Listing): string {
  const { baseUrl, quirks, wants } = listing;
  const { item } = subject;
  const resources = resourcesOf(subject, quirks, listing.services);
  const optional = (property: string, value: string | number | null | false): string =>
    value && wants(property) ? element(property, {}, escaped(value)) : '';
  const bookmark = Math.floor(item.resumeSec * BOOKMARK_UNITS_PER_SEC[quirks.bookmarks]);
  const duration = clockTime(item.durationSec);
  return element(
    'item',
    { id: object.id, parentID: object.parentId, refID: object.refId ?? undefined, restricted: 1 },
    [
      textElements({ 'dc:title': object.title, 'upnp:class': object.class }),
      optional('dc:date', dateOf(item)),
      optional('dc:description', item.description),
      optional('upnp:lastPlaybackPosition', item.resumeSec > 0 && clockTime(item.resumeSec).replace(/\.\d+/, '')),
      optional('sec:dcmInfo', quirks.bookmarks !== 'none' && `CREATIONDATE=0,FOLDER=0,BM=${bookmark}`),
      optional('upnp:albumArtURI', baseUrl + resources[resources.length - 1].path),
      ...(wants('res') ? resources.map((resource) => writeResource(resource, subject, duration, listing)) : []),
    ],
  );
}

export function writeDidl(objects: DirectoryObject[], listing: Listing): string {
  const written = objects.map((object) =>
    object.mediaId === null
      ? writeContainer(object, listing)
      : writeItem(object, subjectOf(listing.services, object.mediaId), listing),
  );
  const samsung = listing.quirks.bookmarks === 'none' ? undefined : SAMSUNG_NAMESPACE;
  return element('DIDL-Lite', { ...NAMESPACES, 'xmlns:sec': samsung }, written);
}
