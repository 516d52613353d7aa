/**
 * What a scan learns about a transport stream: plain data, stored as JSON.
 *
 * Its times are the broadcast's own, unwrapped, in ticks of 90 kHz. An epoch is a period in which that clock ran
 * without a jump, so times compare only within one epoch. `layOut` puts the epochs end to end.
 */
import type { Cue } from '../../../formats/captions/cue.js';
import type { AudioFormat } from '../../../formats/codecs/audio/audio-format.js';
import type { VideoFormat } from '../../../formats/codecs/video/video-format.js';
import type { Labels } from '../../../formats/mpegts/stream-types.js';
import type { Omission } from '../omissions.js';

/** Raise this when a scan of the same bytes would give a different index. Stored indexes are then rebuilt. */
export const INDEX_VERSION = 3;

/** An unbroken piece of one track, in which the PID, the format and the epoch stay the same. */
export interface Stretch<Format> {
  epoch: number;
  pid: number;
  format: Format;
  startTicks: number;
  endTicks: number;
  startOffset: number;
  endOffset: number;
  /** The seek points, in order: the time from which the decoder's output is good, and the PES packet to start at. */
  pointTicks: number[];
  pointOffsets: number[];
  /** Offsets of PES packets whose timestamps are damaged. */
  badStamps: number[];
}

export interface VideoStretch extends Stretch<VideoFormat> {
  /**
   * Whether only the clock jumped. The bitstream then continues from the previous stretch, and needs no key picture.
   */
  joined: boolean;
  /** The sequence header or parameter sets, in base64. */
  headers: string;
  framesPerSec: number;
  /** The decode time of the first picture after the previous stretch, even if that picture could not be decoded. */
  firstDts: number;
  /** The decode time that one more picture would have had. */
  nextDts: number;
  /**
   * The IDR pictures at which the stretch can be cut. It is only set while the stretch can be copied without encoding:
   * progressive H.264 with nothing lost, a timestamp on each picture, and the same parameter sets throughout.
   */
  cuts?: { ticks: number[]; offsets: number[] };
}

export type AudioStretch = Stretch<AudioFormat>;

export interface BitmapFormat {
  width: number;
  height: number;
}

export interface CueGroup {
  epoch: number;
  cues: Cue[];
}

export interface TextTrackIndex extends Labels {
  id: string;
  codec: 'cea-608' | 'cea-708' | 'teletext';
  /** The caption channel or teletext page. */
  channel: string;
  groups: CueGroup[];
}

export interface LabelledStretches<Format> extends Labels {
  id: string;
  stretches: Stretch<Format>[];
}

export interface AudioTrackIndex extends LabelledStretches<AudioFormat> {
  /** The labels of the second channel. It is set if the track is dual mono, at least in part. */
  secondChannel?: Labels;
}

export interface TrackIndexes {
  video: VideoStretch[][];
  audio: AudioTrackIndex[];
  text: TextTrackIndex[];
  bitmaps: LabelledStretches<BitmapFormat>[];
}

export interface ServiceDetails {
  serviceName?: string;
  eventTitle?: string;
  eventDescription?: string;
}

export interface ProgramIndex extends TrackIndexes, ServiceDetails {
  programNumber: number;
  omissions: Omission[];
}

export interface StreamIndex {
  /** Whether the scan has reached the end of a stream that no longer grows. */
  complete: boolean;
  scannedBytes: number;
  /** The bytes from one packet to the next: 188, 192 or 204. */
  strideBytes: number;
  scrambledPackets: number;
  /** The number of unscrambled packets on the audio and video PIDs. */
  mediaPackets: number;
  /** The first time of day that the broadcast stated. */
  broadcastTimeMs?: number;
  programs: ProgramIndex[];
  /** The omissions of every program, including programs that are not listed because nothing in them can be played. */
  omissions: Omission[];
}

export function openStretch<Format>(
  at: { epoch: number; ticks: number },
  unit: { pid: number; offset: number },
  format: Format,
): Stretch<Format> {
  const { epoch, ticks } = at;
  const { pid, offset } = unit;
  const extent = { startTicks: ticks, endTicks: ticks, startOffset: offset, endOffset: offset };
  return { epoch, pid, format, ...extent, pointTicks: [], pointOffsets: [], badStamps: [] };
}

/** Adds a seek point, unless it is within `spacingTicks` of the last. */
export function addPoint(stretch: Stretch<unknown>, ticks: number, offset: number, spacingTicks: number): void {
  if (ticks < (stretch.pointTicks.at(-1) ?? -Infinity) + spacingTicks) return;
  stretch.pointTicks.push(ticks);
  stretch.pointOffsets.push(offset);
}

/** Drops a stretch's points before `offset`. Its start and end stay, because they place the other stretches. */
function forgetPoints(stretch: Stretch<unknown> & Pick<VideoStretch, 'cuts'>, offset: number): void {
  const dropFrom = (ticks: number[], offsets: number[]): void => {
    const count = lastAtOrBefore(offsets, offset - 1) + 1;
    for (const list of [ticks, offsets]) list.splice(0, count);
  };
  dropFrom(stretch.pointTicks, stretch.pointOffsets);
  if (stretch.cuts) dropFrom(stretch.cuts.ticks, stretch.cuts.offsets);
  dropFrom([], stretch.badStamps);
}

/**
 * Keeps the stretches that reach past `offset`, and the last of each kind, so that no track or format vanishes. Their
 * points before `offset` are dropped in place.
 */
export function stretchesFrom<S extends Stretch<unknown>>(
  stretches: S[],
  offset: number,
  kindOf: (stretch: S) => unknown = () => 0,
): S[] {
  const lastOfKind = new Map(stretches.map((stretch) => [kindOf(stretch), stretch]));
  const kept = stretches.filter((stretch) => stretch.endOffset > offset || lastOfKind.get(kindOf(stretch)) === stretch);
  for (const stretch of kept) forgetPoints(stretch, offset);
  return kept;
}

/** The position in the sorted `values` of the last one that is at most `limit`, or -1. */
export function lastAtOrBefore(values: number[], limit: number): number {
  let low = 0;
  let high = values.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle] <= limit) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}
