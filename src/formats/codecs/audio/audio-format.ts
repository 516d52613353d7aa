export type AudioCodec = 'mp2' | 'mp3' | 'aac' | 'aac-latm' | 'ac3' | 'eac3' | 'dts' | 'lpcm' | 'opus';

export interface AudioFormat {
  codec: AudioCodec;
  /** For HE-AAC, the rate of its core, which is the one that `samples` counts in. */
  sampleRate: number;
  channels: number;
  /** Set if its two channels are separate programmes, most often two languages. */
  isDualMono?: true;
  /** AAC-LC at 48 kHz in stereo, one block to a frame: just what the server would make of it. */
  isPlainAac?: boolean;
  /** AAC in ADTS: the program config element that describes its channels, in base64, if it has one. */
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
  /** Undefined when the frame relies on an earlier one for it. */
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

/** Undefined when a table had no value for one of the header's codes. */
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
