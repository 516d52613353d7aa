import { LRUCache } from 'lru-cache';
import type { Clock } from '../../common/clock.js';
import { AppError, messageOf, shuttingDown, systemCodeOf } from '../../common/errors.js';
import type { Log } from '../../common/log.js';
import { asOneFragment, readFragment, writeFragment } from '../../formats/mp4/fragment.js';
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
import type { MuxedRendition, Presentation, Rendition, VideoRendition } from './presentation/presentation.js';
import type { RunReport } from './scheduling/active-run.js';
import type { Ask, Job } from './scheduling/job.js';
import type { ParameterSetBook } from './scheduling/parameter-sets.js';
import { blankRun } from './scheduling/run-plan.js';
import { Scheduler } from './scheduling/scheduler.js';
import { isCopy, isVideo, jobOf, likelyUrgentRun, stillRun } from './scheduling/track-job.js';

export interface SegmentMakerOptions {
  encoder: Encoder;
  encoderChoice: EncoderChoice;
  parameterSets: ParameterSetBook;
  slots: EncoderSlots;
  cache: DiskCache;
  clock: Clock;
  log: Log;
}

/** One segment that a request wants. */
export interface Wanted extends Ask {
  presentation: Presentation;
  index: number;
}

interface Attempt {
  presentation: Presentation;
  rendition: Rendition;
  what: string;
  signal: AbortSignal;
  mayRetry?: () => boolean;
}

export const tracksOf = ({ video, audio }: MuxedRendition): Rendition[] => (video ? [video, ...audio] : audio);

/** As the manifest states it. */
const SMOOTH_LOOKAHEAD = 1;
/** Memory serves a crowd that wants the same segments at the same time. Anyone later is served from the disk. */
const PACKAGED_LIFE_MS = 4000;
const PACKAGED_BYTES = 64 * 1024 * 1024;

/** Makes the segments of presentations. */
export class SegmentMaker {
  private readonly closing = new AbortController();
  private readonly scheduler: Scheduler;
  private readonly jobs = new WeakMap<Rendition, Job>();
  /** An item's renditions are made anew about once a second while it is played, so its hints are renewed as often. */
  private readonly expected = new WeakSet<Rendition>();
  /** Segments as they were last sent. */
  private readonly packaged = new LRUCache<string, Buffer>({
    maxSize: PACKAGED_BYTES,
    sizeCalculation: (bytes) => bytes.length,
    ttl: PACKAGED_LIFE_MS,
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

  /** Somebody plays these renditions, or is about to. Has encoders stand by for their next seek. */
  expect(presentation: Presentation, renditions: Rendition[], index = 0): void {
    for (const rendition of renditions.filter((each) => !this.expected.has(each) && !isCopy(each))) {
      this.expected.add(rendition);
      this.options.encoder.expect(likelyUrgentRun(presentation, rendition, index));
    }
  }

  /** Sound is made so quickly that only video comes in chunks. */
  fragment(wanted: Wanted, rendition: Rendition): Promise<Buffer> {
    const onChunk = isVideo(rendition) ? wanted.onChunk : undefined;
    return this.package('m4s', wanted, [rendition], () => this.encoded({ ...wanted, onChunk }, rendition));
  }

  smoothFragment(wanted: Wanted, rendition: Rendition): Promise<Buffer> {
    const { presentation, index } = wanted;
    const { timeOf, decodeOffset } = rendition;
    // Times are arithmetic, so a live fragment can name those that follow it without waiting for them.
    const following = Array.from({ length: presentation.item.live ? SMOOTH_LOOKAHEAD : 0 }, (_, i) => ({
      decodeTime: timeOf(index + i + 1) + decodeOffset,
      duration: timeOf(index + i + 2) - timeOf(index + i + 1),
    }));
    return this.fragment({ ...wanted, onChunk: undefined }, rendition).then((bytes) => asOneFragment(bytes, following));
  }

  transportSegment(wanted: Wanted, muxed: MuxedRendition): Promise<Buffer> {
    const read = (rendition: Rendition): Promise<ReturnType<typeof readFragment>> =>
      this.encoded({ ...wanted, onChunk: undefined }, rendition).then(readFragment);
    return this.package('ts', wanted, tracksOf(muxed), async () => {
      const [video, ...audio] = await Promise.all([
        muxed.video && read(muxed.video),
        ...muxed.audio.map(async (labels) => ({ labels, codec: labels.encoding.codec, fragment: await read(labels) })),
      ]);
      const parameterSets = muxed.video && (await this.parameterSetsOf(wanted.presentation, muxed.video));
      return writeTransportSegment({ video: video && parameterSets && { fragment: video, parameterSets }, audio });
    });
  }

  /** The one picture at `ticks`, as a key picture for a transport stream. Undefined if it cannot be decoded. */
  async still(
    presentation: Presentation,
    rendition: VideoRendition,
    ticks: number,
    signal: AbortSignal,
  ): Promise<Buffer | undefined> {
    const sample = await this.encodeOne(presentation, rendition, stillRun(presentation, rendition, ticks), signal);
    return sample && Buffer.concat(accessUnitOf(sample.data, sample.parameterSets));
  }

  /** A segment's stand-in for scrubbing: the last key picture by its start, shown for its whole length. */
  async keyFrame({ presentation, index, signal }: Wanted, rendition: VideoRendition): Promise<Buffer> {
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

  jobOf(presentation: Presentation, rendition: Rendition): Job {
    const job = this.jobs.get(rendition) ?? jobOf(this.options, presentation, rendition);
    this.jobs.set(rendition, job);
    return job;
  }

  /** Those who wait for a segment must have been aborted before. */
  async close(): Promise<void> {
    this.closing.abort(shuttingDown());
    await this.scheduler.close();
    this.packaged.clear();
  }

  private encodeOne(
    presentation: Presentation,
    rendition: VideoRendition,
    run: Run,
    signal: AbortSignal,
  ): Promise<Sample | undefined> {
    const { encoder, slots, parameterSets } = this.options;
    encoder.expect(run);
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

  private async package(
    form: 'm4s' | 'ts',
    { presentation, index, client }: Wanted,
    renditions: Rendition[],
    make: () => Promise<Buffer>,
  ): Promise<Buffer> {
    const jobs = renditions.map((rendition) => this.jobOf(presentation, rendition));
    const key = form + jobs.map((job) => job.keyOf(index)).join();
    const known = this.packaged.get(key);
    if (known) for (const job of jobs) this.scheduler.notePassing(job, index, client);
    const bytes = known ?? (await make());
    if (!known) this.packaged.set(key, bytes);
    this.expect(presentation, renditions, index);
    return bytes;
  }

  private encoded({ presentation, index, client, signal, onChunk }: Wanted, rendition: Rendition): Promise<Buffer> {
    let hasBegun = false;
    const ask: Ask = {
      client,
      signal,
      onChunk:
        onChunk &&
        ((chunk) => {
          hasBegun = true;
          return onChunk(chunk);
        }),
    };
    // Another run's pictures would not fit behind those that have been sent.
    const attempt = { presentation, rendition, what: `segment ${index}`, signal, mayRetry: () => !hasBegun };
    return this.withOneRetry(attempt, () => this.scheduler.fetch(this.jobOf(presentation, rendition), index, ask));
  }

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
        // Only the feed makes system calls that can fail here, and that is no reason to give up on an encoder.
        if (error instanceof Error && 'syscall' in error) {
          const message = `"${presentation.item.title}" cannot be read (${systemCodeOf(error)}). Check its disk and its permissions.`;
          throw new AppError('ITEM_OFFLINE', message, { cause: error });
        }
        const isLast = failures > 1 || !mayRetry();
        const lastWords = error instanceof FfmpegError ? error.lastWords : undefined;
        this.options.log[isLast ? 'error' : 'warn']({ lastWords }, `Encoding ${what} failed: ${messageOf(error)}`);
        if (isLast && isVideo(rendition) && rendition.encoding.encoder !== 'x264') {
          this.options.encoderChoice.fallBack(rendition.encoding.encoder, error);
          throw streamChanged(presentation.item);
        }
        const cure = 'The log has its last words, and "hearthcast doctor" checks ffmpeg.';
        if (isLast) throw new AppError('ENCODER_FAILED', `The encoder failed twice on ${what}. ${cure}`);
      }
    }
  }
}
