/** Turns the plan of a decoder input into a small, clean transport stream for ffmpeg to read. */
import { AppError, messageOf, systemCodeOf } from '../../../common/errors.js';
import { withStatedChannels } from '../../../formats/codecs/audio/aac.js';
import { sameAudioFormat } from '../../../formats/codecs/audio/audio-format.js';
import { opusChannelCodeOf } from '../../../formats/codecs/audio/opus.js';
import { isScrambled, NULL_PID, PacketReader, pidOf } from '../../../formats/mpegts/packet.js';
import { Packetizer } from '../../../formats/mpegts/packetizer.js';
import {
  AUDIO_STREAM_ID,
  intactPayload,
  PesAssembler,
  PRIVATE_STREAM_ID,
  VIDEO_STREAM_ID,
  writePesHeader,
  type Pes,
} from '../../../formats/mpegts/pes.js';
import { announceOpus, announceStream, programDescriptorsFor } from '../../../formats/mpegts/stream-types.js';
import { unwrap } from '../../../formats/mpegts/timestamps.js';
import { readChunks, type ByteRange, type ByteSource } from '../byte-source.js';
import { audioFrameReader, steadyTicks, type TimedFrame } from './audio-reader.js';
import type { AudioDecoderInput, DecoderInput, InputLeg, VideoDecoderInput } from './decoder-input-plan.js';

const MEDIA_PID = 0x100;
const SUBTITLE_PID = 0x101;
const CHUNK_BYTES = 256 * 1024;
/** ffmpeg reads 8 kB to learn the packet size, and finds no streams at all in an input that ends before that. */
const END_PADDING = new Packetizer().unit(NULL_PID, Buffer.alloc(16 * 1024, 0xff));

export interface InputSource extends ByteSource {
  strideBytes: number;
}

/** Reads one PID, starting at an offset. */
interface PidReader {
  pid: number;
  startOffset: number;
  assembler: PesAssembler;
}

/**
 * Collects bytes in a buffer that is used again. A new buffer for each picture would keep the garbage collector busy.
 */
class ReusedBuffer {
  private buffer = Buffer.alloc(0);
  private used = 0;

  /** Adds room for `bytes`, and returns that room. The caller must fill it at once. */
  extend(bytes: number): Buffer {
    if (this.used + bytes > this.buffer.length) {
      this.buffer = Buffer.concat([this.buffer.subarray(0, this.used)], 2 * (this.used + bytes));
    }
    return this.buffer.subarray(this.used, (this.used += bytes));
  }

  /** Returns the collected bytes, and starts afresh. They are valid until the next call of `extend`. */
  take(): Buffer {
    const taken = this.buffer.subarray(0, this.used);
    this.used = 0;
    return taken;
  }
}

/** Gathers the packets of a decoder input until they are taken. */
class Output {
  /** Set once the decoder input has everything that it needs. */
  isFull = false;
  isEmpty = true;
  private readonly unit = new ReusedBuffer();
  private readonly packets = new ReusedBuffer();
  private readonly packetizer = new Packetizer((bytes) => this.packets.extend(bytes));

  constructor(decoderInput: DecoderInput) {
    const codec = decoderInput.kind === 'video' ? decoderInput.codec : decoderInput.format.codec;
    const isOpus = decoderInput.kind === 'audio' && codec === 'opus';
    const streams = [
      isOpus ? announceOpus(MEDIA_PID, opusChannelCodeOf(decoderInput.format)) : announceStream(MEDIA_PID, codec),
    ];
    if (decoderInput.kind === 'video' && decoderInput.subtitleDisplay)
      streams.push(announceStream(SUBTITLE_PID, 'dvb-bitmap'));
    this.packetizer.tables(streams, programDescriptorsFor(codec));
  }

  add(pid: number, streamId: number, parts: Buffer[], pts?: number, dts?: number): void {
    this.isEmpty = false;
    for (const part of [writePesHeader(streamId, parts, pts, dts), ...parts]) this.unit.extend(part.length).set(part);
    this.packetizer.unit(pid, this.unit.take());
  }

  take(): Buffer[] {
    return [this.packets.take()].filter(({ length }) => length > 0);
  }
}

function videoPidReaders(
  decoderInput: VideoDecoderInput,
  leg: VideoDecoderInput['legs'][number],
  output: Output,
): PidReader[] {
  const badStamps = new Set(leg.badStamps);
  let headers = leg === decoderInput.legs[0] ? [Buffer.from(decoderInput.headers, 'base64')] : [];
  let nowTicks = leg.startTicks;
  const restamp = (stamp: number | undefined): number | undefined =>
    stamp === undefined ? undefined : unwrap(stamp + leg.shiftTicks, nowTicks);

  const onPicture = (pes: Pes): void => {
    if (output.isFull) return;
    const [pts, dts] = badStamps.has(pes.offset) ? [] : [restamp(pes.pts), restamp(pes.dts)];
    nowTicks = dts ?? pts ?? nowTicks;
    output.add(MEDIA_PID, VIDEO_STREAM_ID, [...headers, pes.payload], pts, dts);
    output.isFull = nowTicks > decoderInput.untilTicks;
    headers = [];
  };
  const pictures = new PesAssembler(onPicture, { ignoresLength: true });
  const subtitles = new PesAssembler((pes) => {
    const { bytes, whole } = intactPayload(pes);
    if (whole) output.add(SUBTITLE_PID, PRIVATE_STREAM_ID, [bytes], restamp(pes.pts) ?? nowTicks);
  });
  const pidReaders = [{ pid: leg.pid, startOffset: leg.startOffset, assembler: pictures }];
  return leg.subtitles ? [...pidReaders, { ...leg.subtitles, assembler: subtitles }] : pidReaders;
}

function audioPidReaders(
  decoderInput: AudioDecoderInput,
  leg: AudioDecoderInput['legs'][number],
  output: Output,
): PidReader[] {
  const badStamps = new Set(leg.badStamps);
  let nextTicks: number | undefined;
  let isInside = false;
  const onFrame = ({ bytes, format, durationTicks, stamp, isEntry, offset }: TimedFrame): void => {
    if (!sameAudioFormat(format, decoderInput.format) || (nextTicks === undefined && !isEntry)) return;
    const isStamped = stamp !== undefined && !badStamps.has(offset);
    const ticks =
      nextTicks === undefined
        ? leg.startTicks
        : steadyTicks(nextTicks, isStamped ? unwrap(stamp + leg.shiftTicks, nextTicks) : undefined);
    nextTicks = ticks + durationTicks;
    const middleTicks = ticks + durationTicks / 2;
    // LATM repeats its configuration only now and then, so all its frames are needed from the entry point on.
    const isLateEnough = middleTicks >= leg.fromTicks || (format.codec === 'aac-latm' && leg === decoderInput.legs[0]);
    // ffmpeg cannot even pad a track of which it has seen no frame, so a range inside a gap gets the frame after it.
    if (durationTicks > 0) isInside = isLateEnough && (middleTicks < leg.untilTicks || output.isEmpty);
    if (isInside) {
      const frame = format.codec === 'aac' ? withStatedChannels(bytes, format) : bytes;
      output.add(MEDIA_PID, AUDIO_STREAM_ID, [frame], durationTicks > 0 ? ticks : undefined);
    }
    output.isFull ||= leg === decoderInput.legs.at(-1) && middleTicks >= leg.untilTicks;
  };
  return [{ pid: leg.pid, startOffset: leg.startOffset, assembler: audioFrameReader(onFrame, decoderInput.format) }];
}

/** The error for a source that could not be read. An AppError, such as an expired buffer's, explains itself already. */
export function unreadableSource(cause: unknown): AppError {
  if (cause instanceof AppError) return cause;
  const reason = systemCodeOf(cause) ?? messageOf(cause);
  const message = `The item's file cannot be read (${reason}). Check its disk and its permissions.`;
  return new AppError('ITEM_OFFLINE', message, { cause });
}

async function* readSource(source: InputSource, range: ByteRange): AsyncGenerator<Buffer> {
  try {
    yield* readChunks(source, range, CHUNK_BYTES);
  } catch (error) {
    throw unreadableSource(error);
  }
}

async function* readLeg(
  source: InputSource,
  leg: InputLeg,
  pidReaders: PidReader[],
  output: Output,
): AsyncGenerator<Buffer> {
  const startOffset = Math.min(...pidReaders.map((pidReader) => pidReader.startOffset));
  const pids = new Set(pidReaders.map(({ pid }) => pid));
  const onPacket = (data: Buffer, at: number, offset: number): boolean => {
    const pid = pidOf(data, at);
    if (!pids.has(pid)) return true;
    for (const pidReader of pidReaders) {
      if (pidReader.pid === pid && offset >= pidReader.startOffset && !isScrambled(data, at))
        pidReader.assembler.push(data, at, offset);
    }
    return false;
  };
  const reader = new PacketReader(onPacket, startOffset, source.strideBytes);
  for await (const chunk of readSource(source, { startOffset, endOffset: leg.endOffset })) {
    reader.push(chunk);
    yield* output.take();
    if (output.isFull) return;
  }
  reader.end();
  for (const pidReader of pidReaders) pidReader.assembler.flush();
  yield* output.take();
}

/**
 * Yields the transport stream that `decoderInput` plans. Each chunk is valid until the next is asked for. Throws
 * ITEM_OFFLINE if the source cannot be read.
 */
export async function* readDecoderInput(source: InputSource, decoderInput: DecoderInput): AsyncGenerator<Buffer> {
  const output = new Output(decoderInput);
  const legs =
    decoderInput.kind === 'video'
      ? decoderInput.legs.map((leg) => ({ leg, makePidReaders: () => videoPidReaders(decoderInput, leg, output) }))
      : decoderInput.legs.map((leg) => ({ leg, makePidReaders: () => audioPidReaders(decoderInput, leg, output) }));
  for (const { leg, makePidReaders } of legs) if (!output.isFull) yield* readLeg(source, leg, makePidReaders(), output);
  yield END_PADDING;
}

/** Yields the frames of an audio decoder input, each with its time on that input's clock. */
export async function* readDecoderInputUnits(
  source: InputSource,
  decoderInput: AudioDecoderInput,
): AsyncGenerator<{ ticks: number; bytes: Buffer }> {
  const units: { ticks: number; bytes: Buffer }[] = [];
  const assembler = new PesAssembler(({ pts, payload }) => {
    if (pts !== undefined) units.push({ ticks: pts, bytes: Buffer.from(payload) });
  });
  const reader = new PacketReader((data, at, offset) => {
    if (pidOf(data, at) === MEDIA_PID) assembler.push(data, at, offset);
  });
  for await (const chunk of readDecoderInput(source, decoderInput)) {
    reader.push(chunk);
    yield* units.splice(0);
  }
}
