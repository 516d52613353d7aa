/** Cuts one key picture out of a video stream, so that it can be shown alone. */
import { H264_NAL } from './h264.js';
import { HEVC_NAL } from './hevc.js';
import { startCodeUnits, withStartCodes } from './start-codes.js';
import type { VideoCodec } from './video-format.js';
import { createVideoScanner } from './video-scanner.js';

interface Syntax {
  /** Whether the unit is picture data, not a header. */
  isSlice(unit: Buffer): boolean;
  /** Whether a slice that follows a slice starts another picture. */
  isFirstSlice(unit: Buffer): boolean;
  /** Makes a decoder show the picture now, and start afresh with the next. */
  endOfSequence: Buffer;
}

const SYNTAXES: Record<VideoCodec, Syntax> = {
  mpeg2: { isSlice: ([code]) => code >= 1 && code <= 0xaf, isFirstSlice: () => false, endOfSequence: Buffer.of(0xb7) },
  h264: {
    isSlice: ([header]) => (header & 0x1f) <= H264_NAL.idr,
    isFirstSlice: (unit) => unit[1] >= 0x80,
    endOfSequence: Buffer.of(0x0a),
  },
  hevc: {
    isSlice: ([header]) => header >> 1 <= HEVC_NAL.lastKey,
    isFirstSlice: (unit) => unit[2] >= 0x80,
    endOfSequence: Buffer.of(0x48, 0x01),
  },
};

/** Each frame or field, with the headers before it. The last is left out unless the stream has ended. */
function* codedPictures({ isSlice, isFirstSlice }: Syntax, stream: Buffer, hasEnded: boolean): Generator<Buffer[]> {
  let units: Buffer[] = [];
  let isInSlices = false;
  for (const unit of startCodeUnits(stream)) {
    if (isInSlices && (!isSlice(unit) || isFirstSlice(unit))) {
      yield units;
      units = [];
    }
    isInSlices = isSlice(unit);
    units.push(unit);
  }
  if (isInSlices && hasEnded) yield units;
}

/**
 * The first frame in `stream` that needs no other. `headers` stand in for those that it does not bring along. Undefined
 * if it holds no whole one.
 */
export function firstKeyPicture(
  codec: VideoCodec,
  headers: Buffer,
  stream: Buffer,
  hasEnded: boolean,
): Buffer | undefined {
  const syntax = SYNTAXES[codec];
  const scanner = createVideoScanner(codec);
  const kept: Buffer[] = [];
  let frames = 0;
  for (const units of codedPictures(syntax, stream, hasEnded)) {
    let picture = Buffer.concat(withStartCodes(units));
    const found = scanner.scan(picture);
    if (kept.length === 0 && found.recoveryFrames !== 0) continue;
    if (kept.length === 0 && !scanner.format) picture = Buffer.concat([headers, picture]);
    kept.push(picture);
    frames += found.frames;
    if (frames >= 1) return Buffer.concat([...kept, ...withStartCodes([syntax.endOfSequence])]);
  }
  return undefined;
}
