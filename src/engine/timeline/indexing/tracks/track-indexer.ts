import type { PesAssembler } from '../../../../formats/mpegts/pes.js';
import type { StreamInfo } from '../../../../formats/mpegts/stream-types.js';
import type { TrackIndexes } from '../stream-index.js';

/** Indexes one track of a program, on whichever PID it travels at the moment. */
export interface TrackIndexer<Info extends StreamInfo = StreamInfo> {
  /** What the first PMT that gave the track a language says about it, or else the latest PMT that listed it. */
  info: Info;
  /** For video and audio, the number of playable frames so far. */
  readonly frameCount?: number;
  /** Starts to read the track from `pid`, as `info` describes it. The caller feeds and flushes the assembler. */
  listen(pid: number): PesAssembler;
  /** Called when the stream has ended. */
  finish(): void;
  /** Called when the bytes before `offset`, and the epochs before `epoch`, can no longer be played. */
  forgetBefore(offset: number, epoch: number): void;
  /** Adds the track's index, as far as it is known, to `into`. */
  report(into: TrackIndexes): void;
}

export type InfoOf<Kind extends StreamInfo['kind']> = Extract<StreamInfo, { kind: Kind }>;
