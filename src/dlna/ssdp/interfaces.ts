/** Which of the machine's addresses the server is announced on. */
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
  /** Empty for all. */
  names: string[];
}

/** Where Docker, Podman and their rootless forms put containers. */
const CONTAINER_RANGES = ['172.16.0.0/12', '10.88.0.0/15', '10.0.2.0/24'];

export function isOnLink(address: string, cidr: string): boolean {
  return ipaddr.IPv4.isValidFourPartDecimal(address) && ipaddr.IPv4.parse(address).match(ipaddr.IPv4.parseCIDR(cidr));
}

/** Only IPv4, which is all that TVs search on. A public address is left out, since nobody there could browse. */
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

/** A machine that runs containers has such an address too, but one on the home network beside it. */
export function looksBridged(links: Link[]): boolean {
  return links.length > 0 && links.every(({ address }) => CONTAINER_RANGES.some((range) => isOnLink(address, range)));
}
