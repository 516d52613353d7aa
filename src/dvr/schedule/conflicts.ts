/** Decides which requests get the tuners, both over the whole schedule and at one moment. */
import type { TunerPool } from '../../live/channel.js';
import { includesTime, paddedTimeOf, programmeTimeOf, type Leaf } from '../requests/request.js';
import { isRunning } from '../requests/states.js';

export type PoolOf = (channelId: string) => TunerPool | undefined;

/** A source takes a moment to give its first picture, so it is tuned this long before it is needed. */
export const WARM_UP_MS = 10_000;

/**
 * Whether a request may compete for a tuner. One with the priority RECORD_IF_NO_CONFLICTS competes only once it is
 * running, or if the user has preferred it.
 */
const contends = (leaf: Leaf): boolean =>
  leaf.priority !== 'RECORD_IF_NO_CONFLICTS' || isRunning(leaf) || leaf.choice > 0;

/** Sorts requests so that the one with the best right to a tuner comes first. */
function byRank(a: Leaf, b: Leaf): number {
  return (
    Number(contends(b)) - Number(contends(a)) ||
    Number(a.hasYielded) - Number(b.hasYielded) ||
    b.choice - a.choice ||
    b.owner.priority - a.owner.priority ||
    a.turn - b.turn
  );
}

/** The channels that a pool's tuners are on, at one time. */
type Tuned = string[];

const hasRoom = (tuned: Tuned, channelId: string, { count }: TunerPool): boolean =>
  tuned.length < count || tuned.includes(channelId);

function add(tuned: Tuned, channelId: string): void {
  if (!tuned.includes(channelId)) tuned.push(channelId);
}

/** The requests that cannot have a tuner for all that is left of their programme. Padding is ignored here. */
export function losersAmong(leaves: Iterable<Leaf>, poolOf: PoolOf, nowMs: number): Set<Leaf> {
  const bookings = [...leaves].sort(byRank).map((leaf) => {
    const { fromMs, toMs } = programmeTimeOf(leaf);
    return { leaf, fromMs: Math.max(fromMs, nowMs), toMs };
  });
  // Between one of these times and the next, nothing starts or ends.
  const times = new Float64Array(new Set(bookings.flatMap(({ fromMs, toMs }) => [fromMs, toMs]))).sort();
  const slotAt = new Map(Array.from(times, (timeMs, slot) => [timeMs, slot]));
  const slotsByPool = new Map<string, Tuned[]>();
  const losers = new Set<Leaf>();
  for (const { leaf, fromMs, toMs } of bookings) {
    const pool = poolOf(leaf.channelId);
    if (!pool) continue;
    const slots = slotsByPool.get(pool.id) ?? Array.from(times, (): Tuned => []);
    slotsByPool.set(pool.id, slots);
    const first = slotAt.get(fromMs) ?? 0;
    const end = slotAt.get(toMs) ?? 0;
    let slot = first;
    while (slot < end && hasRoom(slots[slot], leaf.channelId, pool)) slot++;
    if (slot < end) losers.add(leaf);
    else for (slot = first; slot < end; slot++) add(slots[slot], leaf.channelId);
  }
  return losers;
}

/** The reasons for wanting a tuner. The lowest number is served first. */
const URGENCY = {
  winnersProgramme: 0,
  losersProgramme: 1,
  warmUpForProgramme: 2,
  padding: 3,
  warmUpForPadding: 4,
};

/** How urgently a request needs a tuner now. Undefined if it wants none. */
function urgencyOf(leaf: Leaf, isLoser: boolean, nowMs: number): number | undefined {
  const programme = programmeTimeOf(leaf);
  const padded = paddedTimeOf(leaf);
  if (nowMs >= padded.toMs || (isLoser && !contends(leaf))) return undefined;
  if (includesTime(programme, nowMs)) return isLoser ? URGENCY.losersProgramme : URGENCY.winnersProgramme;
  if (!isLoser && includesTime({ fromMs: programme.fromMs - WARM_UP_MS, toMs: programme.fromMs }, nowMs))
    return URGENCY.warmUpForProgramme;
  if (includesTime(padded, nowMs)) return URGENCY.padding;
  return nowMs >= padded.fromMs - WARM_UP_MS ? URGENCY.warmUpForPadding : undefined;
}

/** The requests that get a tuner now, by urgency and then by rank. Requests on the same channel share one tuner. */
export function allotTuners(leaves: Leaf[], losers: ReadonlySet<Leaf>, poolOf: PoolOf, nowMs: number): Set<Leaf> {
  const wanting = leaves
    .flatMap((leaf) => {
      const urgency = urgencyOf(leaf, losers.has(leaf), nowMs);
      const pool = poolOf(leaf.channelId);
      return urgency === undefined || !pool ? [] : { leaf, urgency, pool };
    })
    .sort((a, b) => a.urgency - b.urgency || byRank(a.leaf, b.leaf));
  const tunedByPool = new Map<string, Tuned>();
  const allotted = new Set<Leaf>();
  for (const { leaf, pool } of wanting) {
    const tuned = tunedByPool.get(pool.id) ?? [];
    tunedByPool.set(pool.id, tuned);
    if (!hasRoom(tuned, leaf.channelId, pool)) continue;
    add(tuned, leaf.channelId);
    allotted.add(leaf);
  }
  return allotted;
}
