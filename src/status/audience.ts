import { LRUCache } from 'lru-cache';
import type { Clock } from '../common/clock.js';

export interface Viewing {
  /** As the scheduler knows it. */
  client: string;
  address: string;
  /** Its User-Agent. */
  player: string;
  itemId: string;
  via: 'segments' | 'file' | 'DLNA';
}

/** A player with a full buffer asks about once a segment, and the longest lasts 30 s. */
const LINGER_MS = 35_000;
const MAX_VIEWINGS = 1000;

/** Who is watching what, as far as their requests show. */
export class Audience {
  private readonly viewings = new LRUCache<string, Viewing & { openCount: number; leftAtMs: number }>({
    max: MAX_VIEWINGS,
  });

  constructor(private readonly clock: Clock) {}

  /** Of each client, what it has open, or else what it asked for last. */
  get all(): Viewing[] {
    const recent = [...this.viewings.values()].filter(
      ({ openCount, leftAtMs }) => openCount > 0 || this.clock.nowMs() - leftAtMs < LINGER_MS,
    );
    const clients = new Set<string>();
    return recent.filter(({ client, openCount }) => clients.size < clients.add(client).size || openCount > 0);
  }

  /** Gives what must be called when the request has ended. */
  enter(viewing: Viewing): () => void {
    const key = `${viewing.itemId} ${viewing.client}`;
    const known = this.viewings.get(key) ?? { ...viewing, openCount: 0, leftAtMs: 0 };
    this.viewings.set(key, known);
    known.openCount++;
    return () => Object.assign(known, { openCount: known.openCount - 1, leftAtMs: this.clock.nowMs() });
  }
}
