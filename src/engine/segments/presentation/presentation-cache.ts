import { LRUCache } from 'lru-cache';
import { digest } from '../../../common/digest.js';
import { AppError } from '../../../common/errors.js';
import type { VideoTraits } from '../../../formats/codecs/video/video-format.js';
import type { VideoEncoderName } from '../../ffmpeg/encoding/run.js';
import { canSustain } from '../../ffmpeg/encoding/speed.js';
import type { Ratio } from '../../timeline/indexing/tracks/frame-rate.js';
import { mainVideoOf } from '../../timeline/timeline.js';
import { canvasOf, canvasRate, type Canvas, type Deinterlacing } from '../../transform/canvas.js';
import type { Picture } from '../../transform/ladder.js';
import type { Playable } from '../../transform/playable.js';
import { present } from './list-renditions.js';
import type { Presentation, VideoRendition } from './presentation.js';

export interface PresentationCacheOptions {
  /** Names the settings and ffmpeg, as for the cache. */
  edition: string;
  segmentSec: number;
  preferredLanguages: string[];
  deinterlacing: Deinterlacing;
  encoderChoice: { readonly current: VideoEncoderName };
  /** In pixels a second. With an encoder that has none here, every rendition is offered. */
  readonly speeds: Partial<Record<VideoEncoderName, number>>;
}

const REMEMBERED_GENERATIONS = 1000;

/** Makes presentations of items, each under the generation that names its segments. */
export class PresentationCache {
  /** An item's canvas can change when it stops growing. Those who are watching keep the one they started with. */
  private readonly canvases = new LRUCache<string, { canvas?: Canvas }>({ max: REMEMBERED_GENERATIONS });
  /** The content ids of items that have been presented while they grew. */
  private readonly seenGrowing = new LRUCache<string, true>({ max: REMEMBERED_GENERATIONS });
  private readonly made = new WeakMap<Playable, Map<string, Presentation>>();

  constructor(private readonly options: PresentationCacheOptions) {}

  /** Without a generation, presents the current one. */
  present(item: Playable, asked: { generation?: string; burnId?: string } = {}): Presentation {
    const key = JSON.stringify([this.options.encoderChoice.current, asked.generation, asked.burnId]);
    const made = this.made.get(item) ?? new Map<string, Presentation>();
    const presentation = made.get(key) ?? this.presentAnew(item, asked.generation, asked.burnId);
    this.made.set(item, made.set(key, presentation));
    return presentation;
  }

  /** Without the renditions that this machine would encode too slowly. The lowest always stays. */
  offered(presentation: Presentation): Presentation {
    const source = mainVideoOf(presentation.item.timeline)?.format;
    const keepsUp = (video: VideoRendition | undefined, position: number): boolean =>
      position === 0 || !video || this.sustains(source, video.encoding, video.encoding.rate);
    const muxed = presentation.muxed.filter(({ video }, position) => keepsUp(video, position));
    return { ...presentation, video: presentation.video.filter(keepsUp), muxed };
  }

  /** The rate at which an item is encoded, from the one that it is listed with. */
  encodedRate(listed: Ratio, hasFields = false): Ratio {
    return canvasRate(listed.num / listed.den, hasFields, this.options.deinterlacing);
  }

  /** Whether this machine makes such pictures faster than they are watched, as far as it is known. */
  sustains(source: VideoTraits | undefined, { width, height }: Picture, rate: Ratio): boolean {
    const speed = this.options.speeds[this.options.encoderChoice.current];
    return !speed || !source || canSustain(speed, source, { width, height, rate });
  }

  private presentAnew(item: Playable, asked: string | undefined, burnId: string | undefined): Presentation {
    const { edition, segmentSec, preferredLanguages, deinterlacing } = this.options;
    const encoder = this.options.encoderChoice.current;
    const remembered = asked === undefined ? undefined : this.canvases.get(asked);
    const canvas = remembered ? remembered.canvas : canvasOf(item.timeline, deinterlacing);
    const generation = digest([edition, encoder, preferredLanguages, item.contentId, item.programNumber, canvas]);
    if (asked !== undefined && asked !== generation) throw streamChanged(item);
    this.canvases.set(generation, { canvas });
    if (!item.timeline.complete) this.seenGrowing.set(item.contentId, true);
    // A manifest's own URL has a generation only in a growing MPD's Location. Some players reload the URL they were given.
    const wasGrowing = asked !== undefined || this.seenGrowing.has(item.contentId);
    return present(item, {
      canvas,
      generation,
      segmentSec,
      preferredLanguages,
      encoder,
      deinterlacing,
      burnId,
      wasGrowing,
    });
  }
}

export function streamChanged({ title }: Playable): AppError {
  const message = `"${title}", the settings or the encoder have changed since its manifest was loaded. Load that again.`;
  return new AppError('STREAM_CHANGED', message);
}
