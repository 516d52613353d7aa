import { digest } from '../../../common/digest.js';
import type { Run } from '../../ffmpeg/encoding/run.js';
import { copiedSamples } from '../packaging/copied-audio.js';
import { firstFrameOf, nearestFrame } from '../presentation/grid.js';
import type { AudioRendition, Presentation, Rendition, VideoRendition } from '../presentation/presentation.js';
import { encodeSegments, type EncodingTools, type TrackPlan } from './encode-segments.js';
import type { Job } from './job.js';
import { planAudioRun, planVideoRun } from './run-plan.js';

const JOIN_SEC = { video: 2, audio: 6 };

export const isVideo = (rendition: Rendition): rendition is VideoRendition => rendition.encoding.kind === 'video';

export const isCopy = (rendition: Rendition): rendition is AudioRendition => 'copyOf' in rendition;

function planOf({ item: { source, timeline }, burn }: Presentation, rendition: Rendition): TrackPlan {
  return {
    rendition,
    copy: isCopy(rendition) ? (wanted) => copiedSamples(source, rendition.spans, wanted) : undefined,
    nextRun: (wanted, pace) =>
      isVideo(rendition)
        ? planVideoRun({ source, spans: timeline.video, burn }, rendition.encoding, wanted, pace)
        : planAudioRun({ source, spans: rendition.spans }, rendition.encoding, wanted, pace),
  };
}

export function jobOf(tools: EncodingTools, presentation: Presentation, rendition: Rendition): Job {
  const { item, segmentSec, segmentCount, settledCount, burn } = presentation;
  const { encoding, name, decodeOffset } = rendition;
  const recipe = digest([item.programNumber, encoding, decodeOffset, isVideo(rendition) ? burn?.id : name]);
  // The last segments are padded. If the file is added to, they must not be taken for the real thing.
  const ending = digest([item.timeline.durationTicks, item.timeline.settledTicks]);
  return {
    item: `${item.contentId}.${item.programNumber}`,
    track: isVideo(rendition) ? 'video' : name,
    title: item.title,
    rendition: name,
    segmentSec,
    segmentCount,
    joinSec: JOIN_SEC[encoding.kind],
    keyOf: (index) => `${item.contentId}.${recipe}.${index}${index < settledCount ? '' : `.${ending}`}`,
    produce: (range, signal) => encodeSegments(tools, planOf(presentation, rendition), range, signal),
  };
}

export const segmentOfKey = (key: string): number => Number(key.split('.')[2]);

/** The run that a seek would most likely need: one of the usual length, in the format that plays at `index`. */
export function likelyUrgentRun(presentation: Presentation, rendition: Rendition, index: number): Run {
  const start = firstFrameOf(index, rendition.grid);
  const wanted = { start, end: start + firstFrameOf(1, rendition.grid) };
  return { ...planOf(presentation, rendition).nextRun(wanted, 'urgent'), frames: wanted };
}

export function stillRun(presentation: Presentation, rendition: VideoRendition, ticks: number): Run {
  const start = nearestFrame(ticks, rendition.grid.rate);
  return planOf(presentation, rendition).nextRun({ start, end: start + 1 }, 'urgent');
}
