import { sameAudioFormat } from '../../../../formats/codecs/audio/audio-format.js';
import { opusFormatOf } from '../../../../formats/codecs/audio/opus.js';
import type { PesAssembler } from '../../../../formats/mpegts/pes.js';
import { TICKS_PER_SEC } from '../../../../formats/mpegts/timestamps.js';
import { audioFrameReader, steadyTicks, type TimedFrame } from '../../reading/audio-reader.js';
import { TrackClock, type EpochTime, type Placement, type ProgramClock } from '../program-clock.js';
import { addPoint, openStretch, stretchesFrom, type AudioStretch, type TrackIndexes } from '../stream-index.js';
import type { InfoOf, TrackIndexer } from './track-indexer.js';

const POINT_SPACING_TICKS = TICKS_PER_SEC;
const BACK_TOLERANCE_TICKS = 0.1 * TICKS_PER_SEC;
/** Less dual mono than this, amid other sound, is taken for damage and gets no track of its own. */
const MIN_DUAL_MONO_TICKS = TICKS_PER_SEC;

export class AudioIndexer implements TrackIndexer<InfoOf<'audio'>> {
  frameCount = 0;
  private readonly clock: TrackClock<TimedFrame & { pid: number }>;
  private stretches: AudioStretch[] = [];
  private open: AudioStretch | undefined;
  /** The time of the next frame. */
  private next: EpochTime | undefined;
  private totalTicks = 0;
  private dualMonoTicks = 0;
  /** Once set, this stays set, so that a player does not lose the track that it has chosen. */
  private hasSecondChannel = false;

  constructor(
    public info: InfoOf<'audio'>,
    programClock: ProgramClock,
    private readonly id: string,
  ) {
    this.clock = new TrackClock(programClock, 'audio', BACK_TOLERANCE_TICKS, {
      onUnit: (frame, placement) => this.add(frame, placement),
      onRelocate: (epoch) => {
        if (this.open) this.open.epoch = epoch;
        if (this.next) this.next.epoch = epoch;
      },
    });
  }

  listen(pid: number): PesAssembler {
    const { opusChannelCode } = this.info;
    const listedFormat = opusChannelCode === undefined ? undefined : opusFormatOf(opusChannelCode);
    return audioFrameReader((frame) => this.clock.push(Object.assign(frame, { pid })), listedFormat);
  }

  finish(): void {
    this.clock.flush();
  }

  forgetBefore(offset: number): void {
    this.stretches = stretchesFrom(this.stretches, offset, ({ format }) => format.channels);
  }

  report(into: TrackIndexes): void {
    const { language, role, secondLabels = { language: 'und', role } } = this.info;
    const secondChannel = this.hasSecondChannel ? secondLabels : undefined;
    const stretches = this.stretches.map((stretch) => ({ ...stretch }));
    if (stretches.length > 0) into.audio.push({ id: this.id, language, role, secondChannel, stretches });
  }

  private add(frame: TimedFrame & { pid: number }, placement: Placement | undefined): void {
    if (placement?.jumped) this.next = { epoch: placement.epoch, ticks: placement.ticks };
    if (!this.next) return;
    const at = this.next;
    at.ticks = steadyTicks(at.ticks, placement?.ticks);
    const continuesStretch = this.open?.pid === frame.pid && sameAudioFormat(this.open.format, frame.format);
    if (placement?.jumped || !continuesStretch) this.open = undefined;
    if (!this.open && frame.isEntry) {
      this.open = openStretch(at, frame, frame.format);
      this.stretches.push(this.open);
    }
    if (this.open) {
      if (frame.isEntry) addPoint(this.open, at.ticks, frame.offset, POINT_SPACING_TICKS);
      if (frame.stamp !== undefined && !placement) this.open.badStamps.push(frame.offset);
      this.open.endTicks = Math.max(this.open.endTicks, at.ticks + frame.durationTicks);
      this.open.endOffset = frame.endOffset;
      this.count(frame);
    }
    at.ticks += frame.durationTicks;
  }

  private count({ format, durationTicks }: TimedFrame): void {
    this.frameCount++;
    this.totalTicks += durationTicks;
    if (!format.isDualMono) return;
    this.dualMonoTicks += durationTicks;
    this.hasSecondChannel ||= this.dualMonoTicks >= Math.min(MIN_DUAL_MONO_TICKS, this.totalTicks / 2);
  }
}
