import { AppError } from '../common/errors.js';
import { appliesTo } from '../engine/transform/ladder.js';
import { TARGET_PROFILES } from '../engine/transform/profiles.js';
import { acceptsSource, type Transformation } from '../engine/transform/transformations.js';
import type { LibraryEvent, LibraryEvents } from './events.js';
import type { ItemRecord, Store } from './store.js';

export interface Profile {
  id: string;
  requiresTransform: boolean;
}

export type Outcome = Extract<LibraryEvent, { transformationId: number }>;

export type Switched = Pick<ItemRecord, 'summary' | 'transformationIds'>;

function outcomeOf({ id: itemId, summary }: ItemRecord, transformation: Transformation): Outcome {
  const pair = { itemId, transformationId: transformation.id };
  const failed = { type: 'transformation-failed', ...pair } as const;
  if (summary.unplayable) return { ...failed, reason: 'RESOURCE_UNAVAILABLE', message: summary.unplayable };
  if (appliesTo(transformation, summary)) return { type: 'transformation-ready', ...pair };
  const message = acceptsSource(transformation, summary.nativeProfiles)
    ? `The transformation makes ${transformation.height} lines, which is more than the recording has.`
    : `The transformation takes ${transformation.sourceProfile}, and the recording is ${summary.nativeProfiles[0]}.`;
  return { ...failed, reason: 'NONMATCHING_INPUT_PROFILE', message };
}

/** Which transformations are on for which item: OCAP's TransformationManager. Each call replaces earlier settings. */
export class TransformationSwitches {
  constructor(
    readonly all: Transformation[],
    private readonly store: Store,
    private readonly events: LibraryEvents,
  ) {}

  get defaults(): Transformation[] {
    return this.withIds(this.store.defaultTransformationIds);
  }

  matching({ summary }: Pick<Switched, 'summary'>): Transformation[] {
    return summary.unplayable ? [] : this.all.filter((transformation) => appliesTo(transformation, summary));
  }

  enabled(item: Switched): Transformation[] {
    const switchedOn = this.withIds(item.transformationIds);
    return this.matching(item).filter((transformation) => switchedOn.includes(transformation));
  }

  /** Lists the item's profiles, the best first. Its native profiles lead, because the stored bytes lose no quality. */
  profilesOf(item: Switched): Profile[] {
    const { nativeProfiles } = item.summary;
    const transformedProfiles = new Set(this.enabled(item).map(({ transformedProfile }) => transformedProfile));
    return [
      ...nativeProfiles.map((id) => ({ id, requiresTransform: false })),
      ...TARGET_PROFILES.filter((id) => transformedProfiles.has(id) && !nativeProfiles.includes(id)).map((id) => ({
        id,
        requiresTransform: true,
      })),
    ];
  }

  /** Sets the transformations for items that are added from now on. */
  setDefaults(ids: number[]): void {
    this.store.defaultTransformationIds = this.checked(ids);
  }

  /** Sets the items' transformations. It announces and returns one outcome for each item and transformation. */
  set(items: ItemRecord[], ids: number[]): Outcome[] {
    const transformationIds = this.checked(ids);
    this.store.atomically(() => items.forEach((item) => this.store.saveItem(item, { transformationIds })));
    return items.flatMap((item) => {
      const outcomes = this.withIds(transformationIds).map((transformation) => outcomeOf(item, transformation));
      for (const outcome of outcomes) this.events.emit('event', outcome);
      this.events.emit('event', { type: 'item-changed', itemId: item.id });
      return outcomes;
    });
  }

  private withIds(ids: number[] | null): Transformation[] {
    return ids ? this.all.filter(({ id }) => ids.includes(id)) : this.all;
  }

  private checked(ids: number[]): number[] {
    const unknown = ids.filter((id) => !this.all.some((transformation) => transformation.id === id));
    if (unknown.length === 0) return [...new Set(ids)];
    const message = `No transformation has the id ${unknown.slice(0, 10).join(' or ')}, so nothing was changed.`;
    throw new AppError('UNKNOWN_TRANSFORMATION', `${message} GET /api/transformations lists them.`);
  }
}
