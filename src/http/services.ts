import type { TypeBoxTypeProvider } from '@fastify/type-provider-typebox';
import type {
  FastifyBaseLogger,
  FastifyInstance,
  RawReplyDefaultExpression,
  RawRequestDefaultExpression,
  RawServerDefault,
} from 'fastify';
import type { Applications } from '../access/applications.js';
import type { PresentationCache } from '../engine/segments/presentation/presentation-cache.js';
import type { Posters } from '../engine/segments/previews/posters.js';
import type { Prewarmer } from '../engine/segments/prewarmer.js';
import type { Guide } from '../guide/guide.js';
import type { Activity, Observed } from '../status/activity.js';

/** The parts of the server that the routes call. */
export interface Services extends Observed {
  guide: Guide;
  applications: Applications;
  activity: Activity;
  presentations: PresentationCache;
  prewarmer: Prewarmer;
  posters: Posters;
}

export type Routes = FastifyInstance<
  RawServerDefault,
  RawRequestDefaultExpression,
  RawReplyDefaultExpression,
  FastifyBaseLogger,
  TypeBoxTypeProvider
>;
