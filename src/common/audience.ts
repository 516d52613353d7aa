import { EventEmitter } from 'node:events';
import { LRUCache } from 'lru-cache';
import type { Clock } from './clock.js';

/** One player that is watching one item or channel. */
export interface Viewing {
  /** Tells devices apart, as far as their requests allow. */
  client: string;
  address: string;
  /** The player's User-Agent. */
  player: string;
  itemId: string;
  via: 'segments' | 'file' | 'DLNA';
}

interface TrackedViewing extends Viewing {
  openRequests: number;
  lastRequestEndedAtMs: number;
}

/** How long a viewing stays listed. A player with a full buffer makes one request a segment, which is up to 30 s. */
const LINGER_MS = 35_000;
const MAX_VIEWINGS = 1000;
/** Background work gives way for this long after a viewer has needed something. */
export const DEMAND_LASTS_MS = 3000;

/**
 * Who is watching what, as far as their requests show. The status page lists the viewings. Indexing and prewarming
 * give way while there is demand.
 */
export class Audience {
  readonly events = new EventEmitter<{ demand: [] }>();
  private readonly viewings = new LRUCache<string, TrackedViewing>({ max: MAX_VIEWINGS });
  private lastDemandAtMs = -Infinity;

  constructor(private readonly clock: Clock) {}

  /** Each client's most recent viewing, and any other for which it still has a request open. */
  get all(): Viewing[] {
    const listed: Viewing[] = [];
    const listedClients = new Set<string>();
    for (const viewing of this.viewings.values()) {
      const isRecent = this.clock.nowMs() - viewing.lastRequestEndedAtMs < LINGER_MS;
      if (viewing.openRequests > 0 || (isRecent && !listedClients.has(viewing.client))) {
        listed.push(viewing);
        listedClients.add(viewing.client);
      }
    }
    return listed;
  }

  get hasDemand(): boolean {
    return this.clock.nowMs() - this.lastDemandAtMs < DEMAND_LASTS_MS;
  }

  /** Notes that a viewer needs the disk or the processor now. */
  noteDemand(): void {
    this.lastDemandAtMs = this.clock.nowMs();
    this.events.emit('demand');
  }

  /** Notes a request for media. The caller calls the returned function when the request has ended. */
  enter(viewing: Viewing): () => void {
    const key = `${viewing.itemId} ${viewing.client}`;
    const tracked = this.viewings.get(key) ?? { ...viewing, openRequests: 0, lastRequestEndedAtMs: 0 };
    this.viewings.set(key, tracked);
    tracked.openRequests++;
    return () => {
      tracked.openRequests--;
      tracked.lastRequestEndedAtMs = this.clock.nowMs();
    };
  }
}
