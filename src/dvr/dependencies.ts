import type { Clock } from '../common/clock.js';
import type { Log } from '../common/log.js';
import type { Guide } from '../guide/guide.js';
import type { Library } from '../library/library.js';
import type { Live } from '../live/live.js';
import type { Storage } from '../storage/storage.js';
import type { RequestStore } from './requests/request-store.js';

/** The services that every part of the DVR uses. */
export interface DvrDependencies {
  requestStore: RequestStore;
  live: Live;
  guide: Guide;
  library: Library;
  storage: Storage;
  clock: Clock;
  log: Log;
}
