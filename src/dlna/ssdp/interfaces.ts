/** Chooses the addresses of this machine on which the server is announced. */
import type { NetworkInterfaceInfo } from 'node:os';
import ipaddr from 'ipaddr.js';
import { isLocalAddress } from '../../access/client.js';

export interface Link {
  name: string;
  address: string;
  /** The address with its prefix length. */
  cidr: string;
}

export interface LinkChoice {
  /** The address that HTTP listens on. */
  host: string;
  /** The names of the interfaces to use. An empty list means all of them. */
  names: string[];
}

/** The address ranges in which Docker, Podman and their rootless forms put containers. */
const CONTAINER_RANGES = ['172.16.0.0/12', '10.88.0.0/15', '10.0.2.0/24'];

export function isOnLink(address: string, cidr: string): boolean {
  return ipaddr.IPv4.isValidFourPartDecimal(address) && ipaddr.IPv4.parse(address).match(ipaddr.IPv4.parseCIDR(cidr));
}

/**
 * Chooses only IPv4 addresses, since TVs search on nothing else. A public address is left out, because nobody on that
 * network would be allowed to browse.
 */
export function chooseLinks(interfaces: NodeJS.Dict<NetworkInterfaceInfo[]>, { host, names }: LinkChoice): Link[] {
  const isEverywhere = host === '::' || host === '0.0.0.0';
  return Object.entries(interfaces).flatMap(([name, addresses = []]) =>
    addresses.flatMap(({ address, family, cidr, internal }): Link[] => {
      if (family !== 'IPv4' || !cidr || (names.length > 0 && !names.includes(name))) return [];
      // Loopback answers to every address of its range.
      if (!isEverywhere && host !== address && !(internal && isOnLink(host, cidr))) return [];
      if (isEverywhere && internal && !names.includes(name)) return [];
      return isLocalAddress(address) ? [{ name, address: isEverywhere ? address : host, cidr }] : [];
    }),
  );
}

/**
 * Whether the server seems to run in a bridged container. A machine that hosts containers has a container address too,
 * but it also has an address on the home network.
 */
export function looksBridged(links: Link[]): boolean {
  return links.length > 0 && links.every(({ address }) => CONTAINER_RANGES.some((range) => isOnLink(address, range)));
}
