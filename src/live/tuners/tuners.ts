import { AppError, shuttingDown } from '../../common/errors.js';
import { BufferSpace, MAX_BUFFER_FILE_BYTES, type BufferSpaceParts } from '../buffer/buffer-space.js';
import type { Channel, TunerPool } from '../channel.js';
import { claimsNeedingTuner, ChannelTuning, type Claim, type ChannelTuningParts } from './channel-tuning.js';

export type TunersParts = Omit<ChannelTuningParts, 'makeRoom' | 'maxFileBytes'> &
  Pick<BufferSpaceParts, 'maxBytes' | 'quota' | 'minKeepSec'>;

/** A claim that has been granted. */
export interface TunerLease {
  tuning: ChannelTuning;
  claim: Claim;
}

/** Shares out the tuners. */
export class Tuners {
  /** The channels that have claims, by channel id. */
  readonly tunings = new Map<string, ChannelTuning>();
  readonly space: BufferSpace;
  private readonly closings = new Set<Promise<void>>();
  private isClosed = false;

  constructor(private readonly parts: TunersParts) {
    this.space = new BufferSpace({ ...parts, tunings: this.tunings, dispose: (tuning) => this.dispose(tuning) });
  }

  /** The channels that have one of this pool's tuners. */
  tunedIn(pool: TunerPool): ChannelTuning[] {
    return [...this.tunings.values()].filter(
      (tuning) => tuning.tunerNumber !== undefined && tuning.channel.pool.id === pool.id,
    );
  }

  /** The channels that keep this one from getting a tuner. The list is empty if it has a tuner or can get one. */
  blockersOf(channel: Channel): ChannelTuning[] {
    const tuned = this.tunedIn(channel.pool);
    const isOpen =
      tuned.length < channel.pool.count ||
      tuned.some((tuning) => tuning.channel.id === channel.id || claimsNeedingTuner(tuning).length === 0);
    return isOpen ? [] : tuned;
  }

  /** Adds a claim that needs the channel tuned, or renews it. Throws TUNERS_BUSY. */
  claim(channel: Channel, claim: Claim): TunerLease {
    if (this.isClosed) throw shuttingDown();
    const blockers = this.blockersOf(channel);
    if (blockers.length > 0) throw tunersBusy(channel, blockers);
    const tuning = this.tunings.get(channel.id) ?? this.open(channel);
    claim.tuner = 'needed';
    tuning.claims.add(claim);
    if (tuning.tunerNumber === undefined) tuning.connect(this.freeTuner(channel.pool));
    return { tuning, claim };
  }

  /**
   * Like `claim`, but for a recording. If no tuner is free, it takes the one with the fewest viewers and no recording.
   */
  seize(channel: Channel, claim: Claim): TunerLease {
    // Only a recording's claim has `copiedToMs`.
    const [watched] = this.blockersOf(channel)
      .filter((tuning) => claimsNeedingTuner(tuning).every(({ copiedToMs }) => copiedToMs === undefined))
      .sort((a, b) => claimsNeedingTuner(a).length - claimsNeedingTuner(b).length);
    watched?.disconnect();
    return this.claim(channel, claim);
  }

  /** Adds a claim on what is buffered of a channel, if anything is. It takes no tuner. */
  hold(channelId: string, claim: Claim): TunerLease | undefined {
    const tuning = this.tunings.get(channelId);
    if (!tuning) return undefined;
    claim.tuner = 'none';
    tuning.claims.add(claim);
    return { tuning, claim };
  }

  /** Lowers a claim's need for a tuner. A tuner that no claim wants any more is released. */
  relax({ tuning, claim }: TunerLease, tuner: 'spare' | 'none'): void {
    if (claim.tuner !== 'none') claim.tuner = tuner;
    if ([...tuning.claims].every((each) => each.tuner === 'none')) tuning.disconnect();
  }

  /** Removes a claim. The buffer is deleted with its last claim. */
  release(lease: TunerLease): void {
    const { tuning, claim } = lease;
    tuning.claims.delete(claim);
    if (tuning.claims.size === 0) this.dispose(tuning);
    else this.relax(lease, 'none');
  }

  async close(): Promise<void> {
    this.isClosed = true;
    for (const tuning of this.tunings.values()) this.dispose(tuning);
    await Promise.all(this.closings);
  }

  private open(channel: Channel): ChannelTuning {
    const maxFileBytes = Math.min(MAX_BUFFER_FILE_BYTES, this.parts.maxBytes / 32);
    const tuning: ChannelTuning = new ChannelTuning(
      channel,
      { ...this.parts, maxFileBytes, makeRoom: (bytes) => this.space.makeRoom(bytes) },
      () => this.dispose(tuning),
    );
    this.tunings.set(channel.id, tuning);
    return tuning;
  }

  /** Returns the number of a free tuner. If all are in use, it disconnects a channel that does not need its tuner. */
  private freeTuner(pool: TunerPool): number {
    const full = this.tunedIn(pool);
    if (full.length >= pool.count) full.find((tuning) => claimsNeedingTuner(tuning).length === 0)?.disconnect();
    const taken = this.tunedIn(pool).map(({ tunerNumber }) => tunerNumber);
    let number = 1;
    while (taken.includes(number)) number++;
    return number;
  }

  private dispose(tuning: ChannelTuning): void {
    if (tuning.isClosed) return;
    this.tunings.delete(tuning.channel.id);
    const closing: Promise<void> = tuning
      .close(this.isClosed)
      .catch((error: unknown) => this.parts.log.warn({ err: error }, 'A time-shift buffer cannot be deleted'))
      .then(() => void this.closings.delete(closing));
    this.closings.add(closing);
  }
}

function tunersBusy({ name, pool }: Channel, blockers: ChannelTuning[]): AppError {
  const uses = blockers.map(
    (tuning) =>
      `"${tuning.channel.name}" for ${[...new Set(claimsNeedingTuner(tuning).map(({ holder }) => holder))].join(' and ')}`,
  );
  const cure = `Stop one of those, or watch one of those channels${pool.id === 'shared' ? '; or raise --tuners if the source allows it' : ''}.`;
  return new AppError(
    'TUNERS_BUSY',
    `"${name}" needs a tuner, and the ${pool.count} of ${pool.name} ${pool.count === 1 ? 'is' : 'are'} in use: ${uses.join('; ')}. ${cure}`,
  );
}
