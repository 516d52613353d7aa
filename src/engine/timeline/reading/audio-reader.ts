import { sameAudioFormat, type AlignedFrame, type AudioFormat } from '../../../formats/codecs/audio/audio-format.js';
import { AudioFramer, type AudioFrame } from '../../../formats/codecs/audio/audio-framer.js';
import { lpcmFrames } from '../../../formats/codecs/audio/lpcm.js';
import { opusFrames } from '../../../formats/codecs/audio/opus.js';
import { intactPayload, PesAssembler } from '../../../formats/mpegts/pes.js';
import { TICKS_PER_SEC } from '../../../formats/mpegts/timestamps.js';

/** This is shorter than one frame of any broadcast codec, and far below what anyone notices as a lip-sync error. */
const JITTER_TICKS = 0.01 * TICKS_PER_SEC;

export interface TimedFrame {
  /** The bytes are only valid during the call that gets the frame. */
  bytes: Buffer;
  format: AudioFormat;
  durationTicks: number;
  /** The PES packet's timestamp. Only the first frame that starts in the packet has it. */
  stamp: number | undefined;
  /** Whether this is the first frame of its format in its PES packet that a decoder can start with. */
  isEntry: boolean;
  /** The offset of the PES packet in which the frame starts, and the end of the packet that completes it. */
  offset: number;
  endOffset: number;
}

interface PesState {
  offset: number;
  stamp: number | undefined;
  entryFormat?: AudioFormat;
}

/** Splits each payload of one PID into frames, by sync words or, where the codec has none, from the payload's start. */
function frameSplitter(
  expected: AudioFormat | undefined,
): (payload: Buffer, isWhole: boolean, source: PesState) => AudioFrame<PesState>[] {
  const framer = new AudioFramer<PesState>(expected);
  let isLpcm = expected?.codec === 'lpcm';
  const alignedFrames = (payload: Buffer, isWhole: boolean): AlignedFrame[] | undefined => {
    if (expected?.codec === 'opus') return opusFrames(payload, expected);
    if (framer.isInSync) return undefined;
    const frames = lpcmFrames(payload);
    // What is left of a damaged LPCM packet is not searched for sync words, as samples often look like them.
    isLpcm = frames.length > 0 || (isLpcm && !isWhole);
    return isLpcm ? frames : undefined;
  };
  return (payload, isWhole, source) => {
    const aligned = alignedFrames(payload, isWhole);
    const frames = aligned?.map((frame) => ({ ...frame, selfContained: true, source })) ?? framer.push(payload, source);
    if (aligned || !isWhole) framer.interrupt();
    return frames;
  };
}

/**
 * Turns one PID's transport packets into whole audio frames. The scan and the decoder input both use it, because they
 * must see the same frames. `expected` is the format as far as the PMT or the index knows it.
 */
export function audioFrameReader(onFrame: (frame: TimedFrame) => void, expected?: AudioFormat): PesAssembler {
  const split = frameSplitter(expected);
  return new PesAssembler((pes) => {
    const { bytes: payload, whole } = intactPayload(pes);
    const packet = { offset: pes.offset, stamp: pes.pts };
    for (const { bytes, samples, format, selfContained, source } of split(payload, whole, packet)) {
      const stamp = samples > 0 ? source.stamp : undefined;
      const isEntry = selfContained && !sameAudioFormat(source.entryFormat, format);
      if (samples > 0) source.stamp = undefined;
      if (isEntry) source.entryFormat = format;
      const durationTicks = (samples * TICKS_PER_SEC) / format.sampleRate;
      onFrame({ bytes, format, durationTicks, stamp, isEntry, offset: source.offset, endOffset: pes.endOffset });
    }
  });
}

/**
 * The time of a frame. Counted samples win over a timestamp that nearly agrees with them. Timestamps are often rounded
 * to milliseconds, so two encoder runs that each trusted their first one would join with a click.
 */
export function steadyTicks(countedTicks: number, stampTicks: number | undefined): number {
  return stampTicks === undefined || Math.abs(stampTicks - countedTicks) < JITTER_TICKS ? countedTicks : stampTicks;
}
