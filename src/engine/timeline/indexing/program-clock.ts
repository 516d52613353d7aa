/** Follows a broadcast's timestamps, and divides them into epochs: periods in which the clock ran without a jump. */
import { stepBetween, TICKS_PER_SEC, unwrap } from '../../../formats/mpegts/timestamps.js';

/** A forward step up to this long is a drop-out and keeps its time. A longer one is a jump and is closed up. */
export const MAX_GAP_TICKS = 10 * TICKS_PER_SEC;
/** A timestamp that is further ahead than this is only believed once the next one confirms it. */
const REGULAR_STEP_TICKS = TICKS_PER_SEC / 2;
/** The tracks of a multiplex reach the same jump at most this far apart. */
const INTERLEAVE_TICKS = 2 * TICKS_PER_SEC;
const MAX_HELD_UNITS = 256;
const REMEMBERED_EPOCHS = 8;

export interface EpochTime {
  epoch: number;
  ticks: number;
}

export interface Placement extends EpochTime {
  /** Whether this time does not follow on from the track's previous one. */
  jumped: boolean;
  stepTicks: number;
}

export interface Stamped {
  stamp: number | undefined;
}

interface Epoch {
  id: number;
  firstTicks: number;
  latestTicks: number;
}

interface EpochListener {
  epochOpened(epoch: Epoch): void;
}

const isNear = (epoch: Epoch, stamp: number): boolean =>
  Math.abs(stepBetween(epoch.latestTicks, stamp)) <= MAX_GAP_TICKS;

/** The epochs of one program. Its tracks share them, so that they stay in sync across every jump. */
export class ProgramClock {
  readonly listeners: EpochListener[] = [];
  /** The track whose backward steps are jumps of the whole program: the video, or else the first audio. */
  lead: { now: EpochTime | undefined } | undefined;
  private readonly epochs: Epoch[] = [];

  open(ticks: number): Epoch {
    const epoch = { id: (this.epochs.at(-1)?.id ?? -1) + 1, firstTicks: ticks, latestTicks: ticks };
    this.epochs.push(epoch);
    if (this.epochs.length > REMEMBERED_EPOCHS) this.epochs.shift();
    for (const listener of this.listeners) listener.epochOpened(epoch);
    return epoch;
  }

  /** The latest epoch after `own` whose clock is close to `stamp`. */
  newerEpochNear(own: Epoch | undefined, stamp: number): Epoch | undefined {
    return this.epochs.findLast((epoch) => epoch.id > (own?.id ?? -1) && isNear(epoch, stamp));
  }

  /** The latest time that any track has reached in an epoch. Only recent epochs are remembered. */
  latestIn(id: number | undefined): EpochTime | undefined {
    const epoch = this.epochs.find((each) => each.id === id);
    return epoch && { epoch: epoch.id, ticks: epoch.latestTicks };
  }

  /** Places a subtitle's timestamp. Teletext is often stamped from another clock, and is then timed by its arrival. */
  locate(stamp: number | undefined): EpochTime | undefined {
    const now = this.lead?.now;
    if (!now || stamp === undefined) return now;
    const ticks = unwrap(stamp, now.ticks);
    return Math.abs(ticks - now.ticks) <= MAX_GAP_TICKS ? { epoch: now.epoch, ticks } : now;
  }
}

export interface TrackClockListener<Unit> {
  /**
   * Gets every unit (a picture or an audio frame) in order. It has no placement if its timestamp is missing or damaged.
   */
  onUnit(unit: Unit, placement: Placement | undefined): void;
  /** The units since the last jump turn out to belong to this newer epoch. */
  onRelocate?(epoch: number): void;
}

/** Follows one track's timestamps: unwraps them, tells jumps from damaged timestamps, and picks the epoch. */
export class TrackClock<Unit extends Stamped> implements EpochListener {
  private epoch: Epoch | undefined;
  private lastTicks = 0;
  private steppedBackAtTicks: number | undefined;
  /** A unit whose timestamp is not yet confirmed, and the units without a timestamp that follow it. */
  private held: Unit[] = [];

  constructor(
    private readonly program: ProgramClock,
    private readonly kind: 'video' | 'audio',
    /** How far a timestamp may lie before the previous one without being a jump. */
    public backToleranceTicks: number,
    private readonly listener: TrackClockListener<Unit>,
  ) {
    program.listeners.push(this);
  }

  get now(): EpochTime | undefined {
    return this.epoch && { epoch: this.epoch.id, ticks: this.lastTicks };
  }

  push(unit: Unit): void {
    const { stamp } = unit;
    if (stamp !== undefined || this.held.length >= MAX_HELD_UNITS) this.release(stamp);
    if (stamp === undefined && this.held.length === 0) this.listener.onUnit(unit, undefined);
    else if (stamp !== undefined && this.follows(stamp, REGULAR_STEP_TICKS)) this.accept(unit, stamp);
    else this.held.push(unit);
  }

  flush(): void {
    this.release(undefined);
  }

  /**
   * If this track has just stepped back, it met the jump before the track that has now opened an epoch, and joins it.
   */
  epochOpened(epoch: Epoch): void {
    const sinceTicks = this.lastTicks - (this.steppedBackAtTicks ?? -Infinity);
    if (sinceTicks > INTERLEAVE_TICKS || Math.abs(epoch.latestTicks - this.lastTicks) > MAX_GAP_TICKS) return;
    this.epoch = epoch;
    this.steppedBackAtTicks = undefined;
    this.listener.onRelocate?.(epoch.id);
  }

  private isStep(from: number, to: number, maxTicks: number): boolean {
    const step = stepBetween(from, to);
    return step >= -this.backToleranceTicks && step <= maxTicks;
  }

  private follows(stamp: number, maxTicks: number): boolean {
    return this.epoch !== undefined && this.isStep(this.lastTicks, stamp, maxTicks);
  }

  /** Passes on the held units, now that `nextStamp` shows whether the first one's timestamp was a jump or damage. */
  private release(nextStamp: number | undefined): void {
    if (this.held.length === 0) return;
    const [first, ...unstamped] = this.held;
    this.held = [];
    if (first.stamp !== undefined && this.isConfirmed(first.stamp, nextStamp)) this.accept(first, first.stamp);
    else this.listener.onUnit(first, undefined);
    for (const unit of unstamped) this.listener.onUnit(unit, undefined);
  }

  private isConfirmed(stamp: number, nextStamp: number | undefined): boolean {
    if (nextStamp === undefined) return !this.epoch || this.follows(stamp, MAX_GAP_TICKS);
    if (!this.follows(nextStamp, MAX_GAP_TICKS)) {
      return this.follows(stamp, MAX_GAP_TICKS) || this.isStep(stamp, nextStamp, MAX_GAP_TICKS);
    }
    return Math.abs(stepBetween(stamp, nextStamp)) <= Math.abs(stepBetween(this.lastTicks, nextStamp));
  }

  private accept(unit: Unit, stamp: number): void {
    if (this.kind === 'video' || !this.program.lead) this.program.lead = this;
    const continues = this.follows(stamp, MAX_GAP_TICKS);
    const stepTicks = stepBetween(this.lastTicks, stamp);
    const epoch = this.chooseEpoch(stamp, continues, stepTicks);
    const ticks = unwrap(stamp, epoch.latestTicks);
    const jumped = !continues || epoch !== this.epoch;
    if (jumped) this.steppedBackAtTicks = epoch === this.epoch && stepTicks < 0 ? ticks : undefined;
    this.epoch = epoch;
    this.lastTicks = ticks;
    epoch.latestTicks = Math.max(epoch.latestTicks, ticks);
    this.listener.onUnit(unit, { epoch: epoch.id, ticks, jumped, stepTicks });
  }

  private chooseEpoch(stamp: number, continues: boolean, stepTicks: number): Epoch {
    const own = this.epoch;
    const newer = this.program.newerEpochNear(own, stamp);
    if (own && continues) {
      // After a short jump this track's timestamps can fit both epochs. It must not stay in the old one for good.
      const leftBehind = newer && newer.latestTicks - newer.firstTicks > INTERLEAVE_TICKS;
      return newer && (leftBehind || stepTicks > REGULAR_STEP_TICKS) ? newer : own;
    }
    if (newer) return newer;
    if (own && isNear(own, stamp)) {
      const othersPlayedOn = own.latestTicks > this.lastTicks + INTERLEAVE_TICKS;
      // A drop-out of this track alone is no jump of the program, and only the lead track's backward steps are.
      const staysInEpoch = stepTicks > 0 ? othersPlayedOn : this.program.lead !== this;
      if (staysInEpoch) return own;
    }
    this.steppedBackAtTicks = undefined;
    return this.program.open(own ? this.lastTicks + stepTicks : stamp);
  }
}
