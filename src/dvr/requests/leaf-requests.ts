import { requirePermission, type Actor, type Permission } from '../../access/actor.js';
import { waitAtMost } from '../../common/clock.js';
import { AppError } from '../../common/errors.js';
import { EDGE_TOLERANCE_MS } from '../capture/coverage.js';
import type { Recorder } from '../capture/recorder.js';
import type { DvrDependencies } from '../dependencies.js';
import type { Retention } from '../retention.js';
import type { ConflictPlan } from '../schedule/conflict-plan.js';
import { withAppData } from './app-data.js';
import {
  DEFAULT_TERMS,
  GUIDE_TERMS,
  MAX_ACTIVE_REQUESTS,
  newLeaf,
  targetOf,
  untitled,
  type RecordingTarget,
} from './new-leaf.js';
import type { ParentRequests } from './parent-requests.js';
import { endOf, type Leaf, type Slot, type Terms } from './request.js';
import { accessible, mayRead, requireDestination, wrongState } from './rights.js';
import { isActive, isPending, isRecorded, isRunning, showsOverlaps } from './states.js';

export type Changes = Partial<Terms & Slot & Pick<Leaf, 'title' | 'description'>>;
export type LeafSpec = Changes & (Slot | { programmeId: string });

export interface LeafRequestsParts extends DvrDependencies {
  plan: ConflictPlan;
  recorder: Recorder;
  retention: Retention;
  parents: ParentRequests;
  /** Adds these requests, works out the conflicts again, and wakes the recorder. */
  replan(added?: Leaf[]): void;
}

/** The fields that can still be changed after a recording has ended, and while it is running. */
const WHEN_ENDED = ['title', 'description', 'expirationSec', 'retentionPriority'];
const WHILE_RUNNING = [...WHEN_ENDED, 'durationSec', 'paddingAfterSec'];

function mayChange(leaf: Leaf, field: string): boolean {
  if (leaf.state === 'TEST') return false;
  if (isPending(leaf)) return true;
  return (isRunning(leaf) && leaf.stoppedAtMs === null ? WHILE_RUNNING : WHEN_ENDED).includes(field);
}

/** What users and applications do with leaf requests. */
export class LeafRequests {
  constructor(private readonly parts: LeafRequestsParts) {}

  get(actor: Actor, id: string, permission?: Permission): Leaf {
    return accessible(this.parts.storage.volumes, actor, id, this.parts.requestStore.leaves.get(id), permission);
  }

  readable(actor: Actor, leaves = this.parts.requestStore.leaves.all): Leaf[] {
    return leaves.filter((leaf) => mayRead(this.parts.storage.volumes, actor, leaf));
  }

  create(actor: Actor, spec: LeafSpec): Leaf {
    const { requestStore, storage, replan } = this.parts;
    requirePermission(actor, 'create');
    // Whatever else the caller has given overrides the programme's details and the default terms.
    const { programmeId: _, ...changes } = { programmeId: undefined, ...spec };
    const isFromGuide = 'programmeId' in spec;
    const target = isFromGuide ? this.programmeTarget(actor, spec) : this.timeTarget(spec);
    const terms = isFromGuide ? GUIDE_TERMS : DEFAULT_TERMS;
    const leaf = newLeaf(this.parts, actor, { ...target, ...changes }, { ...terms, ...changes });
    requireDestination(storage.volumes, actor, leaf.volumeId);
    if (requestStore.active.size >= MAX_ACTIVE_REQUESTS) {
      throw new AppError('LIMIT_REACHED', `There can be at most ${MAX_ACTIVE_REQUESTS} pending requests. Cancel some.`);
    }
    // A test only asks what would happen, so it stays out of the schedule. `replan` stores any other request.
    if (leaf.state === 'TEST') requestStore.add(leaf);
    else replan([leaf]);
    return leaf;
  }

  /** Waits briefly until a recording that has just started has its library item, or has met a fault. */
  underWay(leaf: Leaf): Promise<void> {
    return this.until(
      () => leaf.itemId !== null || !isRunning(leaf) || leaf.state === 'IN_PROGRESS_WITH_ERROR',
      EDGE_TOLERANCE_MS,
    );
  }

  /** Reschedules, extends or renames a request, or changes how long its recording is kept. */
  change(actor: Actor, id: string, requested: Changes): Leaf {
    const { requestStore, live, storage, parents, clock, replan } = this.parts;
    const leaf = this.get(actor, id, 'modify');
    const changes: Changes = Object.fromEntries(
      Object.entries(requested).filter(([key, value]) => leaf[key as keyof Changes] !== value),
    );
    const refused = Object.keys(changes).find((field) => !mayChange(leaf, field));
    if (refused)
      throw wrongState(leaf, `Its ${refused.replace('Ms', '')} can no longer be changed. Make a new request.`);
    if (changes.priority === 'TEST_RECORDING')
      throw wrongState(leaf, 'An existing request cannot become a test. Make a new request.');
    // A change to either of these can delete what has been recorded.
    if (!isPending(leaf) && ('expirationSec' in changes || 'retentionPriority' in changes))
      requirePermission(actor, 'delete');
    if (changes.volumeId !== undefined) requireDestination(storage.volumes, actor, changes.volumeId);
    const isMoved = changes.channelId !== undefined || changes.startMs !== undefined;
    // A moved request goes to the back of the queue. Otherwise it could take a tuner that was promised to another.
    const moved = isMoved && {
      channelName: live.lineup.get(changes.channelId ?? leaf.channelId).name,
      bookedAtMs: clock.nowMs(),
      turn: requestStore.nextTurn(),
      choice: 0,
    };
    const isRetimed = isMoved || changes.durationSec !== undefined;
    if (isMoved) parents.dismiss(leaf);
    requestStore.change(leaf, {
      ...changes,
      ...moved,
      ...(isRetimed && leaf.programme && { programme: { ...leaf.programme, isFollowed: false } }),
    });
    parents.relabel(leaf);
    replan();
    return leaf;
  }

  /** Makes a request outrank all others, until another one is preferred. */
  prefer(actor: Actor, id: string): Leaf {
    const { requestStore, replan } = this.parts;
    const leaf = this.get(actor, id, 'modify');
    if (!isActive(leaf)) throw wrongState(leaf, 'Only a pending or running request needs a tuner.');
    requirePermission(actor, 'others');
    requestStore.change(leaf, { choice: requestStore.nextTurn(), hasYielded: false });
    replan();
    return leaf;
  }

  cancel(actor: Actor, id: string): Leaf {
    const leaf = this.get(actor, id, 'cancel');
    if (!isPending(leaf))
      throw wrongState(leaf, 'Only a pending request can be cancelled; a running one can be stopped.');
    this.parts.requestStore.change(leaf, { state: 'CANCELLED' });
    this.parts.replan();
    return leaf;
  }

  /** Stops a running recording, and keeps what has been recorded. */
  async stop(actor: Actor, id: string): Promise<Leaf> {
    const { requestStore, clock, replan } = this.parts;
    const leaf = this.get(actor, id, 'cancel');
    if (!isRunning(leaf))
      throw wrongState(leaf, 'Only a running recording can be stopped; a pending one can be cancelled.');
    requestStore.saveProgress(leaf, { stoppedAtMs: leaf.stoppedAtMs ?? clock.nowMs() });
    replan();
    await this.until(() => !isRunning(leaf), 2 * EDGE_TOLERANCE_MS);
    return leaf;
  }

  /** Deletes a recording's file. The request stays, in the state DELETED. */
  async deleteMedia(actor: Actor, id: string): Promise<Leaf> {
    const leaf = this.get(actor, id, 'delete');
    if (!isRecorded(leaf)) throw wrongState(leaf, 'Only a finished recording has a file to delete.');
    await this.parts.retention.deleteMedia(leaf, 'USER_DELETED');
    return leaf;
  }

  /** Removes the request, in any state, with its file. */
  async delete(actor: Actor, id: string): Promise<void> {
    const { requestStore, storage, recorder, retention, parents, replan } = this.parts;
    const leaf = this.get(actor, id, 'delete');
    // The volume is checked first, so that a recording whose file cannot be deleted is not stopped either.
    const volume = leaf.file && storage.volumes.find(leaf.file.volumeId);
    if (volume) await storage.volumes.prepare(volume);
    if (isRunning(leaf)) await recorder.abort(leaf);
    if (leaf.file) await retention.deleteMedia(leaf, 'USER_DELETED');
    parents.dismiss(leaf);
    requestStore.remove(leaf);
    parents.noteChildLeft(leaf.parentId);
    replan();
  }

  setAppData(actor: Actor, id: string, key: string, value: unknown): Leaf {
    const leaf = this.get(actor, id, 'modify');
    this.parts.requestStore.change(leaf, { appData: withAppData(leaf, key, value) });
    return leaf;
  }

  /** The requests that overlap this one. Null if it is in a state for which OCAP lists none. */
  overlapping(actor: Actor, leaf: Leaf): Leaf[] | null {
    return showsOverlaps(leaf) ? this.readable(actor, this.parts.plan.overlapping(leaf)) : null;
  }

  private programmeTarget(actor: Actor, { programmeId, priority }: { programmeId: string } & Changes): RecordingTarget {
    const { requestStore, guide } = this.parts;
    const target = targetOf(guide.programme(programmeId));
    const existing = this.readable(actor, [...requestStore.active]).find(
      ({ programme }) => programme?.id === programmeId,
    );
    if (!existing || priority === 'TEST_RECORDING') return target;
    throw new AppError(
      'ALREADY_EXISTS',
      `"${existing.title}" is already booked, as request ${existing.id}. Change that request.`,
    );
  }

  /** A request with no title is named after the programme in the middle of its time, or else after its channel. */
  private timeTarget({ channelId, startMs, durationSec, title }: Slot & Changes): RecordingTarget {
    const { live, guide } = this.parts;
    const slot = { channelId, startMs, durationSec };
    const { name } = live.lineup.get(channelId);
    const middleMs = (startMs + endOf(slot)) / 2;
    const [programme] = title ? [] : guide.programmes(channelId, { fromMs: middleMs, toMs: middleMs + 1 });
    return { ...(programme ? targetOf(programme) : { ...untitled, title: name }), ...slot, programme: null };
  }

  private async until(isDone: () => boolean, limitMs: number): Promise<void> {
    const { requestStore, clock } = this.parts;
    if (isDone()) return;
    let resolveDone: () => void;
    const done = new Promise<void>((resolve) => (resolveDone = resolve));
    const check = (): void => {
      if (isDone()) resolveDone();
    };
    requestStore.events.on('event', check);
    await waitAtMost(clock, limitMs, done);
    requestStore.events.off('event', check);
  }
}
