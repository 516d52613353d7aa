import { dirname } from 'node:path';
import { nameOf } from '../library/paths.js';
import { exists } from '../storage/file-checks.js';
import type { ExpiredRecordings, Reclaimable } from '../storage/reclaimable.js';
import type { StoredFile } from '../storage/volume-files.js';
import { pathOf } from './capture/recording-file.js';
import type { DvrDependencies } from './dependencies.js';
import type { Leaf, Parent, Progress } from './requests/request.js';
import { isRecorded } from './requests/states.js';

type DeletionReason = NonNullable<Progress['deletion']>['reason'];

const TEST_LIFE_MS = 24 * 3_600_000;

export const expiryOf = ({ startMs, expirationSec }: Leaf): number => startMs + (expirationSec ?? Infinity) * 1000;

/** Looks after finished recordings: it deletes expired ones, and follows files that the user moves or deletes. */
export class Retention implements ExpiredRecordings {
  /** The recordings whose files are being deleted now, each with the reason. */
  private readonly deleting = new Map<Leaf, DeletionReason>();

  /** The recordings whose failed deletion has been logged already. */
  private readonly undeletable = new WeakSet<Leaf>();

  constructor(private readonly parts: DvrDependencies) {
    parts.storage.events.on('fileRemoved', (file) => this.noteRemoved(file));
    parts.library.events.on('event', ({ type, itemId }) => {
      // `followItem` fails while the volume is out of reach. Nothing is known about the file then, so nothing changes.
      if (type.startsWith('item-')) this.followItem(itemId).catch(() => undefined);
    });
  }

  /** Deletes a recording's file and keeps its request. A file that the user has moved out of the volume stays. */
  async deleteMedia(leaf: Leaf, reason: DeletionReason): Promise<void> {
    const { volumes } = this.parts.storage;
    const file = leaf.file && volumes.files.get(leaf.file.volumeId, leaf.file.name);
    if (!file) return this.markDeleted(leaf, reason);
    this.deleting.set(leaf, reason);
    try {
      const volume = volumes.find(file.volumeId);
      await volumes.files.remove(file, volume && (await volumes.prepare(volume)));
    } finally {
      this.deleting.delete(leaf);
    }
  }

  /** The expired recordings, in the order in which they are deleted when space runs short. */
  reclaimables(): Reclaimable[] {
    const { volumes } = this.parts.storage;
    return this.expired()
      .sort((a, b) => a.retentionPriority - b.retentionPriority || expiryOf(a) - expiryOf(b))
      .map((leaf) => {
        const { sizeBytes: bytes } = leaf;
        const drop = async (): Promise<number> => {
          // The request may have been changed since the list was made.
          const isStillExpired = this.isDeletable(leaf) && expiryOf(leaf) <= this.parts.clock.nowMs();
          return isStillExpired && (await this.expire(leaf)) ? bytes : 0;
        };
        return { volume: volumes.get(leaf.volumeId), isCounted: true, bytes, drop };
      });
  }

  /**
   * Deletes what must go even when there is space: expired recordings with a retention priority of 0, those beyond a
   * parent's `keepLast`, the files of failed recordings, and old test requests.
   */
  async deleteDue(): Promise<void> {
    const { requestStore, clock } = this.parts;
    const due = [
      ...this.expired().filter(({ retentionPriority }) => retentionPriority === 0),
      ...requestStore.parents.all.flatMap((parent) => this.beyondLastOf(parent)),
      ...requestStore.leaves.all.filter((leaf) => leaf.state === 'FAILED' && this.isReachable(leaf)),
    ];
    for (const leaf of new Set(due)) await this.expire(leaf);
    for (const leaf of requestStore.leaves.all)
      if (leaf.state === 'TEST' && clock.nowMs() - leaf.createdAtMs > TEST_LIFE_MS) requestStore.remove(leaf);
  }

  /** Resolves to whether the file was deleted. It never rejects, so that one failure does not block other deletions. */
  private expire(leaf: Leaf): Promise<boolean> {
    return this.deleteMedia(leaf, 'EXPIRED').then(
      () => true,
      (error: unknown) => {
        if (!this.undeletable.has(leaf))
          this.parts.log.warn({ err: error }, `"${leaf.title}" has expired, but cannot be deleted`);
        this.undeletable.add(leaf);
        return false;
      },
    );
  }

  private isReachable({ file }: Leaf): boolean {
    const { volumes } = this.parts.storage;
    const volume = file && volumes.find(file.volumeId);
    return volume ? volumes.isWritable(volume) : false;
  }

  private isDeletable(leaf: Leaf): boolean {
    return isRecorded(leaf) && this.isReachable(leaf);
  }

  private expired(): Leaf[] {
    const nowMs = this.parts.clock.nowMs();
    return this.parts.requestStore.leaves.all.filter((leaf) => expiryOf(leaf) <= nowMs && this.isDeletable(leaf));
  }

  /**
   * The recordings that are older than the parent's `keepLast` newest complete ones. Only complete recordings count, so
   * that a broken one never pushes out a good one.
   */
  private beyondLastOf(parent: Parent): Leaf[] {
    if (parent.keepLast === null) return [];
    const recorded = this.parts.requestStore
      .childrenOf(parent)
      .filter(isRecorded)
      .sort((a, b) => b.startMs - a.startMs);
    const oldestKept = recorded.filter(({ state }) => state === 'COMPLETED').at(parent.keepLast - 1);
    return recorded.filter((leaf) => oldestKept && leaf.startMs < oldestKept.startMs && this.isDeletable(leaf));
  }

  private noteRemoved({ volumeId, name }: StoredFile): void {
    const leaf = this.parts.requestStore.leaves.all.find(
      ({ file }) => file?.volumeId === volumeId && file.name === name,
    );
    if (!leaf) return;
    const { itemId } = leaf;
    this.markDeleted(leaf, this.deleting.get(leaf) ?? 'USER_DELETED');
    if (itemId) this.parts.library.noteDeleted(itemId);
  }

  private markDeleted(leaf: Leaf, reason: DeletionReason): void {
    const { requestStore, clock } = this.parts;
    const gone = { file: null, itemId: null, sizeBytes: 0 };
    if (isRecorded(leaf))
      requestStore.change(leaf, { ...gone, state: 'DELETED', deletion: { reason, atMs: clock.nowMs() } });
    else requestStore.saveProgress(leaf, gone);
  }

  /** Updates a request after the user has renamed, moved or deleted its finished file by hand. */
  private async followItem(itemId: string): Promise<void> {
    const { requestStore, library, storage } = this.parts;
    if (library.pathOf(itemId) && !library.record(itemId).label) return;
    const leaf = requestStore.leaves.all.find((each) => each.itemId === itemId);
    const expected = leaf && pathOf(this.parts, leaf);
    if (!leaf?.file || !expected || !isRecorded(leaf) || library.pathOf(itemId)?.equals(expected)) return;
    const known = leaf.file;
    await storage.volumes.prepare(storage.volumes.get(known.volumeId));
    if ((await exists(expected)) || leaf.file !== known || this.deleting.has(leaf)) return;
    const path = library.pathOf(itemId);
    const stored = storage.volumes.files.get(leaf.file.volumeId, leaf.file.name);
    storage.volumes.files.forget(leaf.file.volumeId, leaf.file.name);
    if (!path) return this.markDeleted(leaf, 'USER_DELETED');
    const isRenamed = stored && dirname(path.toString()) === dirname(expected.toString());
    const file = isRenamed ? { ...leaf.file, name: nameOf(path).toString() } : null;
    if (stored && file) storage.volumes.files.save({ ...stored, ...file });
    requestStore.change(leaf, { file });
  }
}
