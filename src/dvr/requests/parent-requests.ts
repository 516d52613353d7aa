import { ownerOf, requirePermission, type Actor, type Permission } from '../../access/actor.js';
import { AppError } from '../../common/errors.js';
import { newId } from '../../database/records.js';
import { labelOf } from '../capture/recording-file.js';
import type { DvrDependencies } from '../dependencies.js';
import { checkRepeat } from '../schedule/repeats.js';
import type { Resolver } from '../schedule/resolver.js';
import { withAppData } from './app-data.js';
import { DEFAULT_TERMS, GUIDE_TERMS } from './new-leaf.js';
import { endOf, type Leaf, type Parent, type RepeatRule, type SeriesRule, type Terms } from './request.js';
import { accessible, mayRead, requireDestination, wrongState } from './rights.js';
import { isPending, type ParentState } from './states.js';

export type ParentChanges = Partial<Terms & Pick<Parent, 'title' | 'keepLast'>>;
export type ParentSpec = ParentChanges & ({ series: SeriesRule } | { repeat: RepeatRule });

const MAX_PARENTS = 1000;
const MAX_EPISODE_KEYS = 10_000;

/** What users and applications do with parent requests, and OCAP's rules for their children. */
export class ParentRequests {
  constructor(private readonly parts: DvrDependencies & { resolver: Resolver; replan(): void }) {}

  get(actor: Actor, id: string, permission?: Permission): Parent {
    return accessible(this.parts.storage.volumes, actor, id, this.parts.requestStore.parents.get(id), permission);
  }

  readable(actor: Actor): Parent[] {
    return this.parts.requestStore.parents.all.filter((parent) => mayRead(this.parts.storage.volumes, actor, parent));
  }

  create(actor: Actor, spec: ParentSpec): Parent {
    const { requestStore, live, guide, storage, resolver, clock } = this.parts;
    requirePermission(actor, 'create');
    if (spec.keepLast) requirePermission(actor, 'delete');
    const { series, repeat } = { series: null, repeat: null, ...spec };
    const channelId = repeat?.channelId ?? series?.channelId ?? null;
    const channel = channelId === null ? undefined : live.lineup.get(channelId);
    if (repeat) checkRepeat(repeat);
    if (requestStore.parents.count >= MAX_PARENTS)
      throw new AppError('LIMIT_REACHED', `There can be at most ${MAX_PARENTS} parent requests. Delete some.`);
    const seriesTitle =
      series &&
      ('title' in series ? series.title : (guide.ofSeries(series, channelId).at(0)?.title ?? series.seriesId));
    const parent: Parent = {
      ...(series ? GUIDE_TERMS : DEFAULT_TERMS),
      title: seriesTitle ?? channel?.name ?? '',
      keepLast: null,
      ...spec,
      series,
      repeat,
      id: newId(),
      state: 'UNRESOLVED',
      owner: ownerOf(actor),
      createdAtMs: clock.nowMs(),
      appData: {},
      // A repeat that is on the air right now is recorded too.
      resolvedToMs: clock.nowMs() - (repeat?.durationSec ?? 0) * 1000,
      episodeKeys: [],
      dismissed: [],
    };
    requireDestination(storage.volumes, actor, parent.volumeId);
    requestStore.saveParent(parent);
    resolver.resolve(parent);
    return parent;
  }

  /** Changes a parent request. Its pending children take the new terms. */
  change(actor: Actor, id: string, changes: ParentChanges): Parent {
    const { requestStore, storage, replan } = this.parts;
    const parent = this.get(actor, id, 'modify');
    const { title, keepLast, ...terms } = changes;
    // Setting `keepLast` can delete recordings.
    if (keepLast) requirePermission(actor, 'delete');
    if (terms.volumeId !== undefined) requireDestination(storage.volumes, actor, terms.volumeId);
    requestStore.saveParent(parent, changes);
    for (const leaf of requestStore.childrenOf(parent)) {
      if (isPending(leaf)) requestStore.change(leaf, { ...terms, ...(title && parent.repeat && { title }) });
      this.relabel(leaf);
    }
    replan();
    return parent;
  }

  cancel(actor: Actor, id: string): Parent {
    const { requestStore, resolver } = this.parts;
    const parent = this.get(actor, id, 'cancel');
    if (parent.state === 'CANCELLED') throw wrongState(parent, 'It cannot be cancelled again.');
    requestStore.saveParent(parent, { state: 'CANCELLED' });
    for (const leaf of requestStore.childrenOf(parent).filter(isPending))
      requestStore.change(leaf, { state: 'CANCELLED' });
    this.noteChildLeft(id);
    resolver.resolveAll();
    return parent;
  }

  /** Deletes a parent with its pending and cancelled children. The other children stay, without a parent. */
  delete(actor: Actor, id: string): void {
    const { requestStore, resolver } = this.parts;
    const parent = this.get(actor, id, 'delete');
    for (const leaf of requestStore.childrenOf(parent)) {
      if (isPending(leaf) || leaf.state === 'CANCELLED') requestStore.remove(leaf);
      else requestStore.change(leaf, { parentId: null });
    }
    requestStore.removeParent(parent);
    // Another series may have skipped episodes because this one had booked them.
    resolver.resolveAll();
  }

  setAppData(actor: Actor, id: string, key: string, value: unknown): Parent {
    const parent = this.get(actor, id, 'modify');
    this.parts.requestStore.saveParent(parent, { appData: withAppData(parent, key, value) });
    return parent;
  }

  /** Gives a leaf another parent, or none, as OCAP's setParent does. The caller checks the right to modify the leaf. */
  adopt(actor: Actor, leaf: Leaf, parentId: string | null, state: Exclude<ParentState, 'CANCELLED'>): void {
    const { requestStore } = this.parts;
    const formerId = leaf.parentId;
    const parent = parentId === null ? undefined : this.get(actor, parentId, 'modify');
    if (parent?.state === 'CANCELLED') throw wrongState(parent, 'No request can be added to a cancelled parent.');
    if (parent && leaf.state === 'TEST') throw wrongState(leaf, 'A test request cannot have a parent.');
    if (parent?.keepLast) requirePermission(actor, 'delete');
    if (parent) requestStore.saveParent(parent, { state });
    if (formerId === parentId) return;
    this.dismiss(leaf);
    requestStore.change(leaf, { parentId });
    this.relabel(leaf);
    this.noteChildLeft(formerId);
  }

  /** Remembers a child's slot, so that its parent does not make a request for that slot again. */
  dismiss({ parentId, channelId, startMs, durationSec }: Leaf): void {
    const { requestStore, clock } = this.parts;
    const parent = requestStore.parents.get(parentId);
    const slots = [...(parent?.dismissed ?? []), { channelId, startMs, durationSec }];
    if (parent) requestStore.parents.save(parent, { dismissed: slots.filter((slot) => endOf(slot) > clock.nowMs()) });
  }

  /** Call this when a parent has lost a child. If none is left, a cancelled parent is removed. */
  noteChildLeft(parentId: string | null): void {
    const { requestStore } = this.parts;
    const parent = requestStore.parents.get(parentId);
    if (!parent || requestStore.childrenOf(parent).length > 0) return;
    if (parent.state === 'CANCELLED') requestStore.removeParent(parent);
    else if (parent.state === 'COMPLETELY_RESOLVED') requestStore.saveParent(parent, { state: 'PARTIALLY_RESOLVED' });
  }

  /** Remembers a completely recorded episode, so that its repeats are not booked. */
  noteEnded({ parentId, state, programme }: Leaf): void {
    const { requestStore } = this.parts;
    const parent = requestStore.parents.get(parentId);
    if (!parent || state !== 'COMPLETED' || !programme?.episodeKey) return;
    requestStore.parents.save(parent, {
      episodeKeys: [...parent.episodeKeys.slice(1 - MAX_EPISODE_KEYS), programme.episodeKey],
    });
  }

  /** Updates the title, description and series of the recording's library item. */
  relabel(leaf: Leaf): void {
    if (leaf.itemId) this.parts.library.written.label(leaf.itemId, labelOf(this.parts, leaf));
  }
}
