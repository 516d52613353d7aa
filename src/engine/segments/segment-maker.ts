import { LRUCache } from 'lru-cache';
import type { Clock } from '../../common/clock.js';
import { AppError, messageOf, shuttingDown } from '../../common/errors.js';
import type { Log } from '../../common/log.js';
import { asOneFragment, readFragment, writeFragment, type Fragment } from '../../formats/mp4/fragment.js';
import type { ParameterSets } from '../../formats/mp4/init-segment.js';
import { TICKS_PER_SEC } from '../../formats/mpegts/timestamps.js';
import type { EncoderChoice } from '../ffmpeg/encoding/encoder-choice.js';
import { MAX_REORDER_FRAMES, type Encoder, type Run, type Sample } from '../ffmpeg/encoding/run.js';
import type { EncoderSlots } from '../ffmpeg/encoding/slots.js';
import { FfmpegError } from '../ffmpeg/process.js';
import { keyTicksAt } from '../timeline/seek-points.js';
import type { DiskCache } from './disk-cache.js';
import { initSegmentOf } from './packaging/init-segments.js';
import { accessUnitOf, writeTransportSegment } from './packaging/transport-segment.js';
import { frameDuration } from './presentation/grid.js';
import { streamChanged } from './presentation/presentation-cache.js';
import {
  isCopy,
  isVideo,
  tracksOf,
  type MuxedRendition,
  type Presentation,
  type Rendition,
  type VideoRendition,
} from './presentation/presentation.js';
import type { RunReport } from './scheduling/active-run.js';
import type { ParameterSetBook } from './scheduling/parameter-sets.js';
import { blankRun, likelyUrgentRun, stillRun } from './scheduling/run-plan.js';
import { Scheduler } from './scheduling/scheduler.js';
import { jobOf, type TrackJob } from './scheduling/track-job.js';
import type { SegmentRequest } from './segment-request.js';

export interface SegmentMakerOptions {
  encoder: Encoder;
  encoderChoice: EncoderChoice;
  parameterSets: ParameterSetBook;
  slots: EncoderSlots;
  cache: DiskCache;
  clock: Clock;
  log: Log;
}

/** Describes a piece of encoding work to `withOneRetry`. */
interface Attempt {
  presentation: Presentation;
  rendition: Rendition;
  /** What is being encoded, for messages: "segment 12". */
  what: string;
  signal: AbortSignal;
  mayRetry?: () => boolean;
}

/** Segments stay in memory only for a crowd that wants them at the same time. Later requests are served from disk. */
const RECENTLY_SENT_LIFE_MS = 4000;
const RECENTLY_SENT_BYTES = 64 * 1024 * 1024;

/** The entrance to the engine: makes the segments, init segments and single pictures of any presentation. */
export class SegmentMaker {
  private readonly closing = new AbortController();
  private readonly scheduler: Scheduler;
  private readonly jobs = new WeakMap<Rendition, TrackJob>();
  /**
   * The renditions for which an encoder has been told to stand by. While an item is played, its rendition objects are
   * replaced about once a second, so the encoder is told again that often.
   */
  private readonly prepared = new WeakSet<Rendition>();
  /** The segments that were sent in the last few seconds. */
  private readonly recentlySent = new LRUCache<string, Buffer>({
    maxSize: RECENTLY_SENT_BYTES,
    sizeCalculation: (bytes) => bytes.length,
    ttl: RECENTLY_SENT_LIFE_MS,
    ttlAutopurge: true,
  });

  constructor(private readonly options: SegmentMakerOptions) {
    this.scheduler = new Scheduler(options);
  }

  parameterSetsOf(presentation: Presentation, rendition: VideoRendition): Promise<ParameterSets> {
    const attempt = { presentation, rendition, what: 'the headers', signal: this.closing.signal };
    return this.withOneRetry(attempt, () => this.options.parameterSets.of(rendition.encoding));
  }

  initSegment(presentation: Presentation, rendition: Rendition): Promise<Buffer> {
    const attempt = { presentation, rendition, what: 'the headers', signal: this.closing.signal };
    return this.withOneRetry(attempt, () => initSegmentOf(rendition, this.options.parameterSets));
  }

  /** Has encoders stand by for the next seek in these renditions, which somebody is playing or is about to play. */
  prepareForSeek(presentation: Presentation, renditions: Rendition[], index = 0): void {
    for (const rendition of renditions.filter((each) => !this.prepared.has(each) && !isCopy(each))) {
      this.prepared.add(rendition);
      this.options.encoder.prepareFor(likelyUrgentRun(presentation, rendition, index));
    }
  }

  /** Gets an fMP4 segment. Only video comes in chunks, because audio is encoded too quickly to gain from them. */
  fragment(request: SegmentRequest, rendition: Rendition): Promise<Buffer> {
    const onChunk = isVideo(rendition) ? request.onChunk : undefined;
    return this.fromMemoryOr('m4s', request, [rendition], () => this.fetchTrack({ ...request, onChunk }, rendition));
  }

  /** Gets an fMP4 segment as the single fragment that Smooth Streaming needs, announcing those in `following`. */
  async smoothFragment(
    request: SegmentRequest,
    rendition: Rendition,
    following: Fragment['following'],
  ): Promise<Buffer> {
    return asOneFragment(await this.fragment({ ...request, onChunk: undefined }, rendition), following);
  }

  /** Gets a TS segment, which is muxed from the fMP4 segments of its tracks. */
  transportSegment(request: SegmentRequest, muxed: MuxedRendition): Promise<Buffer> {
    const read = (rendition: Rendition): Promise<Fragment> =>
      this.fetchTrack({ ...request, onChunk: undefined }, rendition).then(readFragment);
    return this.fromMemoryOr('ts', request, tracksOf(muxed), async () => {
      const [video, ...audio] = await Promise.all([
        muxed.video && read(muxed.video),
        ...muxed.audio.map(async (labels) => ({ labels, codec: labels.encoding.codec, fragment: await read(labels) })),
      ]);
      const parameterSets = muxed.video && (await this.parameterSetsOf(request.presentation, muxed.video));
      return writeTransportSegment({ video: video && parameterSets && { fragment: video, parameterSets }, audio });
    });
  }

  /** Encodes the picture at `ticks` as a key picture for a transport stream. Undefined if it cannot be decoded. */
  async still(
    presentation: Presentation,
    rendition: VideoRendition,
    ticks: number,
    signal: AbortSignal,
  ): Promise<Buffer | undefined> {
    const sample = await this.encodeOne(presentation, rendition, stillRun(presentation, rendition, ticks), signal);
    return sample && Buffer.concat(accessUnitOf(sample.data, sample.parameterSets));
  }

  /**
   * Makes a segment's stand-in for scrubbing: an fMP4 fragment that shows, for the segment's whole length, the last key
   * picture at or before the segment's start.
   */
  async keyFrame({ presentation, index, signal }: SegmentRequest, rendition: VideoRendition): Promise<Buffer> {
    const { cache } = this.options;
    const { timeOf, decodeOffset, grid } = rendition;
    const key = `${this.jobOf(presentation, rendition).keyOf(index)}.key`;
    const cached = await cache.read(key);
    if (cached) return cached;
    const ticks = keyTicksAt(presentation.item.timeline.video, index * presentation.segmentSec * TICKS_PER_SEC);
    const run = stillRun(presentation, rendition, ticks);
    const encode = (each: Run): Promise<Sample | undefined> => this.encodeOne(presentation, rendition, each, signal);
    const { data = Buffer.alloc(0) } = (await encode(run)) ?? (await encode(blankRun(run, run.frames))) ?? {};
    const sample = {
      data,
      isKey: true,
      duration: timeOf(index + 1) - timeOf(index),
      compositionOffset: MAX_REORDER_FRAMES * frameDuration(grid.rate),
    };
    const fragment = writeFragment({
      sequenceNumber: index + 1,
      decodeTime: timeOf(index) + decodeOffset,
      samples: [sample],
    });
    await cache.write(key, fragment);
    return fragment;
  }

  runs(): RunReport[] {
    return this.scheduler.report();
  }

  jobOf(presentation: Presentation, rendition: Rendition): TrackJob {
    const job = this.jobs.get(rendition) ?? jobOf(this.options, presentation, rendition);
    this.jobs.set(rendition, job);
    return job;
  }

  /** Stops all runs. The caller must first abort any requests that are waiting for a segment. */
  async close(): Promise<void> {
    this.closing.abort(shuttingDown());
    await this.scheduler.close();
    this.recentlySent.clear();
  }

  private encodeOne(
    presentation: Presentation,
    rendition: VideoRendition,
    run: Run,
    signal: AbortSignal,
  ): Promise<Sample | undefined> {
    const { encoder, slots, parameterSets } = this.options;
    encoder.prepareFor(run);
    const encode = async (): Promise<Sample | undefined> => {
      for await (const sample of encoder.execute(run, signal)) {
        if (sample.parameterSets) await parameterSets.check(rendition.encoding, sample.parameterSets);
        return sample;
      }
    };
    return this.withOneRetry({ presentation, rendition, what: 'a picture', signal }, () =>
      slots.use('awaited', signal, encode),
    );
  }

  /** Gives the segment from memory if it was sent a moment ago, and otherwise calls `make`. */
  private async fromMemoryOr(
    form: 'm4s' | 'ts',
    request: SegmentRequest,
    renditions: Rendition[],
    make: () => Promise<Buffer>,
  ): Promise<Buffer> {
    const { presentation, index } = request;
    const jobs = renditions.map((rendition) => this.jobOf(presentation, rendition));
    const key = form + jobs.map((job) => job.keyOf(index)).join();
    let segment = this.recentlySent.get(key);
    if (segment) {
      for (const job of jobs) this.scheduler.noteCacheHit(job, request);
    } else {
      segment = await make();
      this.recentlySent.set(key, segment);
    }
    this.prepareForSeek(presentation, renditions, index);
    return segment;
  }

  /** Gets one track's fMP4 segment from the scheduler. */
  private fetchTrack(request: SegmentRequest, rendition: Rendition): Promise<Buffer> {
    const { presentation, index, signal, onChunk } = request;
    let hasSentChunk = false;
    const sendChunk = (chunk: Buffer): void => {
      hasSentChunk = true;
      onChunk?.(chunk);
    };
    // There is no retry once a chunk has been sent, because another run's pictures would not fit behind it.
    const attempt = { presentation, rendition, what: `segment ${index}`, signal, mayRetry: () => !hasSentChunk };
    return this.withOneRetry(attempt, () =>
      this.scheduler.fetch(this.jobOf(presentation, rendition), { ...request, onChunk: onChunk && sendChunk }),
    );
  }

  /**
   * Runs `work` once more if the encoder fails. After the last failure, a hardware encoder is given up for x264. An
   * AppError, such as that of an unreadable source, is not the encoder's fault, and is passed on at once.
   */
  private async withOneRetry<T>(attempt: Attempt, work: () => Promise<T>): Promise<T> {
    const { presentation, rendition, signal, mayRetry = () => true } = attempt;
    const what = `${attempt.what} of "${presentation.item.title}" (${rendition.name})`;
    for (let failures = 1; ; failures++) {
      this.closing.signal.throwIfAborted();
      try {
        return await work();
      } catch (error) {
        signal.throwIfAborted();
        if (error instanceof AppError) throw error;
        const isLast = failures > 1 || !mayRetry();
        const lastWords = error instanceof FfmpegError ? error.lastWords : undefined;
        this.options.log[isLast ? 'error' : 'warn']({ lastWords }, `Encoding ${what} failed: ${messageOf(error)}`);
        if (isLast && isVideo(rendition) && rendition.encoding.encoder !== 'x264') {
          this.options.encoderChoice.fallBack(rendition.encoding.encoder, error);
          throw streamChanged(presentation.item);
        }
        const cure = 'The log has ffmpeg\'s error output, and "hearthcast doctor" checks ffmpeg.';
        const failed = failures > 1 ? 'failed twice' : 'failed';
        if (isLast) throw new AppError('ENCODER_FAILED', `The encoder ${failed} on ${what}. ${cure}`);
      }
    }
  }
}
