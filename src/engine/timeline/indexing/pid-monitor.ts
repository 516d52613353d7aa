import { sniffUnsupportedAudio } from '../../../formats/codecs/audio/unsupported-audio.js';
import { isScrambled, PACKET_BYTES, payloadStart } from '../../../formats/mpegts/packet.js';
import { AUDIO_STREAM_ID, parsePesHeader, VIDEO_STREAM_ID } from '../../../formats/mpegts/pes.js';
import type { Descriptor, PmtStream } from '../../../formats/mpegts/program-tables.js';
import { nameStream, unsupported, type StreamName } from '../../../formats/mpegts/stream-names.js';
import { audioLabels } from '../../../formats/mpegts/stream-types.js';
import { stepBetween, TICKS_PER_SEC } from '../../../formats/mpegts/timestamps.js';
import type { Omission } from '../omissions.js';
import type { TrackIndexer } from './tracks/track-indexer.js';

/** A stream that may go on gets this long to give a frame. For video, that is longer than any group of pictures. */
const PATIENCE_TICKS = { video: 11 * TICKS_PER_SEC, audio: 2 * TICKS_PER_SEC };
/** For a stream without timestamps. */
const PATIENCE_UNITS = 1000;
const SNIFFED_UNITS = 4;
/** Fewer PES packets are a click, or a camera's snapshot, and nobody misses them. */
const MIN_NOTICED_UNITS = 3;
/** Data of any kind passes for a frame now and then. */
const MIN_FRAMES_PER_UNIT = 1 / 500;
/** Damage can set a packet's scrambling bits too. */
const MIN_SCRAMBLED = { units: 2, share: 0.1 };
const SCTE_27 = { streamType: 0x82, tableId: 0xc6 };

function kindOfStreamId(streamId: number): StreamName['kind'] | undefined {
  if ((streamId & 0xf0) === VIDEO_STREAM_ID) return 'video';
  return (streamId & 0xe0) === AUDIO_STREAM_ID ? 'audio' : undefined;
}

/** Notes what arrives on a PID while a PMT lists it in one way, and tells whether that is lost to the viewer. */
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

  /** From now on, the frames that `indexer` finds are this stream's. */
  creditFramesOf(indexer: TrackIndexer | undefined): void {
    this.earlierFrames = this.frameCount;
    this.reading = indexer && { indexer, fromFrame: indexer.frameCount ?? 0 };
  }

  /** Takes a packet that starts a unit. */
  push(data: Buffer, at: number): void {
    if (isScrambled(data, at)) this.scrambledUnits++;
    else if (this.frameCount > 0) this.clearUnits++;
    else this.inspect(data.subarray(payloadStart(data, at), at + PACKET_BYTES));
  }

  /** Unless the stream `hasEnded`, it is given time before it counts as undecodable. Only `shownVideo` gives pictures. */
  omission(hasEnded: boolean, shownVideo: TrackIndexer | undefined): Omission | undefined {
    const { name, language } = this;
    const indexer = this.reading?.indexer;
    const isSecondVideo = indexer?.info.kind === 'video' && indexer !== shownVideo && this.frameCount > 0;
    const cause = isSecondVideo ? 'second-video' : name && this.causeOfLoss(name, hasEnded);
    return name && cause && { kind: name.kind, codec: name.codec, language, cause };
  }

  private causeOfLoss({ kind, isSupported }: StreamName, hasEnded: boolean): Omission['cause'] | undefined {
    const { clearUnits, scrambledUnits, frameCount } = this;
    const isPlayed = frameCount > clearUnits * MIN_FRAMES_PER_UNIT;
    if (scrambledUnits >= Math.max(MIN_SCRAMBLED.units, MIN_SCRAMBLED.share * (clearUnits + scrambledUnits))) {
      return isPlayed ? 'partly-scrambled' : 'scrambled';
    }
    if (isPlayed || clearUnits === 0) return undefined;
    const isScrap = clearUnits < MIN_NOTICED_UNITS;
    if (!isSupported) return isScrap && kind !== 'subtitles' ? undefined : 'unsupported';
    if (kind === 'subtitles' || (isScrap && kind === 'audio')) return undefined;
    const isOverdue = this.elapsedTicks >= PATIENCE_TICKS[kind] || clearUnits >= PATIENCE_UNITS;
    // A listing that a later PMT replaced has no reader now. It may be a scrap of the channel that was tuned before.
    const wasLastChance = hasEnded && this.reading !== undefined && !this.reading.indexer.frameCount;
    return isOverdue || wasLastChance ? 'undecodable' : undefined;
  }

  private inspect(unit: Buffer): void {
    const header = parsePesHeader(unit);
    if (!header) {
      if (this.streamType !== SCTE_27.streamType || unit[1 + unit[0]] !== SCTE_27.tableId) return;
      this.name = unsupported('subtitles', 'SCTE 27');
      this.clearUnits++;
      return;
    }
    if (++this.clearUnits <= SNIFFED_UNITS)
      this.name = this.nameAfter(header.streamId, unit.subarray(header.payloadAt));
    if (header.pts === undefined) return;
    const stepTicks = stepBetween(this.lastPts ?? header.pts, header.pts);
    if (Math.abs(stepTicks) < PATIENCE_TICKS.audio) this.elapsedTicks += stepTicks;
    this.lastPts = header.pts;
  }

  /** Private stream types mean different things to different makers, so the packets outrank the PMT. */
  private nameAfter(streamId: number, payload: Buffer): StreamName | undefined {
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
