import { LEFT_THE_GUIDE } from '../capture/failures.js';
import type { DvrDependencies } from '../dependencies.js';
import { MAX_ACTIVE_REQUESTS, newLeaf, targetOf, untitled, type RecordingTarget } from '../requests/new-leaf.js';
import { endOf, termsOf, type Leaf, type Parent, type RepeatRule } from '../requests/request.js';
import { isPending, isRunning } from '../requests/states.js';
import { lastStartOf, startsOf } from './repeats.js';
import { matchProgrammes, MAX_MOVE_MS, wantedAirings } from './series.js';

/** Requests for repeats are made this far ahead, which is about as far as a guide reaches. */
const HORIZON_MS = 14 * 24 * 3_600_000;

/** Makes the leaf requests of each parent request, and moves leaf requests when the guide moves their programmes. */
export class Resolver {
  constructor(private readonly parts: DvrDependencies & { replan(added?: Leaf[]): void }) {}

  resolveAll(): void {
    this.followGuide();
    for (const parent of this.parts.requestStore.parents.all) this.resolve(parent);
  }

  resolve(parent: Parent): void {
    const { requestStore, clock, replan } = this.parts;
    if (parent.state === 'CANCELLED' || parent.state === 'COMPLETELY_RESOLVED') return;
    const resolvedToMs = clock.nowMs() + HORIZON_MS;
    const targets = parent.repeat ? this.repeatsOf(parent, parent.repeat, resolvedToMs) : this.episodesOf(parent);
    const isComplete = parent.repeat !== null && resolvedToMs >= lastStartOf(parent.repeat);
    if ((targets.length === 0 && !isComplete) || requestStore.active.size + targets.length > MAX_ACTIVE_REQUESTS)
      return;
    const childOf = (target: RecordingTarget): Leaf => ({
      ...newLeaf(this.parts, parent.owner, target, termsOf(parent), parent.id),
      ...(parent.repeat && { bookedAtMs: parent.createdAtMs }),
    });
    replan(targets.map(childOf));
    requestStore.saveParent(parent, { resolvedToMs, state: isComplete ? 'COMPLETELY_RESOLVED' : 'PARTIALLY_RESOLVED' });
  }

  private repeatsOf(parent: Parent, rule: RepeatRule, toMs: number): RecordingTarget[] {
    const { requestStore, clock } = this.parts;
    const { channelId, durationSec } = rule;
    // Some of the requests may exist already, if the server crashed between making them and saving `resolvedToMs`.
    const made = new Set(requestStore.childrenOf(parent).map(({ startMs }) => startMs));
    return startsOf(rule, Math.max(parent.resolvedToMs, clock.nowMs() - HORIZON_MS), toMs)
      .filter((startMs) => !made.has(startMs))
      .map((startMs) => ({ ...untitled, title: parent.title, channelId, startMs, durationSec }));
  }

  private episodesOf(parent: Parent): RecordingTarget[] {
    const { requestStore, guide, clock } = this.parts;
    if (!parent.series) return [];
    const leaves = requestStore.leaves.all.filter(
      (leaf) => leaf.parentId === parent.id || endOf(leaf) > clock.nowMs() - MAX_MOVE_MS,
    );
    return wantedAirings(parent, guide.ofSeries(parent.series, parent.series.channelId), leaves, clock.nowMs()).map(
      targetOf,
    );
  }

  /**
   * Moves each request to where the guide now has its programme. Cancelled and finished requests are matched too, so
   * that their programmes are not taken for new ones, or for those of other requests.
   */
  private followGuide(): void {
    const { requestStore, guide, clock, replan } = this.parts;
    const nowMs = clock.nowMs();
    const leaves = requestStore.leaves.all.filter(
      (leaf) =>
        leaf.programme?.isFollowed &&
        leaf.state !== 'TEST' &&
        leaf.failure?.reason !== 'RESOLUTION_ERROR' &&
        endOf(leaf) > nowMs - MAX_MOVE_MS,
    );
    const found = matchProgrammes(
      leaves,
      ({ channelId, startMs }) =>
        guide.programmes(channelId, { fromMs: startMs - MAX_MOVE_MS, toMs: startMs + MAX_MOVE_MS + 1 }),
      nowMs,
    );
    for (const leaf of leaves) {
      const programme = found.get(leaf);
      if (programme) this.move(leaf, targetOf(programme));
      else if (this.isDropped(leaf)) requestStore.noteFailure(leaf, 'FAILED', LEFT_THE_GUIDE, nowMs);
    }
    replan();
  }

  /** Gives a request its programme's new time. A running recording is only ever made longer. */
  private move(leaf: Leaf, { title: _, ...target }: RecordingTarget): void {
    const { requestStore, clock } = this.parts;
    const longer = {
      durationSec: (Math.max(endOf(leaf), endOf(target)) - leaf.startMs) / 1000,
      programme: target.programme,
    };
    const isAhead =
      (isPending(leaf) || leaf.state === 'CANCELLED') && Math.min(endOf(leaf), endOf(target)) > clock.nowMs();
    let changes: Partial<Leaf> = {};
    if (isAhead) changes = target;
    else if (isRunning(leaf) && leaf.stoppedAtMs === null) changes = longer;
    const hasChanged = Object.entries(changes).some(
      ([key, value]) => JSON.stringify(leaf[key as keyof Leaf]) !== JSON.stringify(value),
    );
    if (hasChanged)
      requestStore.change(leaf, {
        ...changes,
        ...(isAhead && target.startMs !== leaf.startMs && { bookedAtMs: clock.nowMs() }),
      });
  }

  /**
   * Whether this is an episode of a series whose slot now holds another programme. A request that a person made
   * directly is never dropped.
   */
  private isDropped(leaf: Leaf): boolean {
    const { requestStore, guide } = this.parts;
    const middleMs = (leaf.startMs + endOf(leaf)) / 2;
    const isEpisode = isPending(leaf) && requestStore.parents.get(leaf.parentId)?.series;
    return Boolean(isEpisode) && guide.programmes(leaf.channelId, { fromMs: middleMs, toMs: middleMs + 1 }).length > 0;
  }
}
