/** Repackages a recording's own H.264 without encoding it, in segments that start at its own IDR pictures. */
import { AppError } from '../../../common/errors.js';
import { H264_NAL } from '../../../formats/codecs/video/h264.js';
import { startCodeUnits } from '../../../formats/codecs/video/start-codes.js';
import { u32 } from '../../../formats/mp4/box.js';
import { TIMESCALE, writeFragment } from '../../../formats/mp4/fragment.js';
import { writeInitSegment, type ParameterSets } from '../../../formats/mp4/init-segment.js';
import { TICKS_PER_SEC } from '../../../formats/mpegts/timestamps.js';
import type { VideoStretch } from '../../timeline/indexing/stream-index.js';
import { outputRate } from '../../timeline/indexing/tracks/frame-rate.js';
import { readPictures } from '../../timeline/reading/picture-reader.js';
import type { Part, Timeline } from '../../timeline/timeline.js';
import type { OriginalRendition, Presentation } from '../presentation/presentation.js';

/** With longer GOPs, a seek has to fetch and decode too much. This limit admits x264's default of 250 pictures. */
const MAX_GOP_TICKS = 10.5 * TICKS_PER_SEC;
/** This tolerance lets a GOP that is one frame short of the segment length count as a segment. */
const SLACK_TICKS = 0.1 * TICKS_PER_SEC;
/** The H.264 profiles that every player decodes: Baseline, Main and High. */
const PLAYABLE_PROFILES = [66, 77, 100];
const DROPPED_UNITS = [H264_NAL.delimiter, H264_NAL.filler];

const toTime = (ticks: number): number => Math.round((ticks * TIMESCALE) / TICKS_PER_SEC);

/**
 * Splits Annex B data into NAL units. A unit never ends in a zero byte, so trailing zeros belong to the next start
 * code.
 */
function unitsOf(annexB: Buffer): Buffer[] {
  const trimmed = [...startCodeUnits(annexB)].map((unit) => unit.subarray(0, unit.findLastIndex(Boolean) + 1));
  return trimmed.filter((unit) => unit.length > 0);
}

function parameterSetsOf({ headers }: VideoStretch): ParameterSets | undefined {
  const [sps, pps, ...more] = unitsOf(Buffer.from(headers, 'base64'));
  return pps && more.length === 0 && (sps[0] & 0x1f) === H264_NAL.sps ? { sps, pps } : undefined;
}

/** Why the video cannot be passed on untouched, or undefined if it can. */
export function obstacleToOriginal({ complete, video }: Timeline): string | undefined {
  const [part, ...others] = video.flatMap(({ parts }) => parts);
  if (!part) return 'it has no video';
  const { stretch } = part;
  const { codec, interlaced, profileIdc = 0, hdr } = stretch.format;
  if (codec !== 'h264' || interlaced) return 'its video is not progressive H.264';
  if (!PLAYABLE_PROFILES.includes(profileIdc) || hdr) return 'most players cannot show its H.264 profile or its HDR';
  if (!complete) return 'it is live, or still being written or indexed';
  if (others.length > 0 || part.startTicks > SLACK_TICKS) return 'its video breaks off or changes on the way';
  if (!stretch.cuts || !parameterSetsOf(stretch)) {
    return 'its video is damaged, starts without an IDR picture, or changes its parameter sets';
  }
  const edges = [...stretch.cuts.ticks, stretch.endTicks];
  const isRegular = edges.every((ticks, i) => i === 0 || ticks - edges[i - 1] <= MAX_GOP_TICKS);
  return isRegular ? undefined : `its IDR pictures are more than ${MAX_GOP_TICKS / TICKS_PER_SEC} s apart`;
}

/** Lists where each segment starts. The last entry is where the video ends. */
function edgesOf({ stretch, shiftTicks }: Part<VideoStretch>, segmentSec: number): OriginalRendition['edges'] {
  const { cuts = { ticks: [], offsets: [] }, endTicks, endOffset } = stretch;
  const edges: OriginalRendition['edges'] = [];
  for (const [i, cutTicks] of cuts.ticks.entries()) {
    const ticks = cutTicks + shiftTicks;
    const isFarEnough = ticks - (edges.at(-1)?.ticks ?? -Infinity) >= segmentSec * TICKS_PER_SEC - SLACK_TICKS;
    // If the file was cut inside a picture, a last segment of only a picture or two could turn out empty.
    const isAtEnd = i > 0 && endTicks - cutTicks < 2 * SLACK_TICKS;
    if (isFarEnough && !isAtEnd) edges.push({ ticks, offset: cuts.offsets[i] });
  }
  return [...edges, { ticks: endTicks + shiftTicks, offset: endOffset }];
}

export function originalOf({ item: { title, timeline }, segmentSec, burn }: Presentation): OriginalRendition {
  const obstacle = burn ? 'subtitles can only be burnt in by encoding' : obstacleToOriginal(timeline);
  const part = timeline.video.at(0)?.parts[0];
  const parameterSets = part && parameterSetsOf(part.stretch);
  if (obstacle || !part || !parameterSets) {
    const message = `"${title}" is not offered untouched: ${obstacle}. Use master.m3u8 or manifest.mpd.`;
    throw new AppError('RENDITION_NOT_FOUND', message);
  }
  const { format, framesPerSec } = part.stretch;
  const edges = edgesOf(part, segmentSec);
  const lengths = edges.slice(1).map((edge, i) => ({
    sec: (edge.ticks - edges[i].ticks) / TICKS_PER_SEC,
    bits: 8 * (edge.offset - edges[i].offset),
  }));
  // The stored bytes include the audio and the packet headers, so no segment can be larger than they are.
  const peakBitrate = Math.ceil(lengths.reduce((peak, { sec, bits }) => Math.max(peak, bits / Math.max(1, sec)), 0));
  const totalSec = lengths.reduce((sum, { sec }) => sum + sec, 0);
  const totalBits = lengths.reduce((sum, { bits }) => sum + bits, 0);
  return {
    name: 'original',
    codec: `avc1.${parameterSets.sps.toString('hex', 1, 4)}`,
    encoding: { width: format.width, height: format.height, rate: outputRate(framesPerSec) },
    pixelAspect: Number(((format.aspect * format.height) / format.width).toFixed(6)),
    nominalBitrate: Math.min(peakBitrate, Math.ceil(totalBits / totalSec)),
    peakBitrate,
    longestSec: lengths.reduce((longest, { sec }) => Math.max(longest, sec), 0),
    segmentCount: lengths.length,
    timeOf: (index) => toTime(edges[index].ticks),
    edges,
    part,
    parameterSets,
  };
}

/** Replaces each encoded audio rendition with the source's own audio, wherever that can be passed on. */
export function withCopiedAudio(presentation: Presentation): Presentation {
  const { audio, copiedAudio } = presentation;
  return {
    ...presentation,
    audio: audio.map((track) => copiedAudio.find(({ copyOf }) => copyOf === track.name) ?? track),
  };
}

export function originalInitSegment({ encoding, pixelAspect, parameterSets }: OriginalRendition): Buffer {
  return writeInitSegment({ codec: 'h264', ...encoding, pixelAspect, ...parameterSets });
}

export async function originalSegment(
  { item, origin }: Presentation,
  { part, edges, timeOf }: OriginalRendition,
  index: number,
): Promise<Buffer> {
  const range = { startOffset: edges[index].offset, endOffset: edges[index + 1].offset };
  const pictures = await readPictures(item.source, part, range, edges[index].ticks);
  // Decode times are derived from the presentation times, because the source's own are often missing, and would start
  // before the item does.
  const decodeTimes = [...pictures.map(({ ticks }) => toTime(ticks)).sort((a, b) => a - b), timeOf(index + 1)];
  const samples = pictures.map(({ ticks, data }, i) => {
    const units = unitsOf(data).filter((unit) => !DROPPED_UNITS.includes(unit[0] & 0x1f));
    return {
      data: Buffer.concat(units.flatMap((unit) => [u32(unit.length), unit])),
      duration: Math.max(0, decodeTimes[i + 1] - decodeTimes[i]),
      compositionOffset: toTime(ticks) - decodeTimes[i] + origin.mp4,
      isKey: units.some((unit) => (unit[0] & 0x1f) === H264_NAL.idr),
    };
  });
  return writeFragment({ sequenceNumber: index + 1, decodeTime: Math.max(0, decodeTimes[0]), samples });
}
