import { AUDIO_HEADER_BYTES, sameAudioFormat, type AudioFormat, type AudioHeader } from './audio-format.js';
import { parseAudioHeader } from './audio-headers.js';

export interface AudioFrame<Source> {
  /** May be a view into the payload that was pushed. */
  bytes: Buffer;
  samples: number;
  format: AudioFormat;
  /** Whether a decoder can start with this frame. */
  selfContained: boolean;
  /** The `source` that was pushed with the payload in which the frame starts. */
  source: Source;
}

/** A new format is only believed when this many further headers agree with it. */
const CONFIRMING_HEADERS = 2;
const EMPTY = Buffer.alloc(0);

/** Splits an audio stream into frames, whatever its codec, and drops the bytes that are not part of a frame. */
export class AudioFramer<Source> {
  private rest: Buffer = EMPTY;
  /** The payloads that `rest` is made of, and where each starts in it. */
  private sources: { at: number; source: Source }[] = [];
  private format: AudioFormat | undefined;
  /** Whether `rest` starts where the last frame ended. */
  isInSync = false;

  /** `expected` stands in for the frames before the first, when reading starts in the middle of a known stream. */
  constructor(private readonly expected?: AudioFormat) {}

  push(payload: Buffer, source: Source): AudioFrame<Source>[] {
    const data = this.rest.length > 0 ? Buffer.concat([this.rest, payload]) : payload;
    if (payload.length > 0) this.sources.push({ at: this.rest.length, source });
    const frames: AudioFrame<Source>[] = [];
    let at = 0;
    while (at + AUDIO_HEADER_BYTES <= data.length) {
      const header = parseAudioHeader(data, at, this.format ?? this.expected);
      const verdict = header ? this.classify(header, data, at) : 'junk';
      if (verdict === 'undecided') break;
      this.isInSync = verdict === 'frame';
      if (!header || !this.isInSync) {
        at++;
        continue;
      }
      this.format = header.format ?? this.format;
      const { format } = this;
      const bytes = data.subarray(at, at + header.sizeBytes);
      const selfContained = header.format !== undefined;
      if (format) frames.push({ bytes, samples: header.samples, format, selfContained, source: this.sourceAt(at) });
      at += header.sizeBytes;
    }
    this.keepFrom(data, at);
    return frames;
  }

  /** Forgets the frame in progress, because its remainder is lost. */
  interrupt(): void {
    this.rest = EMPTY;
    this.sources = [];
    this.isInSync = false;
  }

  private classify(header: AudioHeader, data: Buffer, at: number): 'frame' | 'junk' | 'undecided' {
    if (header.needsMoreData) return 'undecided';
    const isKnown = header.format ? sameAudioFormat(header.format, this.format) : header.codec === this.format?.codec;
    if (!isKnown && !header.format) return 'junk';
    let next = at + header.sizeBytes;
    if (next > data.length) return 'undecided';
    if (isKnown && (this.isInSync || next === data.length)) return 'frame';
    for (let headersNeeded = isKnown ? 1 : CONFIRMING_HEADERS; headersNeeded > 0; headersNeeded--) {
      if (next + AUDIO_HEADER_BYTES > data.length) return 'undecided';
      const nextHeader = parseAudioHeader(data, next, header.format ?? this.format);
      if (nextHeader?.needsMoreData) return 'undecided';
      if (!nextHeader) return 'junk';
      if (nextHeader.format && !sameAudioFormat(nextHeader.format, header.format ?? this.format)) return 'junk';
      next += nextHeader.sizeBytes;
    }
    return 'frame';
  }

  private sourceAt(at: number): Source {
    while (this.sources.length > 1 && this.sources[1].at <= at) this.sources.shift();
    return this.sources[0].source;
  }

  private keepFrom(data: Buffer, at: number): void {
    if (at < data.length) this.sourceAt(at);
    else this.sources = [];
    for (const entry of this.sources) entry.at -= at;
    this.rest = at < data.length ? Buffer.from(data.subarray(at)) : EMPTY;
  }
}
