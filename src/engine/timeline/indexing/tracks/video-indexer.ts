import { ccDataFromSei, ccDataFromUserData } from '../../../../formats/captions/cea/cc-data.js';
import { CeaDecoder } from '../../../../formats/captions/cea/decoder.js';
import { beginsWithStartCode } from '../../../../formats/codecs/video/start-codes.js';
import type { Pictures, VideoFormat, VideoScanner } from '../../../../formats/codecs/video/video-format.js';
import { createVideoScanner } from '../../../../formats/codecs/video/video-scanner.js';
import { PesAssembler, type Pes } from '../../../../formats/mpegts/pes.js';
import { stepBetween, TICKS_PER_SEC } from '../../../../formats/mpegts/timestamps.js';
import { TrackClock, type EpochTime, type Placement, type ProgramClock } from '../program-clock.js';
import { addPoint, openStretch, stretchesFrom, type TrackIndexes, type VideoStretch } from '../stream-index.js';
import { CueRecorder } from './cue-recorder.js';
import { FALLBACK_FRAMES_PER_SEC, RateMeter } from './frame-rate.js';
import type { InfoOf, TrackIndexer } from './track-indexer.js';

/** This much of a PES packet holds the headers before the first slice of nearly every picture. */
const HEAD_BYTES = 512;
/** The first PES packets are read whole, to learn whether reading only their heads would miss anything. */
const TRIAL_PACKETS = 60;
const POINT_SPACING_TICKS = TICKS_PER_SEC / 4;
/** Lost packets with a time step above this are a drop-out: the picture freezes until the next key picture. */
const DROP_OUT_TICKS = 0.3 * TICKS_PER_SEC;
/** Presentation times alone step backwards wherever pictures are reordered. Decode times never do. */
const BACK_TOLERANCE_TICKS = { withoutDts: 0.3 * TICKS_PER_SEC, withDts: 0.05 * TICKS_PER_SEC };
const MAX_REORDER_TICKS = 3 * TICKS_PER_SEC;
const MAX_RECOVERY_FRAMES = 600;

export interface IndexerOptions {
  /**
   * Reads only the head of each picture, from the very first. That is good enough to list a file, but not to play it.
   */
  isQuickProbe?: boolean;
}

/** What the index needs to know about one PES packet of video. */
interface VideoUnit {
  pid: number;
  offset: number;
  endOffset: number;
  afterLoss: boolean;
  hasLoss: boolean;
  /** The decode time. It is undefined if it is missing, or implausibly far from the presentation time. */
  stamp: number | undefined;
  /** Whether the packet had a timestamp at all, plausible or not. */
  hadStamp: boolean;
  /** From the decode time to the presentation time. */
  reorderTicks: number;
  frames: number;
  format: VideoFormat | undefined;
  key: { recoveryFrames: number; headers: Buffer; isIdr?: boolean } | undefined;
  ccData: Buffer[];
}

interface OpenStretch {
  stretch: VideoStretch;
  meter: RateMeter;
  lastPts: number;
  lastDts: number;
  framesSinceStamp: number;
}

function sameFormat(a: VideoFormat, b: VideoFormat): boolean {
  const fields = ['codec', 'width', 'height', 'aspect', 'interlaced', 'matrix', 'hdr'] as const;
  return a === b || fields.every((field) => a[field] === b[field]);
}

function withMeasuredTiming({ stretch, meter, lastPts, lastDts, framesSinceStamp }: OpenStretch): VideoStretch {
  const framesPerSec = meter.framesPerSec(stretch.format);
  const tailTicks = (Math.max(1, framesSinceStamp) * TICKS_PER_SEC) / framesPerSec;
  return { ...stretch, framesPerSec, endTicks: lastPts + tailTicks, nextDts: lastDts + tailTicks };
}

/** Adds an IDR picture to the stretch's cuts. Drops all the cuts if the unit could not be copied without encoding. */
function updateCuts(stretch: VideoStretch, unit: VideoUnit, shownTicks: number | undefined): void {
  const isFirst = unit.offset === stretch.startOffset;
  if (isFirst && unit.key?.isIdr && !stretch.format.interlaced) stretch.cuts = { ticks: [], offsets: [] };
  if (!stretch.cuts) return;
  const isWhole = unit.frames === 1 && !unit.hasLoss && (isFirst || !unit.afterLoss);
  const keepsHeaders = !unit.key || unit.key.headers.toString('base64') === stretch.headers;
  if (shownTicks === undefined || !isWhole || !keepsHeaders) {
    stretch.cuts = undefined;
  } else if (unit.key?.isIdr && shownTicks >= (stretch.cuts.ticks.at(-1) ?? -Infinity) + POINT_SPACING_TICKS) {
    stretch.cuts.ticks.push(shownTicks);
    stretch.cuts.offsets.push(unit.offset);
  }
}

export class VideoIndexer implements TrackIndexer<InfoOf<'video'>> {
  frameCount = 0;
  private readonly clock: TrackClock<VideoUnit>;
  private readonly captions = new CueRecorder(() => new CeaDecoder());
  private closed: VideoStretch[] = [];
  private open: OpenStretch | undefined;
  /** The first decode time since the last stretch was closed. */
  private resumedAtDts: number | undefined;
  private shownAt: EpochTime | undefined;
  private trialPacketsLeft: number;
  /** Set once the stream has had a PES packet whose head does not tell everything about its pictures. */
  private needsWholePackets = false;
  private hasCcData = false;

  constructor(
    public info: InfoOf<'video'>,
    programClock: ProgramClock,
    options: IndexerOptions,
  ) {
    this.trialPacketsLeft = options.isQuickProbe ? 0 : TRIAL_PACKETS;
    const onUnit = (unit: VideoUnit, placement: Placement | undefined): void => this.add(unit, placement);
    this.clock = new TrackClock(programClock, 'video', BACK_TOLERANCE_TICKS.withoutDts, { onUnit });
  }

  listen(pid: number): PesAssembler {
    const scanner = createVideoScanner(this.info.codec);
    let fromHead: Pictures | undefined;
    const onPes = (pes: Pes): void => {
      const pictures = fromHead ?? scanner.scan(pes.payload);
      fromHead = undefined;
      this.clock.push(this.summarise(pid, pes, pictures, scanner));
    };
    const needsRest = (head: Buffer): boolean => {
      const headIsEnough = this.trialPacketsLeft <= 0 && !this.needsWholePackets;
      const pictures = headIsEnough ? scanner.scan(head) : undefined;
      fromHead = pictures?.frames ? pictures : undefined;
      return !fromHead;
    };
    return new PesAssembler(onPes, { ignoresLength: true, skimming: { afterBytes: HEAD_BYTES, needsRest } });
  }

  finish(): void {
    this.clock.flush();
    this.captions.finish();
  }

  forgetBefore(offset: number, epoch: number): void {
    const { closed, open } = this;
    const kept = stretchesFrom(open ? [...closed, open.stretch] : closed, offset);
    this.closed = kept.filter((stretch) => stretch !== open?.stretch);
    this.captions.forgetBefore(epoch);
  }

  stretches(): VideoStretch[] {
    return this.open ? [...this.closed, withMeasuredTiming(this.open)] : this.closed;
  }

  report(into: TrackIndexes): void {
    const stretches = this.stretches();
    if (stretches.length > 0) into.video.push(stretches);
    for (const [channel, groups] of this.captions.groupsByChannel(this.hasCcData ? ['CC1'] : [])) {
      const language = this.info.captionLanguages[channel] ?? 'und';
      const codec = channel.startsWith('CC') ? 'cea-608' : 'cea-708';
      const id = channel.toLowerCase();
      if (!into.text.some((track) => track.id === id)) {
        into.text.push({ id, codec, channel, language, role: 'hard-of-hearing', groups });
      }
    }
  }

  private summarise(pid: number, pes: Pes, pictures: Pictures, scanner: VideoScanner): VideoUnit {
    const { offset, endOffset, afterLoss, pts, dts = pts } = pes;
    const { frames, recoveryFrames, isIdr } = pictures;
    this.trialPacketsLeft--;
    this.needsWholePackets ||= frames > 1 || pictures.hasLateHeaders || !beginsWithStartCode(pes.payload);
    const reorderTicks = pts === undefined || dts === undefined ? 0 : stepBetween(dts, pts);
    if (reorderTicks > 0) this.clock.backToleranceTicks = BACK_TOLERANCE_TICKS.withDts;
    const codec = scanner.format?.codec;
    const readCcData = codec === 'mpeg1' || codec === 'mpeg2' ? ccDataFromUserData : ccDataFromSei;
    return {
      pid,
      offset,
      endOffset,
      afterLoss,
      hasLoss: pes.lossAt !== undefined,
      stamp: Math.abs(reorderTicks) <= MAX_REORDER_TICKS ? dts : undefined,
      hadStamp: pts !== undefined,
      reorderTicks,
      frames,
      format: scanner.format,
      key: recoveryFrames === undefined ? undefined : { recoveryFrames, isIdr, headers: scanner.headers() },
      ccData: pictures.userData.flatMap((data) => readCcData(data) ?? []),
    };
  }

  private add(unit: VideoUnit, placement: Placement | undefined): void {
    if (this.open && (unit.pid !== this.open.stretch.pid || !this.hasFormatOf(unit, this.open.stretch))) this.close();
    if (placement) this.place(unit, placement);
    else if (unit.hadStamp) this.open?.stretch.badStamps.push(unit.offset);
    if (this.open) {
      this.open.stretch.endOffset = unit.endOffset;
      this.open.framesSinceStamp += unit.frames;
      this.frameCount += unit.frames;
      updateCuts(this.open.stretch, unit, placement && this.shownAt?.ticks);
    }
    if (!this.shownAt) return;
    this.hasCcData ||= unit.ccData.length > 0;
    for (const ccData of unit.ccData) this.captions.push(this.shownAt, ccData);
    this.captions.passTime(this.shownAt);
  }

  private hasFormatOf(unit: VideoUnit, stretch: VideoStretch): boolean {
    return unit.format !== undefined && sameFormat(unit.format, stretch.format);
  }

  private place(unit: VideoUnit, { epoch, ticks: dts, jumped, stepTicks }: Placement): void {
    const shownAt = { epoch, ticks: dts + unit.reorderTicks };
    this.shownAt = shownAt;
    const joinedTo = jumped && !unit.afterLoss ? this.open?.stretch : undefined;
    if (jumped || (unit.afterLoss && stepTicks > DROP_OUT_TICKS)) this.close();
    else this.open?.meter.add(stepTicks / Math.max(1, this.open.framesSinceStamp));
    this.resumedAtDts ??= dts;
    const headers = this.open ? undefined : (joinedTo?.headers ?? unit.key?.headers.toString('base64'));
    if (headers !== undefined && unit.format) {
      const stretch = {
        ...openStretch(shownAt, unit, unit.format),
        framesPerSec: 0,
        firstDts: this.resumedAtDts,
        nextDts: dts,
        joined: joinedTo !== undefined,
        headers,
      };
      this.open = { stretch, meter: new RateMeter(), lastPts: shownAt.ticks, lastDts: dts, framesSinceStamp: 0 };
    }
    if (!this.open) return;
    this.open.lastPts = Math.max(this.open.lastPts, shownAt.ticks);
    this.open.lastDts = dts;
    this.open.framesSinceStamp = 0;
    if (unit.key && unit.key.recoveryFrames <= MAX_RECOVERY_FRAMES) {
      const recoveryTicks =
        (unit.key.recoveryFrames * TICKS_PER_SEC) / (unit.format?.framesPerSec ?? FALLBACK_FRAMES_PER_SEC);
      addPoint(this.open.stretch, shownAt.ticks + recoveryTicks, unit.offset, POINT_SPACING_TICKS);
    }
  }

  private close(): void {
    if (this.open) this.closed.push(withMeasuredTiming(this.open));
    this.open = undefined;
    this.resumedAtDts = undefined;
  }
}
