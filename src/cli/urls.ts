import { isIPv6 } from 'node:net';
import { networkInterfaces, type NetworkInterfaceInfo } from 'node:os';

type Interface = Pick<NetworkInterfaceInfo, 'address' | 'family' | 'internal'>;

const ownInterfaces = (): Interface[] => Object.values(networkInterfaces()).flatMap((addresses) => addresses ?? []);

/** The URLs at which a server that listens on `host` can be opened, this machine's own first. */
export function serverUrls(host: string | undefined, port: number, interfaces = ownInterfaces()): string[] {
  const urlAt = (address: string): string => `http://${isIPv6(address) ? `[${address}]` : address}:${port}/`;
  if (host !== undefined && host !== '0.0.0.0' && host !== '::') return [urlAt(host)];
  // IPv6 addresses are left out: a machine has many, they change, and nobody types one into a TV.
  const lan = interfaces.filter(({ family, internal }) => family === 'IPv4' && !internal);
  return ['127.0.0.1', ...lan.map(({ address }) => address)].map(urlAt);
}
