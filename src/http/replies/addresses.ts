import { isIPv6 } from 'node:net';
import type { FastifyRequest } from 'fastify';
import type { Settings } from '../../settings/settings.js';

/** Removes the `::ffff:` prefix that an IPv4 address has on a socket that accepts both IPv4 and IPv6. */
const withoutIPv6Prefix = (address: string | undefined): string | undefined =>
  address?.replace(/^::ffff:(?=\d+\.)/, '');

export const addressOf = ({ socket }: FastifyRequest): string | undefined => withoutIPv6Prefix(socket.remoteAddress);

/**
 * Gives the server's URL, built from the Host header: the player has reached the server by that name, so it can do so
 * again. Some players leave out the port or the whole header.
 */
export function baseUrlOf({ headers, socket, caller }: FastifyRequest, { advertisedAddress }: Settings): string {
  if (caller.isForwarded)
    return `http${caller.usesHttps ? 's' : ''}://${caller.forwardedHost ?? headers.host}${caller.prefix}`;
  const ownAddress = advertisedAddress?.address ?? withoutIPv6Prefix(socket.localAddress) ?? '';
  const host = headers.host ?? (isIPv6(ownAddress) ? `[${ownAddress}]` : ownAddress);
  return `http://${/:\d+$/.test(host) ? host : `${host.replace(/:$/, '')}:${advertisedAddress?.port ?? socket.localPort}`}`;
}

/**
 * Gives the URL of a request as its client knows it, without the query. Gives undefined behind an unknown proxy, where
 * that URL cannot be worked out.
 */
export function ownUrlOf(request: FastifyRequest, settings: Settings): string | undefined {
  if (request.caller.viaUnknownProxy) return undefined;
  return baseUrlOf(request, settings) + new URL(request.url, 'http://localhost').pathname;
}
