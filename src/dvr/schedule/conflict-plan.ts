import type { DvrDependencies } from '../dependencies.js';
import { overlap, paddedTimeOf, programmeTimeOf, type Leaf } from '../requests/request.js';
import { isPending } from '../requests/states.js';
import { losersAmong, type PoolOf } from './conflicts.js';

/** Knows which requests are in conflict, as of the last change to the schedule. */
export class ConflictPlan {
  /** The requests that cannot have a tuner for their whole programme. */
  losers = new Set<Leaf>();
  readonly poolOf: PoolOf = (channelId) => this.parts.live.findChannel(channelId)?.pool;

  constructor(private readonly parts: DvrDependencies) {}

  /** The requests that would be in conflict if `leaf` were added. */
  losersWith(leaf: Leaf): Set<Leaf> {
    return losersAmong([...this.parts.requestStore.active, leaf], this.poolOf, this.parts.clock.nowMs());
  }

  /** Works out the conflicts again. The `added` requests are stored here, so that they start in the right state. */
  resolve(added: Leaf[] = []): void {
    const { requestStore, clock } = this.parts;
    this.losers = losersAmong([...requestStore.active, ...added], this.poolOf, clock.nowMs());
    const stateOf = (leaf: Leaf): Leaf['state'] =>
      this.losers.has(leaf) ? 'PENDING_WITH_CONFLICT' : 'PENDING_NO_CONFLICT';
    for (const leaf of added) {
      leaf.state = stateOf(leaf);
      requestStore.add(leaf);
    }
    for (const leaf of requestStore.active)
      if (isPending(leaf) && leaf.state !== stateOf(leaf)) requestStore.change(leaf, { state: stateOf(leaf) });
  }

  /** The other pending and running requests that overlap `leaf` in time, padding included. */
  overlapping(leaf: Leaf): Leaf[] {
    const time = paddedTimeOf(leaf);
    return [...this.parts.requestStore.active].filter((other) => other !== leaf && overlap(time, paddedTimeOf(other)));
  }

  /** The winning requests that hold the tuners of the same pool during the programme of `leaf`. */
  rivalsOf(leaf: Leaf): Leaf[] {
    const time = programmeTimeOf(leaf);
    const pool = this.poolOf(leaf.channelId);
    const isRival = (other: Leaf): boolean =>
      other.channelId !== leaf.channelId &&
      this.poolOf(other.channelId)?.id === pool?.id &&
      overlap(time, programmeTimeOf(other));
    return this.overlapping(leaf).filter((other) => !this.losers.has(other) && isRival(other));
  }
}
