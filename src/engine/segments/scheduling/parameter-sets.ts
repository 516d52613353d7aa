import { digest } from '../../../common/digest.js';
import { shuttingDown } from '../../../common/errors.js';
import { areSameSets, type ParameterSets } from '../../../formats/mp4/init-segment.js';
import type { Encoder, VideoEncoding } from '../../ffmpeg/encoding/run.js';
import type { EncoderSlots } from '../../ffmpeg/encoding/slots.js';
import { COMMON_OWNER, type DiskCache } from '../disk-cache.js';

const keyOf = (encoding: VideoEncoding): string => `${COMMON_OWNER}.${digest(encoding)}.sets`;
const inHex = ({ sps, pps }: ParameterSets): string => `${sps.toString('hex')} ${pps.toString('hex')}`;

async function setsOfBlackPicture(
  encoder: Encoder,
  encoding: VideoEncoding,
  signal: AbortSignal,
): Promise<ParameterSets> {
  const run = { kind: 'video', encoding, pace: 'urgent', frames: { start: 0, end: 1 } } as const;
  for await (const { parameterSets } of encoder.execute(run, signal)) if (parameterSets) return parameterSets;
  throw new Error('The encoder ended without a picture');
}

interface BookParts {
  encoder: Encoder;
  slots: EncoderSlots;
  /** Without a cache, the parameter sets are not kept over a restart. */
  cache?: DiskCache;
}

/** Knows the one SPS and PPS of each video encoding, which every run must share with the init segment. */
export class ParameterSetBook {
  private readonly known = new Map<string, ParameterSets>();
  private readonly learning = new Map<string, Promise<void>>();
  private readonly closing = new AbortController();

  /**
   * The encoder and the slots must be this machine's own. A run at a worker holds its slot while it waits for the
   * parameter sets, so learning them must not need one of the workers' slots.
   */
  constructor(private readonly parts: BookParts) {}

  /**
   * Returns the encoding's parameter sets. If no run has shown them yet, they are learnt by encoding one black picture,
   * so that nobody has to wait for real content.
   */
  async of(encoding: VideoEncoding): Promise<ParameterSets> {
    const key = keyOf(encoding);
    if (!this.known.has(key) && !this.learning.has(key)) {
      const learnt = this.learn(encoding).finally(() => this.learning.delete(key));
      this.learning.set(key, learnt);
    }
    if (!this.known.has(key)) await this.learning.get(key);
    return this.known.get(key)!;
  }

  /** Throws if a run's parameter sets differ from the known ones, because players would decode it as garbage. */
  async check(encoding: VideoEncoding, sets: ParameterSets): Promise<void> {
    const key = keyOf(encoding);
    await this.recall(key);
    const known = this.known.get(key) ?? sets;
    this.known.set(key, known);
    if (!areSameSets(known, sets)) {
      throw new Error(
        `The encoder does not give the same SPS and PPS in every run: ${inHex(known)}, then ${inHex(sets)}`,
      );
    }
    // The sets are cached beside the segments that depend on them, so that those segments play at once after a restart.
    const { cache } = this.parts;
    if (cache && !cache.has(key)) void cache.write(key, Buffer.from(inHex(sets)));
  }

  async close(): Promise<void> {
    this.closing.abort(shuttingDown());
    await Promise.allSettled(this.learning.values());
  }

  private async recall(key: string): Promise<void> {
    const stored = this.known.has(key) ? undefined : await this.parts.cache?.read(key);
    if (!stored) return;
    const [sps, pps] = `${stored}`.split(' ').map((hex) => Buffer.from(hex, 'hex'));
    this.known.set(key, { sps, pps });
  }

  private async learn(encoding: VideoEncoding): Promise<void> {
    await this.recall(keyOf(encoding));
    if (this.known.has(keyOf(encoding))) return;
    const { encoder, slots } = this.parts;
    const { signal } = this.closing;
    await this.check(encoding, await slots.use('awaited', signal, () => setsOfBlackPicture(encoder, encoding, signal)));
  }
}
