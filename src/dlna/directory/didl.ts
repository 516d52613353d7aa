/** Writes objects as DIDL-Lite, already escaped for embedding in a SOAP response. */
import type { Services } from '../../http/services.js';
import { BOOKMARK_UNITS_PER_SEC } from '../../settings/devices.js';
import { clockTime } from '../media/npt.js';
import { protocolInfoOf } from '../media/protocol-info.js';
import { resourcesOf, subjectOf, type Resource, type Subject } from '../media/resources.js';
import { SAMSUNG_NAMESPACE } from '../upnp/description.js';
import type { ControlPoint } from '../upnp/service.js';
import { around, embeddedElement as element, escapedTwice, type Pieces } from '../upnp/xml.js';
import { dateOf } from './library-containers.js';
import type { DirectoryObject, ObjectTable } from './object-table.js';

/** Says whether a player has asked for a property that is not required. */
type Filter = (name: string) => boolean;

export interface Listing extends ControlPoint {
  table: ObjectTable;
  services: Pick<Services, 'library' | 'live' | 'presentations' | 'clock'>;
  wants: Filter;
}

const NAMESPACES = {
  xmlns: 'urn:schemas-upnp-org:metadata-1-0/DIDL-Lite/',
  'xmlns:dc': 'http://purl.org/dc/elements/1.1/',
  'xmlns:upnp': 'urn:schemas-upnp-org:metadata-1-0/upnp/',
};

/** Parses the Filter argument. Asking for an attribute includes its element: `res@size` asks for `res` too. */
export function parseFilter(text: string): Filter {
  const names = text.split(',').map((name) => name.trim().replace(/^(container|item)@/, '@'));
  if (names.includes('*')) return () => true;
  const wanted = new Set(names.flatMap((name) => [name, name.split('@')[0]]));
  return (name) => wanted.has(name);
}

const property = (name: string, value: string | number): string =>
  `&lt;${name}&gt;${escapedTwice(value)}&lt;/${name}&gt;`;

const identityOf = (object: DirectoryObject): string =>
  property('dc:title', object.title) + property('upnp:class', object.class);

function writeContainer(object: DirectoryObject, { table, wants }: Listing): string {
  const { id, parentId: parentID } = object;
  const searchable = wants('@searchable') ? 1 : undefined;
  const childCount = wants('@childCount') ? table.childCount(id) : undefined;
  // A storage folder must state its size, for which -1 means unknown.
  const properties = identityOf(object) + property('upnp:storageUsed', -1);
  return element('container', { id, parentID, restricted: 1, searchable, childCount }, properties);
}

/**
 * Writes a `res` element. These make up most of a listing and hold only ids, numbers and fixed words, so no time is
 * spent on escaping them.
 */
function writeResource(resource: Resource, { item }: Subject, duration: string, base: string, wants: Filter): string {
  const { sizeBytes, picture, extent, path } = resource;
  let start = `&lt;res protocolInfo="${protocolInfoOf(resource)}"`;
  if (sizeBytes !== undefined && wants('res@size')) start += ` size="${sizeBytes}"`;
  if (extent !== 'image' && extent !== 'sliding' && wants('res@duration')) start += ` duration="${duration}"`;
  // UPnP gives the bitrate in bytes per second, not bits.
  if (sizeBytes !== undefined && item.durationSec > 0 && wants('res@bitrate'))
    start += ` bitrate="${Math.round(sizeBytes / item.durationSec)}"`;
  if (picture && wants('res@resolution')) start += ` resolution="${picture.width}x${picture.height}"`;
  return `${start}&gt;${base}${path}&lt;/res&gt;`;
}

function writeItem(object: DirectoryObject, subject: Subject, listing: Listing): string {
  const { baseUrl, quirks, wants } = listing;
  const { item } = subject;
  const resources = resourcesOf(subject, quirks, listing.services);
  const channel = listing.services.live.lineup.channels.get(item.id);
  const optional = (name: string, value: string | number | null | false): string =>
    value && wants(name) ? property(name, value) : '';
  const bookmark = Math.floor(item.resumeSec * BOOKMARK_UNITS_PER_SEC[quirks.bookmarks]);
  const duration = clockTime(item.durationSec);
  const base = escapedTwice(baseUrl);
  return element(
    'item',
    { id: object.id, parentID: object.parentId, refID: object.refId ?? undefined, restricted: 1 },
    [
      identityOf(object),
      optional('dc:date', !channel && dateOf(item)),
      optional('upnp:channelName', channel?.name ?? null),
      optional('upnp:channelNr', /^\d{1,9}$/.exec(channel?.number ?? '')?.[0] ?? null),
      optional('dc:description', item.description),
      optional('upnp:lastPlaybackPosition', item.resumeSec > 0 && clockTime(item.resumeSec).replace(/\.\d+/, '')),
      optional('sec:dcmInfo', quirks.bookmarks !== 'none' && `CREATIONDATE=0,FOLDER=0,BM=${bookmark}`),
      optional('upnp:albumArtURI', !channel && baseUrl + resources[resources.length - 1].path),
      ...(wants('res') ? resources.map((resource) => writeResource(resource, subject, duration, base, wants)) : []),
    ],
  );
}

function* writeObjects(objects: DirectoryObject[], listing: Listing): Pieces {
  for (const object of objects) {
    const { mediaId } = object;
    yield mediaId === null
      ? writeContainer(object, listing)
      : writeItem(object, subjectOf(listing.services, mediaId), listing);
  }
}

export function writeDidl(objects: DirectoryObject[], listing: Listing): Pieces {
  const samsung = listing.quirks.bookmarks === 'none' ? undefined : SAMSUNG_NAMESPACE;
  return around('DIDL-Lite', { ...NAMESPACES, 'xmlns:sec': samsung }, [writeObjects(objects, listing)], element);
}
