import { LRUCache } from 'lru-cache';
import type { Actor } from '../../access/actor.js';
import type { Clock } from '../../common/clock.js';
import { AppError } from '../../common/errors.js';
import { folded, wordsOf } from '../../common/text-search.js';
import { newId } from '../../database/records.js';
import { compareTitles } from '../../library/search.js';
import { Cursor } from './cursor.js';
import { endOf, fullTitleOf, type Leaf } from './request.js';
import { LEAF_STATES, type LeafState } from './states.js';

export const LEAF_SORTS = ['start', '-start', 'title', '-title', 'created', '-created', 'state', '-state'] as const;

export interface LeafFilter {
  /** The states to list. By default, every state but TEST is listed. */
  states?: LeafState[];
  channelId?: string;
  parentId?: string;
  organization?: string;
  /** Search words. Each must occur in the title or the description. */
  q?: string;
  fromMs?: number;
  toMs?: number;
  sort: (typeof LEAF_SORTS)[number];
}

const CURSOR_LIFE_MS = 10 * 60_000;
const MAX_CURSORS = 1000;
/** The most entries that all the snapshots together may hold. */
const MAX_ENTRIES = 1_000_000;

const ORDERS: Record<string, (a: Leaf, b: Leaf) => number> = {
  start: (a, b) => a.startMs - b.startMs,
  title: (a, b) => compareTitles(fullTitleOf(a), fullTitleOf(b)),
  created: (a, b) => a.createdAtMs - b.createdAtMs,
  state: (a, b) => LEAF_STATES.indexOf(a.state) - LEAF_STATES.indexOf(b.state),
};

function selected(leaves: Leaf[], filter: LeafFilter): Leaf[] {
  const { states, channelId, parentId, organization, q = '', fromMs = -Infinity, toMs = Infinity, sort } = filter;
  const words = wordsOf(q);
  const is = (wanted: string | undefined, value: string | null): boolean => wanted === undefined || wanted === value;
  const direction = sort.startsWith('-') ? -1 : 1;
  const compare = ORDERS[sort.replace(/^-/, '')];
  return leaves
    .filter((leaf) => (states ? states.includes(leaf.state) : leaf.state !== 'TEST'))
    .filter(
      (leaf) =>
        is(channelId, leaf.channelId) && is(parentId, leaf.parentId) && is(organization, leaf.owner.organization),
    )
    .filter((leaf) => leaf.startMs < toMs && endOf(leaf) > fromMs)
    .filter((leaf) => words.every((word) => folded(`${fullTitleOf(leaf)}\n${leaf.description ?? ''}`).includes(word)))
    .sort((a, b) => direction * compare(a, b) || ORDERS.start(a, b));
}

/** Snapshots of lists of requests, so that paging neither skips nor repeats one while the list changes. */
export class Listings {
  private readonly cursors: LRUCache<string, Cursor<Leaf>>;

  constructor(clock: Clock) {
    this.cursors = new LRUCache({
      max: MAX_CURSORS,
      maxSize: MAX_ENTRIES,
      sizeCalculation: ({ entries }: Cursor<Leaf>) => entries.length + 1,
      ttl: CURSOR_LIFE_MS,
      ttlResolution: 0,
      updateAgeOnGet: true,
      perf: { now: () => clock.nowMs() },
    });
  }

  open(actor: Actor, leaves: Leaf[], filter: LeafFilter): { id: string; cursor: Cursor<Leaf> } {
    const id = newId();
    const cursor = new Cursor(selected(leaves, filter));
    this.cursors.set(`${actor.id} ${id}`, cursor);
    return { id, cursor };
  }

  get(actor: Actor, id: string): { id: string; cursor: Cursor<Leaf> } {
    const cursor = this.cursors.get(`${actor.id} ${id}`);
    if (cursor) return { id, cursor };
    throw new AppError(
      'CURSOR_NOT_FOUND',
      `The cursor "${id}" has expired, or belongs to someone else. Ask for the list again.`,
    );
  }
}
