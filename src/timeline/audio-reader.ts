import { sameAudioFormat, type AudioFormat } from '../codecs/audio-format.js';
import { AudioFramer } from '../codecs/audio-framer.js';
import { intactPayload, PesAssembler } from '../mpegts/pes.js';
import { TICKS_PER_SEC } from '../mpegts/timestamps.js';

/** Below one frame of any codec, and far below what anyone notices as lip-sync error. */
const JITTER_TICKS = 0.01 * TICKS_PER_SEC;

export interface TimedFrame {
  /** Only valid during the call that gets the frame. */
  bytes: Buffer;
  format: AudioFormat;
  durationTicks: number;
  /** The PES packet's stamp, on the first frame that starts in it. */
  stamp: number | undefined;
  /** Whether this is the first frame of its format in its PES packet that a decoder can start with. */
  isEntry: boolean;
  /** The offset of the PES packet in which it starts, and the end of the one that completed it. */
  offset: number;
  endOffset: number;
}

interface Packet {
  offset: number;
  stamp: number | undefined;
  entryFormat?: AudioFormat;
}

/** Turns one PID's transport packets into whole audio frames. The scan and the feed must see the same ones. */
export function audioFrameReader(onFrame: (frame: TimedFrame) => void): PesAssembler {
  const framer = new AudioFramer<Packet>();
  return new PesAssembler((pes) => {
    const { bytes: payload, whole } = intactPayload(pes);
    const packet = { offset: pes.offset, stamp: pes.pts };
    for (const { bytes, samples, format, selfContained, source } of framer.push(payload, packet)) {
      const stamp = samples > 0 ? source.stamp : undefined;
      const isEntry = selfContained && !sameAudioFormat(source.entryFormat, format);
      if (samples > 0) source.stamp = undefined;
      if (isEntry) source.entryFormat = format;
      const durationTicks = (samples * TICKS_PER_SEC) / format.sampleRate;
      onFrame({ bytes, format, durationTicks, stamp, isEntry, offset: source.offset, endOffset: pes.endOffset });
    }
    if (!whole) framer.interrupt();
  });
}

/**
 * The time of a frame. Counted samples win over a stamp that nearly agrees with them: stamps are often rounded to
 * milliseconds, and two encoder runs that each trusted their first stamp would meet with a click.
 */
export function steadyTicks(countedTicks: number, stampTicks: number | undefined): number {
  return stampTicks === undefined || Math.abs(stampTicks - countedTicks) < JITTER_TICKS ? countedTicks : stampTicks;
}
