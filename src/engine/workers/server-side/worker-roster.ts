/** What a server knows of the workers, and which of them should get a run. */
import type { Clock } from '../../../common/clock.js';
import { digest } from '../../../common/digest.js';
import { isWideGamut } from '../../../formats/codecs/video/video-format.js';
import type { Run, VideoEncoderName } from '../../ffmpeg/encoding/run.js';
import { ANNOUNCE_EVERY_MS, RELEASE, type Announcement } from '../redis.js';

export interface KnownWorker extends Announcement {
  heardAtMs: number;
  runs: Set<Run>;
  /** Failures since its last good run, and the last one's cause. */
  failures: number;
  failure?: string;
  restsUntilMs: number;
  /** Digests of the encodings for which its SPS or PPS differ from this server's. */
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
/** Sound costs about as much as a picture of so many pixels. */
const AUDIO_PIXELS = 100_000;

const costOf = ({ encoding }: Run): number =>
  encoding.kind === 'video' ? encoding.width * encoding.height : AUDIO_PIXELS;

export class WorkerRoster {
  private readonly members = new Map<string, KnownWorker>();
  private deafAtMs = -Infinity;

  constructor(private readonly server: { clock: Clock; canToneMap: boolean; encoder(): VideoEncoderName }) {}

  /** Those that are neither silent nor resting. */
  get awake(): KnownWorker[] {
    const nowMs = this.server.clock.nowMs();
    return this.present.filter(({ restsUntilMs }) => restsUntilMs <= nowMs);
  }

  /** Those of them that can be given any run. */
  get fit(): KnownWorker[] {
    return this.awake.filter((member) => !this.obstacleOf(member));
  }

  /** How many runs there may be in all. One that is going on elsewhere keeps its place, whatever becomes of its worker. */
  roomWith(localCount: number): number {
    const { fit } = this;
    const others = [...this.members.values()].filter((member) => !fit.includes(member));
    const capacity = fit.reduce((sum, member) => sum + member.capacity, 0);
    return others.reduce((sum, { runs }) => sum + runs.size, Math.max(localCount, capacity));
  }

  /** Redis is away, so silence says nothing of the workers. */
  noteDeaf(): void {
    this.deafAtMs = this.server.clock.nowMs();
  }

  /** Gives whether the worker has just come, come back or left. */
  hear(announcement: Announcement): boolean {
    const presentCount = this.present.length;
    const fresh = { runs: new Set<Run>(), failures: 0, restsUntilMs: 0, misfits: new Set<string>() };
    const member = this.members.get(announcement.id) ?? { ...announcement, ...fresh };
    const heardAtMs = announcement.capacity > 0 ? this.server.clock.nowMs() : -Infinity;
    this.members.set(member.id, Object.assign(member, { heardAtMs }));
    return this.present.length !== presentCount;
  }

  /** Gives the ids of those that have left, or have long been silent. */
  forgetGone(): string[] {
    const nowMs = this.server.clock.nowMs();
    const gone = [...this.members.values()].filter(
      ({ heardAtMs }) => heardAtMs === -Infinity || nowMs - Math.max(heardAtMs, this.deafAtMs) > FORGET_MS,
    );
    for (const { id } of gone) this.members.delete(id);
    return gone.map(({ id }) => id);
  }

  /** The one that would have the least to do for its speed. */
  choose(run: Run): KnownWorker | undefined {
    const encoder = run.kind === 'video' ? run.encoding.encoder : 'x264';
    const burdenOf = ({ runs, speeds }: KnownWorker): number =>
      [...runs, run].reduce((sum, each) => sum + costOf(each), 0) / (speeds[encoder] || 1);
    return this.awake
      .filter((member) => member.runs.size < member.capacity && !this.obstacleOf(member, run))
      .sort((a, b) => burdenOf(a) - burdenOf(b))
      .at(0);
  }

  /** It is given nothing for a while, twice as long each time in a row. Runs that fail together count once. */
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

  /** Why it cannot be given this run or, if none is named, some runs. */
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
