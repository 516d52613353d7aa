/** The rules that keep requests in step with the guide. */
import { searchKeyOf } from '../../guide/guide-file.js';
import type { Programme } from '../../guide/programme.js';
import { endOf, type Leaf, type Parent, type Slot } from '../requests/request.js';
import { isActive, isPending } from '../requests/states.js';

/** A programme that turns up further than this from its old time counts as another broadcast. */
export const MAX_MOVE_MS = 3 * 3_600_000;
/**
 * The most pending requests that one series may have, in case its title is on all day on many channels. Later requests
 * are made as earlier ones end.
 */
const MAX_PENDING_CHILDREN = 200;

const differ = (a: string | null, b: string | null): boolean => a !== null && b !== null && a !== b;

/**
 * Whether the programme could be the one that the request was made for. It cannot be if it is plainly another episode.
 * Once the request has begun, the two must also overlap.
 */
function couldBe(leaf: Leaf, programme: Programme, nowMs: number): boolean {
  if (programme.startMs === leaf.startMs) return true;
  if (differ(leaf.episode, programme.episode) || differ(leaf.episodeTitle, programme.episodeTitle)) return false;
  return leaf.startMs > nowMs || (programme.startMs < endOf(leaf) && leaf.startMs < programme.endMs);
}

/**
 * Finds where each request's programme is now, among those of its channel. No two requests get the same programme,
 * unless they shared one before.
 */
export function matchProgrammes(
  leaves: Leaf[],
  near: (leaf: Leaf) => Programme[],
  nowMs: number,
): Map<Leaf, Programme> {
  const pairs = leaves.flatMap((leaf) => {
    const { title = '', episodeKey = null } = leaf.programme ?? {};
    return near(leaf)
      .filter((programme) => searchKeyOf(programme.title) === searchKeyOf(title) && couldBe(leaf, programme, nowMs))
      .map((programme) => {
        const distanceMs = Math.abs(programme.startMs - leaf.startMs);
        const isSameEpisode = episodeKey !== null && programme.episodeKey === episodeKey;
        // The surest match is the same episode, and the next surest is the same start time.
        return { leaf, programme, distanceMs, doubt: isSameEpisode ? 0 : distanceMs === 0 ? 1 : 2 };
      })
      .filter(({ distanceMs }) => distanceMs <= MAX_MOVE_MS);
  });
  const found = new Map<Leaf, Programme>();
  const formerIds = new Map<string, string | undefined>();
  for (const { leaf, programme } of pairs.sort((a, b) => a.doubt - b.doubt || a.distanceMs - b.distanceMs)) {
    if (found.has(leaf) || (formerIds.has(programme.id) && formerIds.get(programme.id) !== leaf.programme?.id))
      continue;
    found.set(leaf, programme);
    formerIds.set(programme.id, leaf.programme?.id);
  }
  return found;
}

/** Whether most of the programme lies in the slot. */
function liesIn(slot: Slot, { channelId, startMs, endMs }: Programme): boolean {
  const middleMs = (startMs + endMs) / 2;
  return slot.channelId === channelId && slot.startMs <= middleMs && middleMs < endOf(slot);
}

/** The airing that a slot stands for: the one in it, or else the nearest, since it may have moved. */
function airingOf(slot: Slot, airings: Programme[]): Programme | undefined {
  const distanceOf = (airing: Programme): number =>
    liesIn(slot, airing) ? 0 : Math.abs(airing.startMs - slot.startMs);
  const near = airings.filter((airing) => airing.channelId === slot.channelId && distanceOf(airing) <= MAX_MOVE_MS);
  return near.sort((a, b) => distanceOf(a) - distanceOf(b)).at(0);
}

/**
 * The airings that a series still needs requests for. `leaves` must hold all the children of the series, and every
 * other request that has not ended long ago.
 */
export function wantedAirings(parent: Parent, airings: Programme[], leaves: Leaf[], nowMs: number): Programme[] {
  const dismissed = new Set(
    parent.dismissed.filter((slot) => endOf(slot) > nowMs).map((slot) => airingOf(slot, airings)),
  );
  const booked = leaves.filter(
    ({ state, failure, parentId }) =>
      state !== 'TEST' && failure?.reason !== 'RESOLUTION_ERROR' && (state !== 'CANCELLED' || parentId === parent.id),
  );
  const children = booked.filter(({ parentId }) => parentId === parent.id);
  const byChannel = new Map<string, Leaf[]>();
  for (const leaf of booked) {
    const onChannel = byChannel.get(leaf.channelId);
    if (onChannel) onChannel.push(leaf);
    else byChannel.set(leaf.channelId, [leaf]);
  }
  const isSettled = (leaf: Leaf): boolean => isActive(leaf) || leaf.state === 'CANCELLED' || leaf.state === 'COMPLETED';
  // An episode that failed, or is incomplete, is booked again when it is repeated.
  const episodes = new Set([
    ...parent.episodeKeys,
    ...children.filter(isSettled).map(({ programme }) => programme?.episodeKey),
  ]);
  const keyByStart = new Map(children.map(({ startMs, programme }) => [startMs, programme?.episodeKey ?? null]));
  const room = MAX_PENDING_CHILDREN - children.filter(isPending).length;
  const wanted: Programme[] = [];
  for (const airing of airings) {
    const { id, channelId, startMs, title, episodeKey, isNew } = airing;
    if (wanted.length >= room) break;
    // The same start on another channel is the same broadcast, in another quality.
    const isSimulcast = keyByStart.has(startMs) && !differ(keyByStart.get(startMs) ?? null, episodeKey);
    if ((parent.series?.newOnly && !isNew) || isSimulcast || (episodeKey !== null && episodes.has(episodeKey)))
      continue;
    const isFor = (leaf: Leaf): boolean =>
      leaf.programme?.id === id ||
      (searchKeyOf(leaf.programme?.title ?? leaf.title) === searchKeyOf(title) && liesIn(leaf, airing));
    if (!byChannel.get(channelId)?.some(isFor) && !dismissed.has(airing)) wanted.push(airing);
    keyByStart.set(startMs, episodeKey);
    episodes.add(episodeKey);
  }
  return wanted;
}
