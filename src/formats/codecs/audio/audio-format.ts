export type AudioCodec = 'mp2' | 'mp3' | 'aac' | 'aac-latm' | 'ac3' | 'eac3' | 'dts' | 'lpcm' | 'opus';

export interface AudioFormat {
  codec: AudioCodec;
  /** For HE-AAC, the rate of its core, which is the one that `samples` counts in. */
  sampleRate: number;
  channels: number;
  /** Set if the two channels are independent, most often two languages. */
  isDualMono?: true;
  /** Whether this is AAC-LC at 48 kHz in stereo, with one block to a frame, which is what the encoder would produce. */
  isPlainAac?: boolean;
  /** For AAC in ADTS: the program config element that describes the channels, in base64, if there is one. */
  programConfig?: string;
  /** LPCM only. */
  sampleBits?: number;
}

export type ChannelLayout = Pick<AudioFormat, 'channels' | 'isDualMono' | 'programConfig'>;

export const DUAL_MONO: ChannelLayout = { channels: 2, isDualMono: true };

/** The headers of every codec that has a sync word state a frame's size within this many bytes. */
export const AUDIO_HEADER_BYTES = 12;
const MIN_FRAME_BYTES = 8;

export interface AudioHeader {
  codec: AudioCodec;
  sizeBytes: number;
  /** 0 for a frame that only adds channels or detail to the one before. */
  samples: number;
  /** Undefined when the frame takes its format from an earlier one. */
  format?: AudioFormat;
  /** Set if the data ends before the part of the frame that tells its format. */
  needsMoreData?: true;
}

/** A frame of a codec that has no sync word, and so is found by its place in a PES packet. */
export interface AlignedFrame {
  bytes: Buffer;
  samples: number;
  format: AudioFormat;
}

/**
 * Returns undefined if a value is missing or impossible, as when a header has a code that its codec does not define.
 */
export function audioHeader(
  codec: AudioCodec,
  sizeBytes: number,
  samples: number,
  sampleRate: number,
  layout: ChannelLayout,
): AudioHeader | undefined {
  if (!(sizeBytes >= MIN_FRAME_BYTES && sampleRate > 0 && layout.channels > 0)) return undefined;
  return { codec, sizeBytes, samples, format: { codec, sampleRate, ...layout } };
}

export function sameAudioFormat(a: AudioFormat | undefined, b: AudioFormat | undefined): boolean {
  return (
    a?.codec === b?.codec &&
    a?.sampleRate === b?.sampleRate &&
    a?.channels === b?.channels &&
    a?.isDualMono === b?.isDualMono &&
    a?.sampleBits === b?.sampleBits
  );
}
