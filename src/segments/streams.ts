import { LRUCache } from 'lru-cache';
import type { Clock } from '../clock.js';
import { digest } from '../digest.js';
import { AppError, messageOf } from '../errors.js';
import { FfmpegError } from '../ffmpeg/process.js';
import type { Encoder } from '../ffmpeg/run.js';
import type { EncoderSlots } from '../ffmpeg/slots.js';
import type { Log } from '../log.js';
import { readFragment } from '../mp4/fragment.js';
import { writeInitSegment, type ParameterSets } from '../mp4/init-segment.js';
import { canvasOf, type Canvas } from '../transform/canvas.js';
import type { DiskCache } from './disk-cache.js';
import { encodeSegments, type TrackPlan } from './encode-segments.js';
import { ParameterSetBook } from './parameter-sets.js';
import { present } from './present.js';
import type { AudioRendition, MuxedRendition, Playable, Presentation, VideoRendition } from './presentation.js';
import { planAudioRun, planVideoRun } from './run-plan.js';
import { Scheduler, type Job } from './scheduler.js';
import { writeTransportSegment } from './transport-segment.js';

export interface StreamsOptions {
  encoder: Encoder;
  slots: EncoderSlots;
  cache: DiskCache;
  /** Names the settings and the encoder, as for the cache. */
  edition: string;
  segmentSec: number;
  preferredLanguages: string[];
  clock: Clock;
  log: Log;
}

export type Rendition = VideoRendition | AudioRendition;

const JOIN_SEC = { video: 4, audio: 30 };
const REMEMBERED_GENERATIONS = 1000;

const isVideo = (rendition: Rendition): rendition is VideoRendition => rendition.encoding.kind === 'video';

function planOf({ item: { source, timeline }, burn }: Presentation, rendition: Rendition): TrackPlan {
  return {
    rendition,
    nextRun: (wanted) =>
      isVideo(rendition)
        ? planVideoRun({ source, spans: timeline.video, burn }, rendition.encoding, wanted)
        : planAudioRun({ source, spans: rendition.spans }, rendition.encoding, wanted),
  };
}

/** Makes presentations of items, and their segments. */
export class Streams {
  private readonly closing = new AbortController();
  private readonly scheduler: Scheduler;
  private readonly parameterSets: ParameterSetBook;
  /** An item's canvas can change when it stops growing. Those who are watching keep the one they started with. */
  private readonly canvases = new LRUCache<string, { canvas?: Canvas }>({ max: REMEMBERED_GENERATIONS });

  constructor(private readonly options: StreamsOptions) {
    this.scheduler = new Scheduler(options);
    this.parameterSets = new ParameterSetBook(options.encoder, options.slots, this.closing.signal);
  }

  /** Without a generation, presents the current one. */
  present(item: Playable, asked: { generation?: string; burnId?: string } = {}): Presentation {
    const { edition, segmentSec, preferredLanguages } = this.options;
    const generationOn = (canvas?: Canvas): string => digest([edition, item.contentId, item.programNumber, canvas]);
    const remembered = asked.generation === undefined ? undefined : this.canvases.get(asked.generation);
    const canvas = remembered ? remembered.canvas : canvasOf(item.timeline);
    const generation = generationOn(canvas);
    if (asked.generation !== undefined && asked.generation !== generation) {
      const message = `"${item.title}" or the settings have changed since its manifest was loaded. Load that again.`;
      throw new AppError('STREAM_CHANGED', message);
    }
    this.canvases.set(generation, { canvas });
    return present(item, { canvas, generation, segmentSec, preferredLanguages, burnId: asked.burnId });
  }

  parameterSetsOf({ name, encoding }: VideoRendition): Promise<ParameterSets> {
    return this.withOneRetry(`the headers of ${name}`, this.closing.signal, () => this.parameterSets.of(encoding));
  }

  async initSegment(rendition: Rendition): Promise<Buffer> {
    if (!isVideo(rendition)) return writeInitSegment({ codec: rendition.encoding.codec, language: rendition.language });
    const { width, height } = rendition.encoding;
    return writeInitSegment({ codec: 'h264', width, height, ...(await this.parameterSetsOf(rendition)) });
  }

  fragment(presentation: Presentation, rendition: Rendition, index: number, signal: AbortSignal): Promise<Buffer> {
    const what = `segment ${index} of "${presentation.item.title}" (${rendition.name})`;
    const job = this.jobOf(presentation, rendition);
    return this.withOneRetry(what, signal, () => this.scheduler.fetch(job, index, signal));
  }

  async transportSegment(
    presentation: Presentation,
    muxed: MuxedRendition,
    index: number,
    signal: AbortSignal,
  ): Promise<Buffer> {
    const read = (rendition: Rendition): Promise<ReturnType<typeof readFragment>> =>
      this.fragment(presentation, rendition, index, signal).then(readFragment);
    const [video, ...audio] = await Promise.all([
      muxed.video && read(muxed.video),
      ...muxed.audio.map(async (labels) => ({ labels, fragment: await read(labels) })),
    ]);
    const parameterSets = muxed.video && (await this.parameterSetsOf(muxed.video));
    return writeTransportSegment({ video: video && parameterSets && { fragment: video, parameterSets }, audio });
  }

  /** Those who wait for a segment must have been aborted before. */
  async close(): Promise<void> {
    this.closing.abort(new AppError('SHUTTING_DOWN', 'The server is stopping. Try again when it is back.'));
    await this.scheduler.close();
  }

  private jobOf(presentation: Presentation, rendition: Rendition): Job {
    const { item, segmentSec, segmentCount, settledCount, burn } = presentation;
    const { encoding, name, decodeOffset } = rendition;
    const recipe = digest([item.programNumber, encoding, decodeOffset, isVideo(rendition) ? burn?.id : name]);
    // The last segments are padded. If the file is added to, they must not be taken for the real thing.
    const ending = digest([item.timeline.durationTicks, item.timeline.settledTicks]);
    const tools = { encoder: this.options.encoder, parameterSets: this.parameterSets };
    return {
      ...{ segmentSec, segmentCount, joinSec: JOIN_SEC[encoding.kind] },
      keyOf: (index) => `${item.contentId}.${recipe}.${index}${index < settledCount ? '' : `.${ending}`}`,
      produce: (range, signal) => encodeSegments(tools, planOf(presentation, rendition), range, signal),
    };
  }

  private async withOneRetry<T>(what: string, signal: AbortSignal, work: () => Promise<T>): Promise<T> {
    const attempt = (level: 'warn' | 'error', onFailure: () => Promise<T>): Promise<T> => {
      this.closing.signal.throwIfAborted();
      return work().catch((error: unknown) => {
        signal.throwIfAborted();
        const lastWords = error instanceof FfmpegError ? error.lastWords : undefined;
        this.options.log[level]({ lastWords }, `Encoding ${what} failed: ${messageOf(error)}`);
        return onFailure();
      });
    };
    return attempt('warn', () =>
      attempt('error', () => {
        const cure = 'The log has its last words, and "hearthcast doctor" checks ffmpeg.';
        throw new AppError('ENCODER_FAILED', `The encoder failed twice on ${what}. ${cure}`);
      }),
    );
  }
}
