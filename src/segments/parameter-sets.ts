import { digest } from '../digest.js';
import type { Encoder, VideoEncoding } from '../ffmpeg/run.js';
import type { EncoderSlots } from '../ffmpeg/slots.js';
import type { ParameterSets } from '../mp4/init-segment.js';

/** Knows the one SPS and PPS of each video encoding, which every run must share with the init segment. */
export class ParameterSetBook {
  private readonly known = new Map<string, ParameterSets>();
  private readonly learning = new Map<string, Promise<void>>();

  constructor(
    private readonly encoder: Encoder,
    private readonly slots: EncoderSlots,
    private readonly closing: AbortSignal,
  ) {}

  /** Learns them from one black picture if no run has shown them yet, so that nobody waits for real content. */
  async of(encoding: VideoEncoding): Promise<ParameterSets> {
    const key = digest(encoding);
    if (!this.known.has(key) && !this.learning.has(key)) {
      this.learning.set(
        key,
        this.learn(encoding).finally(() => this.learning.delete(key)),
      );
    }
    if (!this.known.has(key)) await this.learning.get(key);
    const sets = this.known.get(key);
    if (!sets) throw new Error('The encoder ended without a picture');
    return sets;
  }

  /** Throws if a run's sets are not the known ones, since players would decode its pictures as garbage. */
  check(encoding: VideoEncoding, sets: ParameterSets): void {
    const known = this.known.get(digest(encoding)) ?? sets;
    this.known.set(digest(encoding), known);
    if (known.sps.equals(sets.sps) && known.pps.equals(sets.pps)) return;
    const show = ({ sps, pps }: ParameterSets): string => `${sps.toString('hex')} ${pps.toString('hex')}`;
    throw new Error(`The encoder changed its parameter sets from ${show(known)} to ${show(sets)}`);
  }

  private learn(encoding: VideoEncoding): Promise<void> {
    return this.slots.use('awaited', this.closing, async () => {
      const run = { kind: 'video', encoding, frames: { start: 0, end: 1 } } as const;
      for await (const { parameterSets } of this.encoder.execute(run, this.closing)) {
        if (parameterSets) this.check(encoding, parameterSets);
      }
    });
  }
}
