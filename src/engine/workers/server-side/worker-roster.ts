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
  misfits: Set<string>;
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
  private readonly members = new Map<string, KnownWorker>();
  private deafAtMs = -Infinity;

  constructor(private readonly server: { clock: Clock; canToneMap: boolean; encoder(): VideoEncoderName }) {}

  /** The workers that have announced themselves lately, and are not resting after a failure. */
  get awake(): KnownWorker[] {
    const nowMs = this.server.clock.nowMs();
    return this.present.filter(({ restsUntilMs }) => restsUntilMs <= nowMs);
  }

  /** The awake workers that can be given any run. */
  get fit(): KnownWorker[] {
    return this.awake.filter((member) => !this.obstacleOf(member));
  }

  /** How many runs there may be in all. A run that is under way keeps its slot, even if its worker is no longer fit. */
  roomWith(localCount: number): number {
    const { fit } = this;
    const others = [...this.members.values()].filter((member) => !fit.includes(member));
    const capacity = fit.reduce((sum, member) => sum + member.capacity, 0);
    return others.reduce((sum, { runs }) => sum + runs.size, Math.max(localCount, capacity));
  }

  /** Notes that Redis cannot be reached just now, so that no worker is forgotten for being silent meanwhile. */
  noteDeaf(): void {
    this.deafAtMs = this.server.clock.nowMs();
  }

  /** Records an announcement. Returns true if the worker has just arrived, come back or left. */
  hear(announcement: Announcement): boolean {
    const presentCount = this.present.length;
    const fresh = { runs: new Set<Run>(), failures: 0, restsUntilMs: 0, misfits: new Set<string>() };
    const member = this.members.get(announcement.id) ?? { ...announcement, ...fresh };
    const heardAtMs = announcement.capacity > 0 ? this.server.clock.nowMs() : -Infinity;
    this.members.set(member.id, Object.assign(member, { heardAtMs }));
    return this.present.length !== presentCount;
  }

  /** Forgets the workers that have left or have long been silent, and returns their ids. */
  forgetGone(): string[] {
    const nowMs = this.server.clock.nowMs();
    const gone = [...this.members.values()].filter(
      ({ heardAtMs }) => heardAtMs === -Infinity || nowMs - Math.max(heardAtMs, this.deafAtMs) > FORGET_MS,
    );
    for (const { id } of gone) this.members.delete(id);
    return gone.map(({ id }) => id);
  }

  /** Chooses the worker that, with this run added, would have the least work for its speed. */
  choose(run: Run): KnownWorker | undefined {
    const encoder = run.kind === 'video' ? run.encoding.encoder : 'x264';
    const burdenOf = ({ runs, speeds }: KnownWorker): number =>
      [...runs, run].reduce((sum, each) => sum + costOf(each), 0) / (speeds[encoder] || 1);
    return this.awake
      .filter((member) => member.runs.size < member.capacity && !this.obstacleOf(member, run))
      .sort((a, b) => burdenOf(a) - burdenOf(b))
      .at(0);
  }

  /**
   * Gives the worker no runs for a while, which doubles with each failure in a row. Runs that fail together count once.
   */
  noteFailure(member: KnownWorker, cause: string): void {
    const nowMs = this.server.clock.nowMs();
    if (member.restsUntilMs > nowMs) return;
    member.failure = cause;
    member.restsUntilMs = nowMs + Math.min(LONGEST_REST_MS, FIRST_REST_MS * 2 ** member.failures++);
  }

  noteSuccess(member: KnownWorker): void {
    if (member.restsUntilMs <= this.server.clock.nowMs()) Object.assign(member, { failures: 0, failure: undefined });
  }

  report(): WorkerReport[] {
    return this.present.map((member) => {
      const { id, name, capacity, runs, failure } = member;
      const problem = this.obstacleOf(member) ?? (failure === undefined ? null : `Its last run failed: ${failure}.`);
      return { id, name, capacity, runs: runs.size, problem };
    });
  }

  private get present(): KnownWorker[] {
    return [...this.members.values()].filter(({ heardAtMs }) => this.server.clock.nowMs() - heardAtMs < SILENCE_MS);
  }

  /** Why the worker cannot be given this run. If no run is named, why there are runs that it cannot be given. */
  private obstacleOf({ release, speeds, misfits, canToneMap }: KnownWorker, run?: Run): string | undefined {
    if (release !== RELEASE) return `It is release ${release}, and gets no runs. Install ${RELEASE} there.`;
    if (run?.kind === 'audio') return undefined;
    const encoder = run?.encoding.encoder ?? this.server.encoder();
    if (!(encoder in speeds)) return `It lacks ${encoder}, so it gets only sound. Give the server --encoder x264.`;
    const cure = 'Install the same ffmpeg on both.';
    if (run ? misfits.has(digest(run.encoding)) : misfits.size > 0)
      return `Its video does not fit the server's, and is not used. ${cure}`;
    if (canToneMap !== this.server.canToneMap && (!run || (run.input && isWideGamut(run.input.format))))
      return `Its ffmpeg tone-maps differently from the server's, so it gets no HDR video. ${cure}`;
  }
}
