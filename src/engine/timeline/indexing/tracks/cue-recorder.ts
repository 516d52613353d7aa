import type { Cue } from '../../../../formats/captions/cue.js';
import type { EpochTime } from '../program-clock.js';
import type { CueGroup } from '../stream-index.js';

const NO_DATA = Buffer.alloc(0);

interface CueDecoder<Channel> {
  push(ticks: number, data: Buffer): void;
  endAt(ticks: number): void;
  cues(): Map<Channel, Cue[]>;
}

/** Decodes captions during the scan, epoch by epoch, so that any moment's text is at hand right after a seek. */
export class CueRecorder<Channel> {
  private current: { epoch: number; decoder: CueDecoder<Channel>; latestTicks: number } | undefined;
  private finished: { epoch: number; cues: Map<Channel, Cue[]> }[] = [];

  constructor(private readonly createDecoder: () => CueDecoder<Channel>) {}

  get epoch(): number | undefined {
    return this.current?.epoch;
  }

  push({ epoch, ticks }: EpochTime, data: Buffer): void {
    if (this.current?.epoch !== epoch) this.finish();
    this.current ??= { epoch, decoder: this.createDecoder(), latestTicks: ticks };
    this.current.decoder.push(ticks, data);
    this.current.latestTicks = Math.max(this.current.latestTicks, ticks);
  }

  /**
   * Moves the decoder's clock on, because text stays on screen while the program runs, even with no more caption data.
   */
  passTime(now: EpochTime | undefined): void {
    if (now && this.current?.epoch === now.epoch && now.ticks > this.current.latestTicks) this.push(now, NO_DATA);
  }

  finish(): void {
    if (!this.current) return;
    const { epoch, decoder, latestTicks } = this.current;
    decoder.endAt(latestTicks);
    this.finished.push({ epoch, cues: decoder.cues() });
    this.current = undefined;
  }

  forgetBefore(firstEpoch: number): void {
    this.finished = this.finished.filter(({ epoch }) => epoch >= firstEpoch);
  }

  /** The `announced` channels are listed even if they have shown nothing yet. */
  groupsByChannel(announced: Channel[]): Map<Channel, CueGroup[]> {
    const running = this.current ? [{ epoch: this.current.epoch, cues: this.current.decoder.cues() }] : [];
    const groups = new Map<Channel, CueGroup[]>();
    for (const { epoch, cues: byChannel } of [...this.finished, ...running]) {
      for (const [channel, cues] of byChannel) {
        if (!groups.has(channel)) groups.set(channel, []);
        groups.get(channel)?.push({ epoch, cues });
      }
    }
    for (const channel of announced) if (!groups.has(channel)) groups.set(channel, []);
    return groups;
  }
}
