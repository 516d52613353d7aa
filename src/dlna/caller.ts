/** Works out from a request which player made it, and by which address that player knows the server. */
import type { FastifyRequest } from 'fastify';
import { addressOf, baseUrlOf } from '../http/replies/addresses.js';
import type { Quirks } from '../settings/devices.js';
import type { Settings } from '../settings/settings.js';
import { quirksOf } from './devices.js';
import type { ControlPoint } from './upnp/service.js';

export function quirksFor(request: FastifyRequest, { devices }: Settings): Quirks {
  const { 'user-agent': agent = '', 'x-av-client-info': info = '' } = request.headers;
  return quirksOf({ address: addressOf(request), names: `${agent} ${info}` }, devices);
}

export function controlPointOf(request: FastifyRequest, settings: Settings): ControlPoint {
  return { baseUrl: baseUrlOf(request, settings), quirks: quirksFor(request, settings) };
}
