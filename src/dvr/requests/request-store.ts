import { EventEmitter } from 'node:events';
import type { Database } from '../../database/database.js';
import { Records } from '../../database/records.js';
import type { Failure, Leaf, Parent } from './request.js';
import { canBecome, isActive, type LeafState, type ParentState } from './states.js';

export type DvrEvent =
  | { type: 'recording-added' | 'recording-changed' | 'recording-removed'; recordingId: string; state: LeafState }
  | { type: 'parent-added' | 'parent-changed' | 'parent-removed'; parentId: string; state: ParentState };

const MAX_FAULTS = 1000;

/** Stores every request. All changes of state go through here, and each one is announced. */
export class RequestStore {
  readonly events = new EventEmitter<{ event: [DvrEvent] }>().setMaxListeners(0);
  readonly leaves: Records<Leaf>;
  readonly parents: Records<Parent>;
  /** The leaf requests that are pending or running. */
  readonly active: Set<Leaf>;
  private lastTurn: number;

  constructor(database: Database) {
    this.leaves = new Records(database, 'requests');
    this.parents = new Records(database, 'parent_requests');
    this.active = new Set(this.leaves.all.filter(isActive));
    this.lastTurn = this.leaves.all.reduce((last, { turn, choice }) => Math.max(last, turn, choice), 0);
  }

  /** Returns a number that is higher than every `turn` and `choice` so far. */
  nextTurn(): number {
    return ++this.lastTurn;
  }

  childrenOf({ id }: Parent): Leaf[] {
    return this.leaves.all.filter(({ parentId }) => parentId === id);
  }

  add(leaf: Leaf): Leaf {
    this.leaves.save(leaf);
    if (isActive(leaf)) this.active.add(leaf);
    this.announce('recording-added', leaf);
    return leaf;
  }

  change(leaf: Leaf, changes: Partial<Leaf>): void {
    if (changes.state && !canBecome(leaf.state, changes.state))
      throw new Error(`A request that is ${leaf.state} cannot become ${changes.state}`);
    this.saveProgress(leaf, changes);
    if (!isActive(leaf)) this.active.delete(leaf);
    this.announce('recording-changed', leaf);
  }

  /** Changes a request's state, and adds the failure to its history. */
  noteFailure(leaf: Leaf, state: LeafState, failure: Failure, atMs: number): void {
    this.change(leaf, {
      state,
      failure,
      faults: [...leaf.faults.slice(1 - MAX_FAULTS), { atMs, reason: failure.reason }],
    });
  }

  /** Stores changes without announcing them. */
  saveProgress(leaf: Leaf, changes: Partial<Leaf>): void {
    if (this.leaves.get(leaf.id)) this.leaves.save(leaf, changes);
  }

  remove(leaf: Leaf): void {
    this.leaves.delete(leaf);
    this.active.delete(leaf);
    this.announce('recording-removed', leaf);
  }

  saveParent(parent: Parent, changes: Partial<Parent> = {}): void {
    const type = this.parents.get(parent.id) ? 'parent-changed' : 'parent-added';
    this.parents.save(parent, changes);
    this.events.emit('event', { type, parentId: parent.id, state: parent.state });
  }

  removeParent(parent: Parent): void {
    this.parents.delete(parent);
    this.events.emit('event', { type: 'parent-removed', parentId: parent.id, state: parent.state });
  }

  private announce(type: `recording-${'added' | 'changed' | 'removed'}`, { id, state }: Leaf): void {
    if (state !== 'TEST') this.events.emit('event', { type, recordingId: id, state });
  }
}
