import { every } from '../common/clock.js';
import { coalesced } from '../common/coalesce.js';
import type { Database } from '../database/database.js';
import { Recorder } from './capture/recorder.js';
import type { DvrDependencies } from './dependencies.js';
import { LeafRequests } from './requests/leaf-requests.js';
import { Listings } from './requests/listings.js';
import { ParentRequests } from './requests/parent-requests.js';
import { RequestStore } from './requests/request-store.js';
import type { Leaf } from './requests/request.js';
import { Retention } from './retention.js';
import { SizeEstimates } from './schedule/size-estimates.js';
import { ConflictPlan } from './schedule/conflict-plan.js';
import { Resolver } from './schedule/resolver.js';

const DELETE_DUE_EVERY_MS = 2000;
const RESOLVE_EVERY_MS = 3_600_000;

/** The DVR: the recording requests, their schedule, and the recordings that they produce. */
export class Dvr {
  readonly requestStore: RequestStore;
  readonly plan: ConflictPlan;
  readonly estimates: SizeEstimates;
  readonly recorder: Recorder;
  readonly retention: Retention;
  readonly parents: ParentRequests;
  readonly requests: LeafRequests;
  readonly listings: Listings;
  private readonly resolver: Resolver;
  private readonly periodicTasks: { close(): Promise<void> }[] = [];
  private readonly resolveSoon = coalesced(async () => this.resolveAll());
  private isOn = false;

  constructor(private readonly options: Omit<DvrDependencies, 'requestStore'> & { database: Database }) {
    this.requestStore = new RequestStore(options.database);
    const parts = { ...options, requestStore: this.requestStore };
    const replan = (added?: Leaf[]): void => this.replan(added);
    this.plan = new ConflictPlan(parts);
    this.estimates = new SizeEstimates(parts);
    const { plan, estimates } = this;
    this.recorder = new Recorder({ ...parts, plan, estimates, onEnd: (leaf) => this.noteEnded(leaf) });
    this.retention = new Retention(parts);
    this.resolver = new Resolver({ ...parts, replan });
    this.parents = new ParentRequests({ ...parts, resolver: this.resolver, replan });
    const { recorder, retention, parents } = this;
    this.requests = new LeafRequests({ ...parts, plan, recorder, retention, parents, replan });
    this.listings = new Listings(options.clock);
  }

  /** Call this after storage has started, and before the library starts. */
  async start(): Promise<void> {
    const { guide, storage, library, clock, log } = this.options;
    this.giveVolumesToLibrary();
    storage.events.on('event', (event) => {
      if (!this.isOn || event.type === 'volume-low') return;
      this.giveVolumesToLibrary();
      const folder = event.type === 'volume-changed' && storage.volumes.folderOf(storage.volumes.get(event.volumeId));
      if (folder) library.announceWithin(Buffer.from(folder));
      else void library.scan();
    });
    this.isOn = true;
    // The guide also announces a change when the channel line-up changes.
    guide.events.on('event', () => this.resolveAll());
    this.resolveAll();
    await this.recorder.start();
    const onError = (error: unknown): void => log.warn({ err: error }, 'An expired recording cannot be deleted');
    this.periodicTasks.push(every(clock, DELETE_DUE_EVERY_MS, () => this.retention.deleteDue(), onError));
    this.periodicTasks.push(every(clock, RESOLVE_EVERY_MS, () => this.resolveAll(), onError));
  }

  async close(): Promise<void> {
    this.isOn = false;
    await Promise.all([this.recorder, ...this.periodicTasks].map((part) => part.close()));
  }

  /** Every change to the schedule ends here. It stores any new requests, settles conflicts and wakes the recorder. */
  private replan(added?: Leaf[]): void {
    this.plan.resolve(added);
    this.recorder.wake();
  }

  /** Gives the library the folders of the media volumes, so that it lists the recordings in them. */
  private giveVolumesToLibrary(): void {
    const { library, storage } = this.options;
    const { volumes } = storage;
    library.setVolumes(
      volumes.all.flatMap((volume) => {
        const folder = volume.kind === 'media' && volumes.folderOf(volume);
        return folder ? { path: Buffer.from(folder), isReady: volumes.isReady(volume) } : [];
      }),
    );
  }

  private resolveAll(): void {
    try {
      if (this.isOn) this.resolver.resolveAll();
    } catch (error) {
      this.options.log.error({ err: error }, 'The recording requests could not be updated from the guide');
    }
  }

  private noteEnded(leaf: Leaf): void {
    const { log } = this.options;
    const { title, state, failure } = leaf;
    if (state === 'COMPLETED') log.info(`"${title}" has been recorded`);
    else log.warn(`The recording "${title}" is ${state}. ${failure?.message}`);
    this.parents.noteEnded(leaf);
    // A series may now need another request. That is deferred, because the recorder may be handing out tuners just now.
    void this.resolveSoon();
  }
}
