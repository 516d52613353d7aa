/** What a server knows of the workers, and which of them should get a run. */
import type { Clock } from '../../../common/clock.js';
import { digest } from '../../../common/digest.js';
import { isWideGamut } from '../../../formats/codecs/video/video-format.js';
import type { Run, VideoEncoderName } from '../../ffmpeg/encoding/run.js';
import { ANNOUNCE_EVERY_MS, RELEASE, type Announcement } from '../redis.js';

export interface KnownWorker extends Announcement {
  heardAtMs: number;
  runs: Set<Run>;
  /** How many runs have failed since the worker's last good one. */
  failures: number;
  /** The cause of the last failure. */
  failure?: string;
  /** After a failure, the worker gets no runs until this time. */
  restsUntilMs: number;
  /** Digests of the encodings for which the worker's SPS or PPS differ from this server's. */
  mismatchedEncodings: Set<string>;
}

export interface WorkerReport {
  id: string;
  name: string;
  capacity: number;
  runs: number;
  problem: string | null;
}

const SILENCE_MS = 4 * ANNOUNCE_EVERY_MS;
const FORGET_MS = 60_000;
const FIRST_REST_MS = 4000;
const LONGEST_REST_MS = 300_000;
/** An audio run costs about as much as a video run whose pictures have this many pixels. */
const AUDIO_PIXELS = 100_000;

const costOf = ({ encoding }: Run): number =>
  encoding.kind === 'video' ? encoding.width * encoding.height : AUDIO_PIXELS;

export class WorkerRoster {
  private readonly workers = new Map<string, KnownWorker>();
  private redisUnreachableAtMs = -Infinity;

  constructor(private readonly server: { clock: Clock; canToneMap: boolean; encoder(): VideoEncoderName }) {}

  /** The workers that have announced themselves lately, and are not resting after a failure. */
  get awake(): KnownWorker[] {
    const nowMs = this.server.clock.nowMs();
    return this.present.filter(({ restsUntilMs }) => restsUntilMs <= nowMs);
  }

  /** The awake workers that can be given any run. */
  get fit(): KnownWorker[] {
    return this.awake.filter((worker) => !this.obstacleOf(worker));
  }

  /** How many runs there may be in all. A run that is under way keeps its slot, even if its worker is no longer fit. */
  roomWith(localCount: number): number {
    const { fit } = this;
    const others = [...this.workers.values()].filter((worker) => !fit.includes(worker));
    const capacity = fit.reduce((sum, worker) => sum + worker.capacity, 0);
    return others.reduce((sum, { runs }) => sum + runs.size, Math.max(localCount, capacity));
  }

  /** Notes that Redis cannot be reached just now, so that no worker is forgotten for being silent meanwhile. */
  noteRedisUnreachable(): void {
    this.redisUnreachableAtMs = this.server.clock.nowMs();
  }

  /** Records an announcement. Returns true if the worker has just arrived, come back or left. */
  noteAnnouncement(announcement: Announcement): boolean {
    const presentCount = this.present.length;
    const fresh = {
      heardAtMs: 0,
      runs: new Set<Run>(),
      failures: 0,
      restsUntilMs: 0,
      mismatchedEncodings: new Set<string>(),
    };
    const worker = this.workers.get(announcement.id) ?? { ...announcement, ...fresh };
    worker.heardAtMs = announcement.capacity > 0 ? this.server.clock.nowMs() : -Infinity;
    this.workers.set(worker.id, worker);
    return this.present.length !== presentCount;
  }

  /** Forgets the workers that have left or have long been silent, and returns their ids. */
  forgetGone(): string[] {
    const nowMs = this.server.clock.nowMs();
    const gone = [...this.workers.values()].filter(
      ({ heardAtMs }) => heardAtMs === -Infinity || nowMs - Math.max(heardAtMs, this.redisUnreachableAtMs) > FORGET_MS,
    );
    for (const { id } of gone) this.workers.delete(id);
    return gone.map(({ id }) => id);
  }

  /** Chooses the worker that, with this run added, would have the least work for its speed. */
  choose(run: Run): KnownWorker | undefined {
    const encoder = run.kind === 'video' ? run.encoding.encoder : 'x264';
    const loadOf = ({ runs, speeds }: KnownWorker): number =>
      [...runs, run].reduce((sum, each) => sum + costOf(each), 0) / (speeds[encoder] || 1);
    return this.awake
      .filter((worker) => worker.runs.size < worker.capacity && !this.obstacleOf(worker, run))
      .sort((a, b) => loadOf(a) - loadOf(b))
      .at(0);
  }

  /**
   * Gives the worker no runs for a while, which doubles with each failure in a row. Runs that fail together count once.
   */
  noteFailure(worker: KnownWorker, cause: string): void {
    const nowMs = this.server.clock.nowMs();
    if (worker.restsUntilMs > nowMs) return;
    worker.failure = cause;
    worker.restsUntilMs = nowMs + Math.min(LONGEST_REST_MS, FIRST_REST_MS * 2 ** worker.failures++);
  }

  noteSuccess(worker: KnownWorker): void {
    if (worker.restsUntilMs > this.server.clock.nowMs()) return;
    worker.failures = 0;
    worker.failure = undefined;
  }

  report(): WorkerReport[] {
    return this.present.map((worker) => {
      const { id, name, capacity, runs, failure } = worker;
      const problem = this.obstacleOf(worker) ?? (failure === undefined ? null : `Its last run failed: ${failure}.`);
      return { id, name, capacity, runs: runs.size, problem };
    });
  }

  private get present(): KnownWorker[] {
    return [...this.workers.values()].filter(({ heardAtMs }) => this.server.clock.nowMs() - heardAtMs < SILENCE_MS);
  }

  /** Why the worker cannot be given this run. If no run is named, why there are runs that it cannot be given. */
  private obstacleOf({ release, speeds, mismatchedEncodings, canToneMap }: KnownWorker, run?: Run): string | undefined {
    if (release !== RELEASE) return `It is release ${release}, and gets no runs. Install ${RELEASE} there.`;
    if (run?.kind === 'audio') return undefined;
    const encoder = run?.encoding.encoder ?? this.server.encoder();
    if (!(encoder in speeds)) return `It lacks ${encoder}, so it gets only sound. Give the server --encoder x264.`;
    const cure = 'Install the same ffmpeg on both.';
    if (run ? mismatchedEncodings.has(digest(run.encoding)) : mismatchedEncodings.size > 0)
      return `Its video does not fit the server's, and is not used. ${cure}`;
    if (canToneMap !== this.server.canToneMap && (!run || (run.input && isWideGamut(run.input.format))))
      return `Its ffmpeg tone-maps differently from the server's, so it gets no HDR video. ${cure}`;
  }
}
