import { sniffUnsupportedAudio } from '../../../formats/codecs/audio/unsupported-audio.js';
import { isScrambled, PACKET_BYTES, payloadStart } from '../../../formats/mpegts/packet.js';
import { AUDIO_STREAM_ID, parsePesHeader, VIDEO_STREAM_ID } from '../../../formats/mpegts/pes.js';
import type { Descriptor, PmtStream } from '../../../formats/mpegts/program-tables.js';
import { nameStream, unsupported, type StreamName } from '../../../formats/mpegts/stream-names.js';
import { audioLabels } from '../../../formats/mpegts/stream-types.js';
import { stepBetween, TICKS_PER_SEC } from '../../../formats/mpegts/timestamps.js';
import type { Omission } from '../omissions.js';
import type { TrackIndexer } from './tracks/track-indexer.js';

/** How long a stream that has not ended gets to give its first frame. For video, that is longer than any GOP. */
const FIRST_FRAME_TIMEOUT_TICKS = { video: 11 * TICKS_PER_SEC, audio: 2 * TICKS_PER_SEC };
/** The same limit for a stream without timestamps. A unit is a PES packet or a section. */
const FIRST_FRAME_TIMEOUT_UNITS = 1000;
const SNIFFED_UNITS = 4;
/** Fewer PES packets than this are a click or a camera's snapshot, which is not worth a warning. */
const MIN_NOTICED_UNITS = 3;
/** Data of any kind looks like a frame now and then, so a stream with fewer frames than this is not playable. */
const MIN_FRAMES_PER_UNIT = 1 / 500;
/** Damage can set a packet's scrambling bits too, so a few scrambled units prove nothing. */
const MIN_SCRAMBLED = { units: 2, share: 0.1 };
const SCTE_27 = { streamType: 0x82, tableId: 0xc6 };

function kindOfStreamId(streamId: number): StreamName['kind'] | undefined {
  if ((streamId & 0xf0) === VIDEO_STREAM_ID) return 'video';
  return (streamId & 0xe0) === AUDIO_STREAM_ID ? 'audio' : undefined;
}

/** Watches what arrives on one PID of a PMT, and tells whether the viewer loses that track, and why. */
export class PidMonitor {
  readonly pid: number;
  private name: StreamName | undefined;
  private readonly streamType: number;
  private readonly language: string;
  private clearUnits = 0;
  private scrambledUnits = 0;
  private lastPts: number | undefined;
  private elapsedTicks = 0;
  private earlierFrames = 0;
  private reading: { indexer: TrackIndexer; fromFrame: number } | undefined;

  constructor(stream: PmtStream, programDescriptors: Descriptor[]) {
    this.pid = stream.pid;
    this.streamType = stream.streamType;
    this.name = nameStream(stream, programDescriptors);
    this.language = audioLabels(stream.descriptors).language;
  }

  private get frameCount(): number {
    const { reading } = this;
    return this.earlierFrames + (reading ? (reading.indexer.frameCount ?? 0) - reading.fromFrame : 0);
  }

  /** From now on, the frames that `indexer` finds are counted for this PID. */
  countFramesOf(indexer: TrackIndexer | undefined): void {
    this.earlierFrames = this.frameCount;
    this.reading = indexer && { indexer, fromFrame: indexer.frameCount ?? 0 };
  }

  /** Takes a transport packet that starts a unit. */
  push(data: Buffer, at: number): void {
    if (isScrambled(data, at)) this.scrambledUnits++;
    else if (this.frameCount > 0) this.clearUnits++;
    else this.inspect(data.subarray(payloadStart(data, at), at + PACKET_BYTES));
  }

  /**
   * Says why the viewer does not get this track, or returns undefined if it is played. Unless the stream `hasEnded`,
   * the track is given time before it counts as undecodable. Of several video tracks, only `shownVideo` is played.
   */
  omission(hasEnded: boolean, shownVideo: TrackIndexer | undefined): Omission | undefined {
    const { name, language } = this;
    if (!name) return undefined;
    const indexer = this.reading?.indexer;
    const isSecondVideo = indexer?.info.kind === 'video' && indexer !== shownVideo && this.frameCount > 0;
    const cause = isSecondVideo ? 'second-video' : this.causeOfLoss(name, hasEnded);
    return cause && { kind: name.kind, codec: name.codec, language, cause };
  }

  private causeOfLoss({ kind, isSupported }: StreamName, hasEnded: boolean): Omission['cause'] | undefined {
    const { clearUnits, scrambledUnits, frameCount } = this;
    const isPlayed = frameCount > clearUnits * MIN_FRAMES_PER_UNIT;
    if (scrambledUnits >= Math.max(MIN_SCRAMBLED.units, MIN_SCRAMBLED.share * (clearUnits + scrambledUnits))) {
      return isPlayed ? 'partly-scrambled' : 'scrambled';
    }
    if (isPlayed || clearUnits === 0) return undefined;
    const isTooShort = clearUnits < MIN_NOTICED_UNITS;
    if (!isSupported) return isTooShort && kind !== 'subtitles' ? undefined : 'unsupported';
    if (kind === 'subtitles' || (isTooShort && kind === 'audio')) return undefined;
    const isOverdue = this.elapsedTicks >= FIRST_FRAME_TIMEOUT_TICKS[kind] || clearUnits >= FIRST_FRAME_TIMEOUT_UNITS;
    // A PID that a later PMT dropped has no indexer. It gets no warning, as it may belong to the previous channel.
    const endedWithoutFrames = hasEnded && this.reading !== undefined && !this.reading.indexer.frameCount;
    return isOverdue || endedWithoutFrames ? 'undecodable' : undefined;
  }

  private inspect(unit: Buffer): void {
    const header = parsePesHeader(unit);
    if (!header) {
      if (this.streamType !== SCTE_27.streamType || unit[1 + unit[0]] !== SCTE_27.tableId) return;
      this.name = unsupported('subtitles', 'SCTE 27');
      this.clearUnits++;
      return;
    }
    this.clearUnits++;
    if (this.clearUnits <= SNIFFED_UNITS) {
      this.name = this.nameFromPayload(header.streamId, unit.subarray(header.payloadAt));
    }
    if (header.pts === undefined) return;
    const stepTicks = stepBetween(this.lastPts ?? header.pts, header.pts);
    if (Math.abs(stepTicks) < FIRST_FRAME_TIMEOUT_TICKS.audio) this.elapsedTicks += stepTicks;
    this.lastPts = header.pts;
  }

  /** Private stream types mean different things to different makers, so the packets outrank the PMT. */
  private nameFromPayload(streamId: number, payload: Buffer): StreamName | undefined {
    const { name, streamType } = this;
    const kind = kindOfStreamId(streamId);
    const sniffed = (kind ?? name?.kind ?? 'audio') === 'audio' ? sniffUnsupportedAudio(payload) : undefined;
    if (sniffed) return unsupported('audio', sniffed);
    if (!kind || kind === name?.kind) return name;
    const codec = `an unknown codec (stream type 0x${streamType.toString(16).padStart(2, '0')})`;
    // An indexer may yet recognise the frames of sound that the PMT did not name.
    const mayBeRead = kind === 'audio' && this.reading?.indexer.info.kind === 'audio';
    return { kind, codec, isSupported: mayBeRead };
  }
}
