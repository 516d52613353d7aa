import type { Redis } from 'ioredis';
import ipaddr from 'ipaddr.js';
import { Check } from 'typebox/value';
import { isSameSecret } from '../../../access/credentials.js';
import { every, type Clock } from '../../../common/clock.js';
import { digest } from '../../../common/digest.js';
import { AppError, messageOf } from '../../../common/errors.js';
import type { Log } from '../../../common/log.js';
import { areSameSets, type ParameterSets } from '../../../formats/mp4/init-segment.js';
import type { Settings } from '../../../settings/settings.js';
import { inputsOf, type Encoder, type Run, type Sample, type VideoEncoderName } from '../../ffmpeg/encoding/run.js';
import { EncoderSlots } from '../../ffmpeg/encoding/slots.js';
import type { ParameterSetBook } from '../../segments/scheduling/parameter-sets.js';
import { packRun, type QueuedRun } from '../job.js';
import { ANNOUNCE_EVERY_MS, Announcement, connect, publish, subscribe } from '../redis.js';
import { Handover } from './handover.js';
import { WorkerQueues } from './worker-queues.js';
import { WorkerRoster, type KnownWorker } from './worker-roster.js';

export interface DispatcherParts {
  local: Encoder;
  parameterSets: ParameterSetBook;
  canToneMap: boolean;
  encoder(): VideoEncoderName;
  settings: Pick<Settings, 'host' | 'maxEncoders'>;
  clock: Clock;
  log: Log;
}

/** After this many workers have failed on a run, the server encodes it itself. */
const WORKERS_TRIED = 2;

const rangeOf = (address = ''): string | undefined =>
  ipaddr.isValid(address) ? ipaddr.process(address).range() : undefined;

/** Executes runs on workers, and on this machine when no worker can. */
export class Dispatcher implements Encoder {
  readonly roster: WorkerRoster;
  /** There are as many slots as the workers have in all, or as this machine has if that is more. */
  readonly slots: EncoderSlots;
  /** The server's HTTP port. It is set once the server listens. */
  port: number | undefined;
  /** How many runs were given to a worker, were lost by a worker, and were encoded on this machine. */
  readonly counts = { worker: 0, lost: 0, local: 0 };
  private readonly redis: Redis;
  private readonly listener: Redis;
  private readonly queues: WorkerQueues;
  private readonly reviewing: { close(): Promise<void> };
  private readonly handovers = new Map<string, Handover>();

  constructor(
    url: string,
    private readonly parts: DispatcherParts,
  ) {
    const { settings, clock, log } = parts;
    this.roster = new WorkerRoster(parts);
    this.slots = new EncoderSlots(settings.maxEncoders);
    this.redis = connect(url, log, { enableOfflineQueue: false });
    this.queues = new WorkerQueues(this.redis);
    this.listener = subscribe(this.redis, 'workers', (message) => {
      if (Check(Announcement, message) && this.roster.noteAnnouncement(message)) this.review();
    });
    const onError = (error: unknown): void => log.warn({ err: error }, 'The list of workers could not be updated');
    this.reviewing = every(clock, ANNOUNCE_EVERY_MS, () => this.review(), onError);
  }

  get isConnected(): boolean {
    return this.redis.status === 'ready';
  }

  /** For each encoder, the speed of the fastest machine that a run could go to, in pixels a second. */
  speedsWith(local: Partial<Record<VideoEncoderName, number>>): typeof local {
    const { fit } = this.roster;
    const fastest = (name: string, own: number): number => Math.max(own, ...fit.map(({ speeds }) => speeds[name] ?? 0));
    return Object.fromEntries(Object.entries(local).map(([name, own]) => [name, own && fastest(name, own)]));
  }

  handover(id: string, credential: string | undefined): Handover {
    const handover = this.handovers.get(id);
    if (handover && credential !== undefined && isSameSecret(credential, handover.credential)) return handover;
    throw new AppError('RUN_NOT_FOUND', 'No such run is waiting for a worker with that credential.');
  }

  prepareFor(run: Run): void {
    if (this.workerFor(run)) void publish(this.redis, 'hints', packRun(run));
    else this.parts.local.prepareFor(run);
  }

  /** If a worker is lost after its first samples, this stops early, and the caller plans the rest as another run. */
  async *execute(run: Run, signal: AbortSignal): AsyncGenerator<Sample> {
    for (let tried = 0, worker; tried < WORKERS_TRIED && (worker = this.workerFor(run)); tried++) {
      let hasYielded = false;
      try {
        for await (const sample of this.executeOn(worker, run, signal)) {
          hasYielded = true;
          yield sample;
        }
        if (hasYielded) return;
        // A run with no samples is cached as black or silence, so only this machine's ffmpeg is trusted to decide that.
        break;
      } catch (error) {
        signal.throwIfAborted();
        // An AppError means that the server could not read the source, and another encoder would fare no better.
        if (error instanceof AppError) throw error;
        this.counts.lost++;
        this.parts.log.warn(`A run is moved from the worker "${worker.name}": ${messageOf(error)}`);
        if (hasYielded) return;
      }
    }
    if (inputsOf(run).length > 0) this.counts.local++;
    yield* this.parts.local.execute(run, signal);
  }

  async close(): Promise<void> {
    await this.reviewing.close();
    for (const redis of [this.redis, this.listener]) redis.disconnect();
  }

  /**
   * Chooses a worker for the run. A run with no input stays on this machine: it is only black or silent, costs almost
   * nothing, and is what init segments are made from.
   */
  private workerFor(run: Run): KnownWorker | undefined {
    return this.isConnected && this.port && inputsOf(run).length > 0 ? this.roster.choose(run) : undefined;
  }

  private async *executeOn(worker: KnownWorker, run: Run, signal: AbortSignal): AsyncGenerator<Sample> {
    signal.throwIfAborted();
    const handover = new Handover(run, this.parts.clock);
    const { id, credential } = handover;
    const release = (): void => {
      worker.runs.delete(run);
      this.handovers.delete(id);
      handover.end('it was cancelled');
    };
    worker.runs.add(run);
    this.handovers.set(id, handover);
    this.counts.worker++;
    signal.addEventListener('abort', release);
    this.queues
      .add(worker.id, { id, credential, server: this.address(), run: packRun(run) }, run.pace)
      .catch((error: unknown) => handover.end(`Redis did not take it (${messageOf(error)})`));
    let setsToMatch =
      run.kind === 'video' ? this.parts.parameterSets.of(run.encoding).catch(() => undefined) : undefined;
    try {
      for await (const sample of handover.samples()) {
        signal.throwIfAborted();
        if (setsToMatch) await this.checkSets(worker, run, sample, setsToMatch);
        setsToMatch = undefined;
        this.roster.noteSuccess(worker);
        yield sample;
      }
    } catch (error) {
      const hasOtherParameterSets = worker.mismatchedEncodings.has(digest(run.encoding));
      const isExcused = signal.aborted || hasOtherParameterSets || error instanceof AppError;
      if (!isExcused) this.roster.noteFailure(worker, messageOf(error));
      throw error;
    } finally {
      signal.removeEventListener('abort', release);
      release();
    }
  }

  /** Throws if the worker's parameter sets differ from the init segment's, because players would show garbage. */
  private async checkSets(
    worker: KnownWorker,
    run: Run,
    { parameterSets }: Sample,
    own: Promise<ParameterSets | undefined>,
  ): Promise<void> {
    const expected = await own;
    if (!expected) throw new Error("the server's own ffmpeg gave no SPS and PPS to compare with");
    if (parameterSets && areSameSets(parameterSets, expected)) return;
    worker.mismatchedEncodings.add(digest(run.encoding));
    throw new Error("its SPS or PPS differ from the server's");
  }

  /**
   * The address at which workers should call this server. If the server listens on every address, this is the one from
   * which it reaches Redis.
   */
  private address(): QueuedRun['server'] {
    const { host } = this.parts.settings;
    const { localAddress } = this.redis.stream;
    const addressTowardsRedis = rangeOf(localAddress) === 'loopback' ? undefined : localAddress;
    return {
      host: host === undefined || rangeOf(host) === 'unspecified' ? addressTowardsRedis : host,
      port: this.port!,
    };
  }

  private review(): void {
    this.slots.resize(this.roster.roomWith(this.parts.settings.maxEncoders));
    if (!this.isConnected) return this.roster.noteRedisUnreachable();
    for (const id of this.roster.forgetGone()) this.queues.remove(id).catch(() => undefined);
  }
}
