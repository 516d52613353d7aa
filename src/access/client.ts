import { isIP } from 'node:net';
import ipaddr from 'ipaddr.js';

type Address = ipaddr.IPv4 | ipaddr.IPv6;
export type AddressRange = [Address, number];
export type Headers = Record<string, string | string[] | undefined>;

/** What can be known of whoever made a request. */
export interface Client {
  isLocal: boolean;
  /** It came through a proxy. */
  isForwarded: boolean;
  /** It came through a proxy that the settings do not name. */
  viaUnknownProxy: boolean;
  /** The host that the client asked a trusted proxy for. */
  forwardedHost: string | undefined;
  /** A trusted proxy took the request over HTTPS. */
  usesHttps: boolean;
  /** The path under which a trusted proxy offers the server, such as `/tv`; or empty. */
  prefix: string;
}

const LOCAL_RANGES = ['loopback', 'private', 'linkLocal', 'uniqueLocal'];
const ADDRESS_HEADERS = ['x-forwarded-for', 'x-real-ip', 'x-client-ip', 'true-client-ip', 'cf-connecting-ip'];

function parseAddress(text: string | undefined): Address | undefined {
  // Proxies write 10.0.0.2:5000 and [::1]:5000 as well, and a link-local peer carries its interface.
  const bare = text?.replace(/^\[(.*)\](?::\d+)?$|^([\d.]+):\d+$/, '$1$2').replace(/%.*/, '') ?? '';
  // ipaddr.js alone would also take octal and short forms, such as 127.1.
  return isIP(bare) && ipaddr.isValid(bare) ? ipaddr.process(bare) : undefined;
}

export function isLocalAddress(text: string | undefined): boolean {
  const address = parseAddress(text);
  return address !== undefined && LOCAL_RANGES.includes(address.range());
}

/** Takes addresses and CIDR ranges that the settings have checked. */
export function parseAddressRanges(texts: readonly string[]): AddressRange[] {
  return texts.map((text) => {
    if (text.includes('/')) return ipaddr.parseCIDR(text);
    const address = ipaddr.process(text.replace(/%.*/, ''));
    return [address, address.kind() === 'ipv4' ? 32 : 128];
  });
}

function isWithin(text: string | undefined, ranges: readonly AddressRange[]): boolean {
  const address = parseAddress(text);
  return ranges.some(([base, bits]) => address?.kind() === base.kind() && address.match(base, bits));
}

function entriesOf(header: string | string[] | undefined): string[] {
  if (header === undefined) return [];
  return String(header)
    .split(',')
    .map((entry) => entry.trim());
}

/** One parameter of each hop in a Forwarded header (RFC 7239); empty where a hop lacks it. */
function forwardedParameter(headers: Headers, name: 'for' | 'host' | 'proto'): string[] {
  const pattern = new RegExp(`(?:^|;)\\s*${name}="?([^";]*)`, 'i');
  return entriesOf(headers.forwarded).map((hop) => pattern.exec(hop)?.[1] ?? '');
}

function isForwardingHeader(name: string): boolean {
  return name === 'forwarded' || name === 'via' || name.startsWith('x-forwarded-') || ADDRESS_HEADERS.includes(name);
}

export function identifyClient(peer: string | undefined, headers: Headers, proxies: readonly AddressRange[]): Client {
  const direct = { isForwarded: false, viaUnknownProxy: false, forwardedHost: undefined, usesHttps: false, prefix: '' };
  if (!Object.keys(headers).some(isForwardingHeader)) return { ...direct, isLocal: isLocalAddress(peer) };
  if (!isWithin(peer, proxies)) return { ...direct, isLocal: false, isForwarded: true, viaUnknownProxy: true };

  // A proxy writes one of these headers and passes on the others as the client sent them, so all must agree.
  const chains = [
    forwardedParameter(headers, 'for'),
    ...ADDRESS_HEADERS.map((name) => entriesOf(headers[name])),
  ].filter((chain) => chain.length > 0);
  const viaUnknownProxy = chains.some(([, ...hops]) => hops.some((hop) => !isWithin(hop, proxies)));
  const scheme = entriesOf(headers['x-forwarded-proto']).at(0) ?? forwardedParameter(headers, 'proto').at(0);
  return {
    isLocal: chains.length > 0 && !viaUnknownProxy && chains.every(([first]) => isLocalAddress(first)),
    isForwarded: true,
    viaUnknownProxy,
    forwardedHost: entriesOf(headers['x-forwarded-host'])[0] || forwardedParameter(headers, 'host')[0] || undefined,
    usesHttps: scheme?.toLowerCase() === 'https',
    prefix: /^((?:\/[\w~-][\w.~-]*)*)\/?$/.exec(String(headers['x-forwarded-prefix'] ?? ''))?.[1] ?? '',
  };
}
