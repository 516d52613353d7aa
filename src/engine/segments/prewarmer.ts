import { DEMAND_LASTS_MS } from '../../common/audience.js';
import type { CancelTimer, Clock } from '../../common/clock.js';
import { messageOf } from '../../common/errors.js';
import type { Log } from '../../common/log.js';
import type { EncoderSlots } from '../ffmpeg/encoding/slots.js';
import type { Playable } from '../transform/playable.js';
import type { DiskCache } from './disk-cache.js';
import type { PresentationCache } from './presentation/presentation-cache.js';
import { tracksOf, type Presentation, type Rendition } from './presentation/presentation.js';
import type { SegmentMaker } from './segment-maker.js';

export interface PrewarmerParts {
  /**
   * The items that are most likely to be played next, likeliest first, each with the position where play would start.
   */
  likely(): AsyncIterable<{ item: Playable; positionSec: number }>;
  presentations: PresentationCache;
  segmentMaker: Pick<SegmentMaker, 'jobOf'>;
  cache: Pick<DiskCache, 'has' | 'write'>;
  cacheSizeBytes: number;
  slots: EncoderSlots;
  clock: Clock;
  log: Log;
}

/** The segments of one rendition that a player needs first, from `first` up to but not including `end`. */
interface Opening {
  presentation: Presentation;
  rendition: Rendition;
  first: number;
  end: number;
}

export const IDLE_MS = DEMAND_LASTS_MS;
/** This much plays for longer than the next run takes to start. */
const OPENING_SEC = 4;
/** The share of the cache that prewarming may fill. Its guesses must not push out what people have really watched. */
const CACHE_SHARE = 0.1;
const LIKELIEST_HEIGHT = 720;

/** Splits the renditions in two: the video and audio that most players start with, and all the others. */
function renditionsByLikelihood({ video, audio, muxed }: Presentation): [Rendition[], Rendition[]] {
  const tracks = [...video, ...audio.filter(({ channels }) => channels <= 2), ...muxed.flatMap(tracksOf)];
  const all = [...new Map(tracks.map((track) => [track.name, track])).values()];
  const picture = all.findLast(({ encoding }) => encoding.kind === 'video' && encoding.height <= LIKELIEST_HEIGHT);
  const sound = all.find(({ encoding }) => encoding.kind === 'audio');
  const isLikeliest = (rendition: Rendition): boolean => rendition === picture || rendition === sound;
  return [all.filter(isLikeliest), all.filter((rendition) => !isLikeliest(rendition))];
}

function openingOf(presentation: Presentation, rendition: Rendition, positionSec: number): Opening {
  const { segmentSec, segmentCount } = presentation;
  const end = Math.min(segmentCount, Math.ceil((positionSec + OPENING_SEC) / segmentSec));
  return { presentation, rendition, first: Math.floor(positionSec / segmentSec), end };
}

/** While nobody is streaming, encodes the first seconds from wherever somebody is likely to press play. */
export class Prewarmer {
  private isDue = false;
  private isClosed = false;
  private cancelTimer: CancelTimer | undefined;
  private round: { stop: AbortController; done: Promise<void> } | undefined;

  constructor(private readonly parts: PrewarmerParts) {
    parts.slots.on('shortage', () => this.postpone());
  }

  /** Stops any prewarming, and starts the wait for idle time again. This is called whenever somebody streams. */
  postpone(): void {
    this.cancelTimer?.();
    this.cancelTimer = undefined;
    this.round?.stop.abort();
    this.reconsider();
  }

  /** Plans another round of prewarming, because the likely items or the cache's contents may have changed. */
  reconsider(): void {
    this.isDue = true;
    if (!this.round && !this.isClosed) this.cancelTimer ??= this.parts.clock.after(IDLE_MS, () => this.startRound());
  }

  async close(): Promise<void> {
    this.isClosed = true;
    this.cancelTimer?.();
    this.round?.stop.abort();
    await this.round?.done;
  }

  private startRound(): void {
    const { log } = this.parts;
    this.cancelTimer = undefined;
    this.isDue = false;
    const stop = new AbortController();
    const done = this.prepareAll(stop.signal)
      .catch((error: unknown) => log.warn({ err: error }, 'The items to encode ahead of time could not be listed'))
      .then(() => {
        this.round = undefined;
        if (this.isDue) this.reconsider();
      });
    this.round = { stop, done };
  }

  private async prepareAll(signal: AbortSignal): Promise<void> {
    const { presentations, cacheSizeBytes, likely, log } = this.parts;
    let roomBytes = CACHE_SHARE * cacheSizeBytes;
    for (const rank of [0, 1]) {
      for await (const { item, positionSec } of likely()) {
        const presentation = presentations.offered(presentations.present(item));
        for (const rendition of renditionsByLikelihood(presentation)[rank]) {
          const opening = openingOf(presentation, rendition, positionSec);
          roomBytes -= (Math.max(0, opening.end - opening.first) * presentation.segmentSec * rendition.peakBitrate) / 8;
          if (signal.aborted || roomBytes < 0) return;
          await this.prepare(opening, signal).catch((error: unknown) => {
            if (!signal.aborted)
              log.warn(`The first seconds of "${item.title}" could not be encoded: ${messageOf(error)}`);
          });
        }
      }
    }
  }

  private async prepare({ presentation, rendition, first, end }: Opening, signal: AbortSignal): Promise<void> {
    const { segmentMaker, cache, slots } = this.parts;
    const job = segmentMaker.jobOf(presentation, rendition);
    for (let index = first; index < end; index++) {
      if (cache.has(job.keyOf(index))) continue;
      // A player may already hold a cached segment, which must therefore not be replaced. The run ends before the next
      // one.
      let stop = index + 1;
      while (stop < end && !cache.has(job.keyOf(stop))) stop++;
      await slots.use('background', signal, async () => {
        for await (const segment of job.produce({ first: index, end: stop, pace: 'background' }, signal)) {
          await cache.write(job.keyOf(index++), segment);
        }
      });
    }
  }
}
