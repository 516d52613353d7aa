import { EventEmitter } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { VIEWER } from '../../access/actor.js';
import type { CancelTimer } from '../../common/clock.js';
import type { Log } from '../../common/log.js';
import { SerialQueue } from '../../common/serial-queue.js';
import type { Services } from '../../http/services.js';
import { pathFilterFor } from '../../library/visibility.js';
import { ChannelContainers } from './channel-containers.js';
import { LibraryContainers } from './library-containers.js';
import type { ObjectTable } from './object-table.js';
import { container, ROOT_ID, Tree } from './tree.js';

/** UPnP allows at most one event about update ids in this time. */
const EVENT_SPACING_MS = 2000;
/** A batch of this size is about 20 ms of work. Streams are served between batches. */
const BATCH_ITEMS = 500;

/**
 * Keeps the tree in step with the library and the channels, and gives each change an update id. The tree is not built
 * until a player first asks for it.
 */
export class Directory extends EventEmitter<{ changed: [containerIds: string[]] }> {
  systemUpdateId: number;
  private readonly firstUpdateId: number;
  private readonly updateIds = new Map<string, number>();
  private readonly unannounced = new Set<string>();
  private readonly staleItems = new Set<string>();
  private areChannelsStale = true;
  private built: { tree: Tree; items: LibraryContainers; channels: ChannelContainers } | undefined;
  private readonly updates = new SerialQueue();
  private cancelTimer: CancelTimer | undefined;
  private isClosed = false;

  constructor(
    private readonly services: Pick<Services, 'library' | 'live' | 'storage' | 'settings' | 'clock'>,
    private readonly log: Log,
  ) {
    super();
    // Update ids start from the time of day, because a TV compares them with the ids that it saw before a restart.
    this.systemUpdateId = this.firstUpdateId = Math.floor(services.clock.nowMs() / 1000) % 2 ** 32;
    services.library.events.on('event', ({ itemId }) => this.noteStale(itemId));
    services.library.events.on('resumeToggled', (itemId) => this.noteStale(itemId));
    services.live.events.on('event', ({ type }) => type === 'channels-changed' && this.noteStale());
  }

  updateIdOf(containerId: string): number {
    return this.updateIds.get(containerId) ?? this.firstUpdateId;
  }

  /** Gives the object table, once every change up to this call has been applied to it. */
  current(): Promise<ObjectTable> {
    return this.updates.run(() => this.update());
  }

  async close(): Promise<void> {
    this.isClosed = true;
    this.cancelTimer?.();
    await this.updates.drained();
    this.built?.tree.table.close();
  }

  /** Notes that an item has changed or, without `itemId`, that the channels have. */
  private noteStale(itemId?: string): void {
    if (!this.built || this.isClosed) return;
    if (itemId === undefined) this.areChannelsStale = true;
    else this.staleItems.add(itemId);
    this.cancelTimer ??= this.services.clock.after(EVENT_SPACING_MS, () => {
      this.cancelTimer = undefined;
      this.announce().catch((error: unknown) =>
        this.log.error({ err: error }, 'The DLNA listing could not be updated'),
      );
    });
  }

  private async announce(): Promise<void> {
    await this.current();
    const containerIds = [...this.unannounced];
    this.unannounced.clear();
    if (containerIds.length > 0) this.emit('changed', containerIds);
  }

  private build(): NonNullable<Directory['built']> {
    const { library, settings } = this.services;
    const tree = new Tree();
    tree.put(container(ROOT_ID, '-1', settings.name));
    for (const { id } of library.records()) this.staleItems.add(id);
    const channels = new ChannelContainers(tree);
    return { tree, items: new LibraryContainers(tree, library, settings.folders.length > 1), channels };
  }

  private async update(): Promise<ObjectTable> {
    const isFirst = !this.built;
    const { tree, items, channels } = (this.built ??= this.build());
    // A TV sends no token, so the tree shows only what an anonymous viewer may see.
    const isShown = pathFilterFor(this.services, VIEWER);
    const changes = [
      ...[...this.staleItems].map((id) => () => items.update(id, isShown)),
      ...(this.staleItems.size > 0 ? [() => items.updateLists()] : []),
      ...(this.areChannelsStale ? channels.changesFor(this.services.live.lineup.channels) : []),
    ];
    this.staleItems.clear();
    this.areChannelsStale = false;
    for (let at = 0; at < changes.length && !this.isClosed; at += BATCH_ITEMS) {
      if (at > 0) await nextTurn();
      tree.table.atomically(() => changes.slice(at, at + BATCH_ITEMS).forEach((change) => change()));
    }
    if (!isFirst && tree.touched.size > 0) this.assignUpdateIds(tree);
    tree.touched.clear();
    return tree.table;
  }

  private assignUpdateIds({ touched, table }: Tree): void {
    this.systemUpdateId = (this.systemUpdateId + 1) % 2 ** 32;
    // A container's parent changes too, because its listing shows how many children the container has.
    for (const id of [...touched].flatMap((id) => [id, table.get(id)?.parentId ?? id])) {
      if (!table.get(id)) continue;
      this.updateIds.set(id, this.systemUpdateId);
      this.unannounced.add(id);
    }
  }
}
