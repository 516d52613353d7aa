/** Cuts what ffmpeg writes into samples. */
import { withoutAdtsHeader } from '../../../formats/codecs/audio/aac.js';
import { AUDIO_HEADER_BYTES } from '../../../formats/codecs/audio/audio-format.js';
import { parseAudioHeader } from '../../../formats/codecs/audio/audio-headers.js';
import { H264_NAL } from '../../../formats/codecs/video/h264.js';
import { u32 } from '../../../formats/mp4/box.js';
import type { ParameterSets } from '../../../formats/mp4/init-segment.js';
import type { Ratio } from '../../timeline/indexing/tracks/frame-rate.js';
import type { Sample } from './run.js';

const FLV = { fileHeaderBytes: 13, tagHeaderBytes: 11, tagTrailerBytes: 4, videoTag: 9, config: 0, picture: 1 };

/**
 * Cuts a byte stream into records. `sizeOf` gets at least the first `headerBytes` of a record, and returns that
 * record's length.
 */
export async function* records(
  chunks: AsyncIterable<Buffer>,
  headerBytes: number,
  sizeOf: (start: Buffer) => number,
): AsyncGenerator<Buffer> {
  let rest: Buffer = Buffer.alloc(0);
  for await (const chunk of chunks) {
    rest = rest.length > 0 ? Buffer.concat([rest, chunk]) : chunk;
    while (rest.length >= headerBytes) {
      const size = sizeOf(rest);
      if (size > rest.length) break;
      yield rest.subarray(0, size);
      rest = rest.subarray(size);
    }
  }
}

export function* lengthPrefixedUnits(data: Buffer): Generator<Buffer> {
  for (let at = 0; at + 4 <= data.length;) yield data.subarray(at + 4, (at += 4 + data.readUInt32BE(at)));
}

/**
 * Separates a picture's slices from any SPS and PPS that came with them, and drops all other units. x264 adds 700 bytes
 * of its settings to each run. Some drivers write their own SPS, which their slices then need in place of ffmpeg's.
 */
function splitPicture(data: Buffer): { slices: Buffer; inBand: Partial<ParameterSets> } {
  const units = [...lengthPrefixedUnits(data)];
  const typeOf = (unit: Buffer): number => unit[0] & 0x1f;
  const kept = units.filter((unit) => typeOf(unit) <= H264_NAL.idr);
  if (kept.length === units.length) return { slices: data, inBand: {} };
  const inBand: Partial<ParameterSets> = {};
  for (const unit of units) {
    if (typeOf(unit) === H264_NAL.sps) inBand.sps = Buffer.from(unit);
    if (typeOf(unit) === H264_NAL.pps) inBand.pps = Buffer.from(unit);
  }
  return { slices: Buffer.concat(kept.flatMap((unit) => [u32(unit.length), unit])), inBand };
}

function readAvcConfig(config: Buffer): ParameterSets {
  const spsEnd = 8 + config.readUInt16BE(6);
  const ppsEnd = spsEnd + 3 + config.readUInt16BE(spsEnd + 1);
  return { sps: Buffer.from(config.subarray(8, spsEnd)), pps: Buffer.from(config.subarray(spsEnd + 3, ppsEnd)) };
}

export async function* readFlvVideo(chunks: AsyncIterable<Buffer>, rate: Ratio): AsyncGenerator<Sample> {
  const sizeOf = (start: Buffer): number =>
    start.toString('latin1', 0, 3) === 'FLV'
      ? FLV.fileHeaderBytes
      : FLV.tagHeaderBytes + start.readUIntBE(1, 3) + FLV.tagTrailerBytes;
  let parameterSets: ParameterSets | undefined;
  let firstShownMs: number | undefined;
  let position = 0;
  for await (const tag of records(chunks, FLV.tagHeaderBytes, sizeOf)) {
    if (tag[0] !== FLV.videoTag) continue;
    const body = tag.subarray(FLV.tagHeaderBytes, -FLV.tagTrailerBytes);
    if (body[1] === FLV.config) parameterSets = readAvcConfig(body.subarray(5));
    if (body[1] !== FLV.picture) continue;
    const shownMs = tag[7] * 2 ** 24 + tag.readUIntBE(4, 3) + body.readIntBE(2, 3);
    firstShownMs ??= shownMs;
    const reorderFrames = Math.round(((shownMs - firstShownMs) * rate.num) / rate.den / 1000) - position++;
    const { slices, inBand } = splitPicture(body.subarray(5));
    parameterSets &&= { ...parameterSets, ...inBand };
    const statesSets = position === 1 || inBand.sps !== undefined || inBand.pps !== undefined;
    const isKey = body[0] >> 4 === 1;
    yield { data: slices, isKey, reorderFrames, parameterSets: statesSets ? parameterSets : undefined };
  }
}

/** Reads AAC or AC-3 frames. The ADTS header is taken off each AAC frame. */
export async function* readAudioFrames(chunks: AsyncIterable<Buffer>): AsyncGenerator<Sample> {
  const sizeOf = (start: Buffer): number => {
    const header = parseAudioHeader(start, 0);
    if (!header) throw new Error('ffmpeg wrote something other than audio frames');
    return header.sizeBytes;
  };
  for await (const frame of records(chunks, AUDIO_HEADER_BYTES, sizeOf)) {
    yield { data: frame[0] === 0xff ? withoutAdtsHeader(frame) : frame, isKey: true, reorderFrames: 0 };
  }
}
