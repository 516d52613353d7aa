import { isIPv6 } from 'node:net';
import type { FastifyRequest } from 'fastify';
import type { Settings } from '../../settings/settings.js';

/** On a socket that takes both, an IPv4 address comes dressed as IPv6. */
const plain = (address: string | undefined): string | undefined => address?.replace(/^::ffff:(?=\d+\.)/, '');

export const addressOf = ({ socket }: FastifyRequest): string | undefined => plain(socket.remoteAddress);

/** The player has reached the server by this name, so it can do so again. Some leave the port out, or the header. */
export function baseUrlOf({ headers, socket, caller }: FastifyRequest, { advertisedAddress }: Settings): string {
  if (caller.isForwarded)
    return `http${caller.usesHttps ? 's' : ''}://${caller.forwardedHost ?? headers.host}${caller.prefix}`;
  const own = advertisedAddress?.address ?? plain(socket.localAddress) ?? '';
  const host = headers.host ?? (isIPv6(own) ? `[${own}]` : own);
  return `http://${/:\d+$/.test(host) ? host : `${host.replace(/:$/, '')}:${advertisedAddress?.port ?? socket.localPort}`}`;
}

/** The URL of a request as its client knows it, without the query. Behind an unknown proxy, that cannot be told. */
export function ownUrlOf(request: FastifyRequest, settings: Settings): string | undefined {
  if (request.caller.viaUnknownProxy) return undefined;
  return baseUrlOf(request, settings) + new URL(request.url, 'http://localhost').pathname;
}
