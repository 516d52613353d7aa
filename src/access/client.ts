/** Works out where a request comes from, by its address and the forwarding headers of reverse proxies. */
import { isIP } from 'node:net';
import ipaddr from 'ipaddr.js';

type Address = ipaddr.IPv4 | ipaddr.IPv6;
export type AddressRange = [Address, number];
export type Headers = Record<string, string | string[] | undefined>;

/** What is known about the sender of a request. */
export interface Client {
  /** Whether the client is on this machine or in the home network. */
  isLocal: boolean;
  /** Whether the request came through a proxy. */
  isForwarded: boolean;
  /** Whether the request came through a proxy that is not in `trustedProxies`. */
  viaUnknownProxy: boolean;
  /** The host that the client asked a trusted proxy for. */
  forwardedHost: string | undefined;
  /** Whether a trusted proxy received the request over HTTPS. */
  usesHttps: boolean;
  /** The path under which a trusted proxy offers the server, such as `/tv`. It is empty if there is none. */
  prefix: string;
}

const LOCAL_RANGES = ['loopback', 'private', 'linkLocal', 'uniqueLocal'];
const ADDRESS_HEADERS = ['x-forwarded-for', 'x-real-ip', 'x-client-ip', 'true-client-ip', 'cf-connecting-ip'];

function parseAddress(text: string | undefined): Address | undefined {
  // Proxies may add a port, as in 10.0.0.2:5000 and [::1]:5000, and a link-local address may end in its interface.
  const bare = text?.replace(/^\[(.*)\](?::\d+)?$|^([\d.]+):\d+$/, '$1$2').replace(/%.*/, '') ?? '';
  // ipaddr.js alone would also accept octal and short forms, such as 127.1.
  return isIP(bare) && ipaddr.isValid(bare) ? ipaddr.process(bare) : undefined;
}

export function isLocalAddress(text: string | undefined): boolean {
  const address = parseAddress(text);
  return address !== undefined && LOCAL_RANGES.includes(address.range());
}

/** Parses addresses and CIDR ranges. They must be valid, which loading the settings has already checked. */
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

/** One parameter of each hop in a Forwarded header (RFC 7239). A hop that lacks it gives an empty string. */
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
