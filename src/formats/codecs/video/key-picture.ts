/** Cuts one key picture out of a video stream, so that it can be shown alone. */
import { H264_NAL } from './h264.js';
import { HEVC_NAL } from './hevc.js';
import { MPEG4_CODE } from './mpeg4.js';
import { startCodeUnits, withStartCodes } from './start-codes.js';
import type { VideoCodec } from './video-format.js';
import { createVideoScanner } from './video-scanner.js';

interface Syntax {
  /** Whether the unit is picture data, not a header. */
  isSlice(unit: Buffer): boolean;
  /** Whether a slice that follows a slice starts another picture. */
  isFirstSlice(unit: Buffer): boolean;
  /** Changes or adds units so that a decoder shows the picture at once, and starts afresh with the next. */
  isolate(units: Buffer[]): Buffer[];
}

const HEVC_CLEAN_ACCESS = 21;
const HEVC_BROKEN_LINK = 18;

/**
 * Turns a CRA picture into a BLA picture. An end of sequence would not do for HEVC: before a CRA picture, it makes the
 * decoder discard all that it has not yet shown.
 */
function asBrokenLink(unit: Buffer): Buffer {
  if (unit[0] >> 1 !== HEVC_CLEAN_ACCESS) return unit;
  return Buffer.concat([Buffer.of(HEVC_BROKEN_LINK << 1), unit.subarray(1)]);
}

const endingWith =
  (code: number) =>
  (units: Buffer[]): Buffer[] => [...units, Buffer.of(code)];

const MPEG2_SYNTAX: Syntax = {
  isSlice: ([code]) => code >= 1 && code <= 0xaf,
  isFirstSlice: () => false,
  isolate: endingWith(0xb7),
};

const SYNTAXES: Record<VideoCodec, Syntax> = {
  mpeg1: MPEG2_SYNTAX,
  mpeg2: MPEG2_SYNTAX,
  mpeg4: { isSlice: ([code]) => code === MPEG4_CODE.picture, isFirstSlice: () => true, isolate: (units) => units },
  h264: {
    isSlice: ([header]) => (header & 0x1f) <= H264_NAL.idr,
    isFirstSlice: (unit) => unit[1] >= 0x80,
    isolate: endingWith(0x0a),
  },
  hevc: {
    isSlice: ([header]) => header >> 1 <= HEVC_NAL.lastKey,
    isFirstSlice: (unit) => unit[2] >= 0x80,
    isolate: (units) => units.map(asBrokenLink),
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
 * The first frame in `stream` that decodes without any other. `headers` are added if the frame brings none of its own.
 * Returns undefined if the stream holds no such frame in full.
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
    const found = scanner.scan(Buffer.concat(withStartCodes(units)));
    if (kept.length === 0 && found.recoveryFrames !== 0) continue;
    if (kept.length === 0 && !scanner.format) kept.push(...startCodeUnits(headers));
    kept.push(...units);
    frames += found.frames;
    if (frames >= 1) return Buffer.concat(withStartCodes(syntax.isolate(kept)));
  }
  return undefined;
}
