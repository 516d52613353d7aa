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
  /** Identifies the settings and the ffmpeg release. It is the same value as the disk cache's edition. */
  edition: string;
  segmentSec: number;
  preferredLanguages: string[];
  deinterlacing: Deinterlacing;
  encoderChoice: { readonly current: VideoEncoderName };
  /** Each encoder's speed in pixels a second. If the current encoder is not listed, every rendition is offered. */
  readonly speeds: Partial<Record<VideoEncoderName, number>>;
}

const REMEMBERED_GENERATIONS = 1000;

/** Makes and remembers the presentations of items, and gives each the generation that goes into its URLs. */
export class PresentationCache {
  /**
   * The canvas of each generation. An item's canvas can change when the item stops growing, but those who are watching
   * keep the one that they started with.
   */
  private readonly canvases = new LRUCache<string, { canvas?: Canvas }>({ max: REMEMBERED_GENERATIONS });
  /** The content ids of items that have been presented while they grew. */
  private readonly seenGrowing = new LRUCache<string, true>({ max: REMEMBERED_GENERATIONS });
  private readonly presentations = new WeakMap<Playable, Map<string, Presentation>>();

  constructor(private readonly options: PresentationCacheOptions) {}

  /**
   * Presents the item in the requested generation, or else in the current one. Throws STREAM_CHANGED if the requested
   * generation is out of date.
   */
  present(item: Playable, requested: { generation?: string; burnId?: string } = {}): Presentation {
    const key = JSON.stringify([this.options.encoderChoice.current, requested.generation, requested.burnId]);
    const presentations = this.presentations.get(item) ?? new Map<string, Presentation>();
    const presentation = presentations.get(key) ?? this.presentAnew(item, requested.generation, requested.burnId);
    this.presentations.set(item, presentations.set(key, presentation));
    return presentation;
  }

  /** Leaves out the renditions that this machine would encode too slowly. The lowest rendition always stays. */
  offered(presentation: Presentation): Presentation {
    const source = mainVideoOf(presentation.item.timeline)?.format;
    const keepsUp = (video: VideoRendition | undefined, position: number): boolean =>
      position === 0 || !video || this.sustains(source, video.encoding, video.encoding.rate);
    const muxed = presentation.muxed.filter(({ video }, position) => keepsUp(video, position));
    return { ...presentation, video: presentation.video.filter(keepsUp), muxed };
  }

  /** The frame rate at which an item is encoded, given the rate that the library lists for it. */
  encodedRate(listed: Ratio, hasFields = false): Ratio {
    return canvasRate(listed.num / listed.den, hasFields, this.options.deinterlacing);
  }

  /** Whether this machine encodes such pictures faster than they are watched. True if its speed is not known. */
  sustains(source: VideoTraits | undefined, { width, height }: Picture, rate: Ratio): boolean {
    const speed = this.options.speeds[this.options.encoderChoice.current];
    return !speed || !source || canSustain(speed, source, { width, height, rate });
  }

  private presentAnew(
    item: Playable,
    requestedGeneration: string | undefined,
    burnId: string | undefined,
  ): Presentation {
    const { edition, segmentSec, preferredLanguages, deinterlacing } = this.options;
    const encoder = this.options.encoderChoice.current;
    const remembered = requestedGeneration === undefined ? undefined : this.canvases.get(requestedGeneration);
    const canvas = remembered ? remembered.canvas : canvasOf(item.timeline, deinterlacing);
    const generation = digest([edition, encoder, preferredLanguages, item.contentId, item.programNumber, canvas]);
    if (requestedGeneration !== undefined && requestedGeneration !== generation) throw streamChanged(item);
    this.canvases.set(generation, { canvas });
    if (!item.timeline.complete) this.seenGrowing.set(item.contentId, true);
    // An MPD is requested with a generation only by a player that follows a growing MPD's Location. Other players
    // reload the URL that they were first given, so `seenGrowing` covers those.
    const wasGrowing = requestedGeneration !== undefined || this.seenGrowing.has(item.contentId);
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
  const message = `"${title}", the settings or the encoder have changed since its manifest was loaded. Load the manifest again.`;
  return new AppError('STREAM_CHANGED', message);
}
