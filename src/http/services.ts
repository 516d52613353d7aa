import type { TypeBoxTypeProvider } from '@fastify/type-provider-typebox';
import type { FastifyBaseLogger, FastifyInstance, RawReplyDefaultExpression } from 'fastify';
import type { RawRequestDefaultExpression, RawServerDefault } from 'fastify';
import type { Applications } from '../access/applications.js';
import type { Clock } from '../clock.js';
import type { Dvr } from '../dvr/dvr.js';
import type { Guide } from '../guide/guide.js';
import type { Library } from '../library/library.js';
import type { Live } from '../live/live.js';
import type { Openings } from '../segments/openings.js';
import type { Posters } from '../segments/posters.js';
import type { Presenter } from '../segments/presenter.js';
import type { Streams } from '../segments/streams.js';
import type { Settings } from '../settings/settings.js';
import type { Storage } from '../storage/storage.js';

/** What the routes work with. */
export interface Services {
  settings: Settings;
  library: Library;
  live: Live;
  guide: Guide;
  dvr: Dvr;
  storage: Storage;
  applications: Applications;
  presenter: Presenter;
  streams: Streams;
  openings: Openings;
  posters: Posters;
  clock: Clock;
}

export type Routes = FastifyInstance<
  RawServerDefault,
  RawRequestDefaultExpression,
  RawReplyDefaultExpression,
  FastifyBaseLogger,
  TypeBoxTypeProvider
>;
