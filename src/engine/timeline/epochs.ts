/** Puts epochs (periods in which the broadcast's clock ran without a jump) end to end on the item's clock. */
import { MAX_GAP_TICKS } from './indexing/program-clock.js';
import { lastAtOrBefore, type AudioStretch, type Stretch, type VideoStretch } from './indexing/stream-index.js';
import { lengthOf } from './timeline.js';

/** Where an epoch lies on the item's clock. */
export interface EpochPlace {
  shiftTicks: number;
  startTicks: number;
  endTicks: number;
}

interface Extent {
  startTicks: number;
  endTicks: number;
}

function byEpoch<S extends Stretch<unknown>>(stretches: S[]): Map<number, S[]> {
  const groups = new Map<number, S[]>();
  for (const stretch of stretches) {
    if (!groups.has(stretch.epoch)) groups.set(stretch.epoch, []);
    groups.get(stretch.epoch)?.push(stretch);
  }
  return groups;
}

function extentOf(stretches: Extent[]): Extent {
  return {
    startTicks: stretches.reduce((min, { startTicks }) => Math.min(min, startTicks), Infinity),
    endTicks: stretches.reduce((max, { endTicks }) => Math.max(max, endTicks), -Infinity),
  };
}

/** The video sets an epoch's start and end. Sound extends them only if it runs on for long without video. */
function contentExtentOf(video: VideoStretch[], audio: AudioStretch[]): Extent {
  const pictures = extentOf(video);
  const sound = extentOf(audio);
  return {
    startTicks: sound.startTicks < pictures.startTicks - MAX_GAP_TICKS ? sound.startTicks : pictures.startTicks,
    endTicks: sound.endTicks > pictures.endTicks + MAX_GAP_TICKS ? sound.endTicks : pictures.endTicks,
  };
}

/** Finds the video that was sent at the same time as this audio. If there is any, the audio has a clock of its own. */
function videoAlongside(audio: AudioStretch, video: VideoStretch[]): VideoStretch | undefined {
  const middle = (audio.startOffset + audio.endOffset) / 2;
  return video.find(({ startOffset, endOffset }) => startOffset <= middle && middle < endOffset);
}

/** The video's time at a byte offset, interpolated between its seek points. */
function videoTicksAt(video: VideoStretch, offset: number): number {
  const offsets = [video.startOffset, ...video.pointOffsets, video.endOffset];
  const times = [video.startTicks, ...video.pointTicks, video.endTicks];
  const before = Math.min(Math.max(0, lastAtOrBefore(offsets, offset)), offsets.length - 2);
  const share = Math.max(0, offset - offsets[before]) / Math.max(1, offsets[before + 1] - offsets[before]);
  return times[before] + share * (times[before + 1] - times[before]);
}

/** Puts the epochs end to end. In a program with video, an epoch with only a short piece of sound gets no place. */
export function placeEpochs(video: VideoStretch[], audio: AudioStretch[]): Map<number, EpochPlace> {
  const videoByEpoch = byEpoch(video);
  const audioByEpoch = byEpoch(audio);
  const places = new Map<number, EpochPlace>();
  const audioOnOwnClock: [AudioStretch, VideoStretch][] = [];
  let endTicks = 0;
  let nextDts: number | undefined;
  for (const epoch of [...new Set([...videoByEpoch.keys(), ...audioByEpoch.keys()])].sort((a, b) => a - b)) {
    const pictures = videoByEpoch.get(epoch) ?? [];
    const sound = audioByEpoch.get(epoch) ?? [];
    const content = contentExtentOf(pictures, sound);
    const first = pictures.at(0);
    if (!first && video.length > 0) {
      const alongside = videoAlongside(sound[0], video);
      if (alongside) audioOnOwnClock.push([sound[0], alongside]);
      if (alongside || lengthOf(content) <= MAX_GAP_TICKS) continue;
    }
    let shiftTicks = endTicks - content.startTicks;
    if (first && nextDts !== undefined) {
      // Decode times show where the next picture belongs even in the middle of a group of reordered pictures.
      const shiftByDts = nextDts - first.firstDts;
      const resumesMidGop = first.joined && first.pointOffsets[0] !== first.startOffset;
      shiftTicks = resumesMidGop ? shiftByDts : Math.max(shiftTicks, shiftByDts);
    }
    const startTicks = endTicks;
    endTicks = Math.max(endTicks, content.endTicks + shiftTicks);
    places.set(epoch, { shiftTicks, startTicks, endTicks });
    const last = pictures.at(-1);
    nextDts = last && last.endTicks === content.endTicks ? last.nextDts + shiftTicks : undefined;
  }
  // Audio with a clock of its own is lined up with the video that arrived with it, and adds nothing to the duration.
  for (const [sound, pictures] of audioOnOwnClock) {
    const startTicks = videoTicksAt(pictures, sound.startOffset) + (places.get(pictures.epoch)?.shiftTicks ?? 0);
    places.set(sound.epoch, { shiftTicks: startTicks - sound.startTicks, startTicks, endTicks: startTicks });
  }
  return places;
}
