/** Finds what a request names in a presentation, or says why it is not there. */
import { AppError, type ErrorCode } from '../../../common/errors.js';
import { TICKS_PER_SEC } from '../../../formats/mpegts/timestamps.js';
import { SD_MAX_HEIGHT, SEGMENTED_PROFILES, TARGET_PROFILES, type Container } from '../../transform/profiles.js';
import type {
  MuxedRendition,
  Presentation,
  Rendition,
  Segmented,
  TextRendition,
  VideoRendition,
} from './presentation.js';

export interface Segmentation {
  segmentDurationSec: number;
  numberOfSegments: number;
  availabilityTimeMs: number;
  firstSegmentNumber: number;
}

/** A request for one of a channel's next two segments waits for it. Smooth Streaming players ask that far ahead. */
const AWAITED_SEGMENTS = 2;

function switchedOff({ item }: Presentation, what: string): AppError {
  const cure = 'Switch it on with PUT /api/items/{id}/transformations.';
  return new AppError('TRANSFORMATION_OFF', `The transformation for ${what} of "${item.title}" is off. ${cure}`);
}

export function requireContainer(presentation: Presentation, container: Container): void {
  if (presentation.containers.includes(container)) return;
  throw switchedOff(presentation, container === 'ts' ? 'TS segments' : 'fMP4 segments');
}

export function inStandardDefinition(presentation: Presentation): Presentation {
  const muxed = presentation.muxed.filter(({ video }) => (video?.encoding.height ?? 0) <= SD_MAX_HEIGHT);
  if (muxed.length === 0) throw switchedOff(presentation, 'TS segments in standard definition');
  return { ...presentation, muxed };
}

/**
 * Finds `name` among the `candidates`. If it is missing but is one of `switchableNames`, the error says that its
 * transformation is off.
 */
function findRendition<R extends Segmented>(
  presentation: Presentation,
  candidates: R[],
  name: string,
  switchableNames: string[],
): R {
  const hasName = (rendition: Segmented): boolean => rendition.name === name;
  const rendition = candidates.find(hasName);
  if (rendition) return rendition;
  // An audio rendition that is on, but was requested in the wrong format, is simply not found.
  const isOnInOtherFormat =
    presentation.audio.some(hasName) || presentation.muxed.some((muxed) => !muxed.video && hasName(muxed));
  if (switchableNames.includes(name) && !isOnInOtherFormat) throw switchedOff(presentation, name);
  const offered = candidates.map((candidate) => candidate.name).join(', ') || 'none';
  const message = `"${presentation.item.title}" has no rendition "${name}" in this format. It has: ${offered}.`;
  throw new AppError('RENDITION_NOT_FOUND', message);
}

/** Finds a video or audio rendition that is served as fMP4. */
export function findMp4Rendition(presentation: Presentation, name: string): Rendition {
  const { video, audio, copiedAudio, ac3Audio, switchableNames } = presentation;
  // The AC-3 renditions with more channels are in `audio` already.
  const stereoAc3 = ac3Audio.filter(({ channels }) => channels <= 2);
  const candidates: Rendition[] = [...video, ...audio, ...copiedAudio, ...stereoAc3];
  return findRendition(presentation, candidates, name, switchableNames);
}

export function findVideoRendition(presentation: Presentation, name: string): VideoRendition {
  return findRendition(presentation, presentation.video, name, presentation.switchableNames);
}

export function findMuxedRendition(presentation: Presentation, name: string): MuxedRendition {
  return findRendition(presentation, presentation.muxed, name, presentation.switchableNames);
}

/** Subtitles need no transformation, so none of them can be switched off. */
export function findTextRendition(presentation: Presentation, name: string): TextRendition {
  return findRendition(presentation, presentation.text, name, []);
}

/**
 * Finds a rendition of the continuous stream. The name comes from a DLNA listing, which may have been made before the
 * picture size was known. If the name is missing, any other continuous rendition will do.
 */
export function continuousRendition(presentation: Presentation, name: string): MuxedRendition {
  const { continuous } = presentation;
  if (continuous.length === 0) throw switchedOff(presentation, 'the continuous stream');
  return continuous.find((rendition) => rendition.name === name) ?? continuous[0];
}

/** The error for a channel's segment that has not been broadcast yet. */
export class SegmentNotDue extends AppError {
  /** The time that the channel must reach for the segment to exist. Undefined if that is too far off to wait for. */
  readonly awaitedTicks: number | undefined;

  constructor({ item, segmentSec, segmentCount }: Presentation, index: number, code: ErrorCode = 'SEGMENT_NOT_DUE') {
    const dueAt = new Date(item.availabilityTimeMs + Math.min(index + 1, 1e9) * segmentSec * 1000).toISOString();
    super(code, `Segment ${index} of "${item.title}" has not been broadcast yet. Ask again at ${dueAt}.`);
    this.awaitedTicks = index < segmentCount + AWAITED_SEGMENTS ? (index + 1) * segmentSec * TICKS_PER_SEC : undefined;
  }
}

/**
 * Throws if a channel's segment has not been broadcast yet, or has left the buffer. Smooth Streaming has its own HTTP
 * statuses for both cases.
 */
export function requireLiveSegment(presentation: Presentation, index: number, protocol?: 'smooth'): void {
  const { item, segmentSec, firstSegment, segmentCount } = presentation;
  if (!item.live) return;
  if (index >= segmentCount) throw new SegmentNotDue(presentation, index, protocol && 'FRAGMENT_NOT_DUE');
  if (index * segmentSec * TICKS_PER_SEC >= item.live.servedFromTicks) return;
  const message = `Segment ${index} of "${item.title}" has left the time-shift buffer, which now starts at ${firstSegment}.`;
  throw new AppError(protocol ? 'SEGMENT_OUT_OF_RANGE' : 'SEGMENT_EXPIRED', message);
}

/** Throws if a channel has no whole segment yet, because players give up on a live manifest that lists nothing. */
export function requireListedSegments(presentation: Presentation): void {
  const { item, firstSegment, segmentCount } = presentation;
  if (item.live && segmentCount === firstSegment) throw new SegmentNotDue(presentation, segmentCount);
}

export function requireSegment(
  presentation: Presentation,
  index: number,
  segmentCount = presentation.segmentCount,
): void {
  const { item, growing } = presentation;
  requireLiveSegment(presentation, index);
  if (index < segmentCount) return;
  const range = segmentCount > 0 ? `segments 0 to ${segmentCount - 1}` : 'no whole segment';
  const message = `Segment ${index} does not exist: "${item.title}" has ${range}${growing ? ' so far' : ''}.`;
  throw new AppError('SEGMENT_OUT_OF_RANGE', message);
}

/** Describes how the item is segmented under `profile`. `profiles` are all that it offers, native ones included. */
export function segmentationOf(presentation: Presentation, profile: string, profiles: string[]): Segmentation {
  const { item, segmentSec, firstSegment, segmentCount } = presentation;
  const segmented = profiles.filter((id) => SEGMENTED_PROFILES.has(id));
  const cure = segmented.length > 0 ? `Ask for ${segmented.join(' or ')}.` : 'Its segmented profiles are all off.';
  if (!SEGMENTED_PROFILES.has(profile) && [...profiles, ...TARGET_PROFILES].includes(profile)) {
    throw new AppError('PROFILE_NOT_SEGMENTED', `${profile} is one continuous stream, so it has no segments. ${cure}`);
  }
  if (!segmented.includes(profile)) {
    throw new AppError('PROFILE_NOT_SUPPORTED', `"${item.title}" is not offered as ${profile}. ${cure}`);
  }
  requireListedSegments(presentation);
  return {
    segmentDurationSec: segmentSec,
    numberOfSegments: segmentCount - firstSegment,
    availabilityTimeMs: item.availabilityTimeMs + firstSegment * segmentSec * 1000,
    firstSegmentNumber: firstSegment,
  };
}
