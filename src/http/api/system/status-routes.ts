import type { Registry } from 'prom-client';
import { VERSION } from '../../../common/version.js';
import type { ReplyCounts } from '../../../status/metrics.js';
import type { Routes, Services } from '../../services.js';
import { ERROR_REPLIES, ListOf, pageOf } from '../schemas.js';
import { Status, Viewer } from './schemas.js';

const tags = ['server'];

export function registerStatusRoutes(routes: Routes, services: Services, replies: ReplyCounts): void {
  const { library, live, activity } = services;
  let registry: Promise<Registry> | undefined;

  routes.get(
    '/api/status',
    {
      schema: {
        summary: "Get the server's version, library folders and scan progress",
        tags,
        response: { 200: Status },
      },
    },
    () => ({
      version: VERSION,
      itemCount: library.records().length,
      channelCount: live.lineup.channels.size,
      folders: library.folders(),
      ...library.progress(),
      segmentSec: services.settings.segmentSeconds,
    }),
  );

  routes.get(
    '/api/viewers',
    {
      config: { secret: true },
      schema: {
        summary: 'List the viewers and what they are watching',
        tags,
        response: { 200: ListOf(Viewer), ...ERROR_REPLIES },
      },
    },
    () => pageOf(activity.viewers()),
  );

  routes.get('/metrics', { schema: { summary: 'Get the metrics for Prometheus', tags } }, async (_, reply) => {
    registry ??= import('../../../status/metrics.js').then(({ createRegistry }) =>
      createRegistry(services, activity, replies),
    );
    const { contentType } = await registry;
    return reply.type(contentType).send(await (await registry).metrics());
  });
}
