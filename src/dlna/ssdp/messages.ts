/** Parses and writes SSDP's datagrams. */
import { DEVICE_TYPE, SERVER_HEADER } from '../upnp/description.js';

export const SSDP_GROUP = '239.255.255.250';
export const SSDP_PORT = 1900;
export const MAX_AGE_SEC = 1800;
/** A real search has about 200 bytes. */
const MAX_DATAGRAM_BYTES = 2048;
const MAX_WAIT_SEC = 5;

/** A device or service type under which the server can be found, with its unique service name. */
export interface Target {
  type: string;
  usn: string;
}

export interface Search {
  type: string;
  /** How long the searcher waits for answers. It is undefined in a unicast search. */
  waitSec: number | undefined;
}

export function targetsOf(uuid: string, serviceTypes: string[]): Target[] {
  const udn = `uuid:${uuid}`;
  return ['upnp:rootdevice', udn, DEVICE_TYPE, ...serviceTypes].map((type) => ({
    type,
    usn: type === udn ? udn : `${udn}::${type}`,
  }));
}

/** Parses an M-SEARCH request. Gives undefined for any other datagram. */
export function parseSearch(datagram: Buffer): Search | undefined {
  if (datagram.length > MAX_DATAGRAM_BYTES) return undefined;
  const [first, ...lines] = datagram.toString('latin1').split(/\r?\n/);
  if (!/^M-SEARCH \* HTTP\/1\.[01]\s*$/.test(first)) return undefined;
  const header = (name: string): string | undefined =>
    lines
      .find((line) => line.split(':')[0].trim().toUpperCase() === name)
      ?.replace(/^[^:]*:/, '')
      .trim();
  const type = header('ST');
  const wait = header('MX');
  if (!type || header('MAN') !== '"ssdp:discover"' || !/^\d+$/.test(wait ?? '0')) return undefined;
  return { type, waitSec: wait === undefined ? undefined : Math.min(MAX_WAIT_SEC, Number(wait)) };
}

function message(firstLine: string, headers: Record<string, string>): string {
  return [firstLine, ...Object.entries(headers).map(([name, value]) => `${name}: ${value}`.trimEnd()), '', ''].join(
    '\r\n',
  );
}

const locationHeaders = (location: string): Record<string, string> => ({
  'CACHE-CONTROL': `max-age=${MAX_AGE_SEC}`,
  LOCATION: location,
  SERVER: SERVER_HEADER,
});

export function searchResponse({ type, usn }: Target, location: string, nowMs: number): string {
  return message('HTTP/1.1 200 OK', {
    ...locationHeaders(location),
    DATE: new Date(nowMs).toUTCString(),
    EXT: '',
    ST: type,
    USN: usn,
  });
}

/** Writes an `ssdp:alive` notification or, without a location, an `ssdp:byebye`. */
export function notification({ type, usn }: Target, location: string | undefined): string {
  const state = location ? { ...locationHeaders(location), NTS: 'ssdp:alive' } : { NTS: 'ssdp:byebye' };
  return message('NOTIFY * HTTP/1.1', { HOST: `${SSDP_GROUP}:${SSDP_PORT}`, NT: type, ...state, USN: usn });
}
