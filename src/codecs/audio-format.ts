export type AudioCodec = 'mp2' | 'mp3' | 'aac' | 'aac-latm' | 'ac3' | 'eac3' | 'dts';

export interface AudioFormat {
  codec: AudioCodec;
  /** For HE-AAC, the rate of its core, which is the one that `samples` counts in. */
  sampleRate: number;
  channels: number;
  /** AAC-LC at 48 kHz in stereo, one block to a frame: just what the server would make of it. */
  isPlainAac?: boolean;
}

export interface AudioHeader {
  codec: AudioCodec;
  sizeBytes: number;
  /** 0 for a frame that only adds channels or detail to the one before. */
  samples: number;
  /** Undefined when the frame relies on an earlier one for it. */
  format?: AudioFormat;
}

export function sameAudioFormat(a: AudioFormat | undefined, b: AudioFormat | undefined): boolean {
  return a?.codec === b?.codec && a?.sampleRate === b?.sampleRate && a?.channels === b?.channels;
}
