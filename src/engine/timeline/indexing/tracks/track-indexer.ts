import type { PesAssembler } from '../../../../formats/mpegts/pes.js';
import type { StreamInfo } from '../../../../formats/mpegts/stream-types.js';
import type { TrackIndexes } from '../stream-index.js';

/** Indexes one track of a programme, on whichever PID it travels at the moment. */
export interface TrackIndexer<Info extends StreamInfo = StreamInfo> {
  /** From the first PMT that gave it a language, or else the latest that listed the track. */
  info: Info;
  /** For video and audio: the frames so far that can be played. */
  readonly frameCount?: number;
  /** Starts to read the track from `pid`, as `info` describes it. The caller feeds and flushes the assembler. */
  listen(pid: number): PesAssembler;
  /** The stream has ended. */
  finish(): void;
  /** The bytes before `offset`, and the epochs before `epoch`, are no longer there to be played. */
  forgetBefore(offset: number, epoch: number): void;
  /** Adds what is known so far. */
  report(into: TrackIndexes): void;
}

export type InfoOf<Kind extends StreamInfo['kind']> = Extract<StreamInfo, { kind: Kind }>;
