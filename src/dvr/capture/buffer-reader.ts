import { AppError } from '../../common/errors.js';
import { readBytes } from '../../engine/timeline/byte-source.js';
import type { Stretch } from '../../engine/timeline/indexing/stream-index.js';
import { bytesOfTime, seekPointsOf } from '../../engine/timeline/seek-points.js';
import type { Timeline } from '../../engine/timeline/timeline.js';
import { PACKET_BYTES } from '../../formats/mpegts/packet.js';
import type { BufferFiles } from '../../live/buffer/buffer-files.js';
import type { Period } from '../../live/buffer/time-shift-buffer.js';
import type { TunerLease } from '../../live/tuners/tuners.js';
import type { Claim, ChannelTuning } from '../../live/tuners/channel-tuning.js';
import type { DvrDependencies } from '../dependencies.js';
import { coveredToMs, paddedTimeOf, type BufferRange, type Leaf } from '../requests/request.js';
import { clipped, firstShareOf, unionOf } from './coverage.js';

/** The next bytes for a recording's file. */
export interface CopyBatch {
  bytes: Buffer;
  /** The periods of this buffer range that the file holds once `byteCount` of the bytes have been written. */
  coverageWith(byteCount: number): Period[];
  /** Whether another batch can be read at once. */
  hasMore: boolean;
  /** Whether the buffer has had to drop something before it was copied. */
  isAfterLoss: boolean;
}

const BATCH_BYTES = 20_000 * PACKET_BYTES;
/** A disk that is unplugged loses its last writes. The buffer keeps this much, so that they can be copied again. */
const RECOPY_MS = 10_000;

/**
 * The offset at which the file is to end: that of the first key picture after `endTicks` of which nothing has been
 * copied yet. A file can grow, but is never cut back.
 */
function cutAfter({ video, audio }: Timeline, endTicks: number, copiedOffset: number): number | undefined {
  const points = seekPointsOf<Stretch<unknown>>(video.length > 0 ? video : audio[0].spans);
  return points.find(({ ticks, offset }) => ticks > endTicks && offset >= copiedOffset)?.offset;
}

/** Holds a recording's claim on its channel, and reads the bytes of the time-shift buffer that belong in its file. */
export class BufferReader {
  private lease: TunerLease | undefined;
  /**
   * The time up to which the file reached when it last had everything that was buffered. While there is a backlog,
   * `leaf.covered` is only an estimate from the mean bitrate.
   */
  private caughtUpAtMs = 0;
  /** The live buffer is copied no further than this, since the key picture that ends the file may begin right there. */
  private liveLimitOffset = 0;

  constructor(
    private readonly leaf: Leaf,
    private readonly parts: DvrDependencies,
  ) {}

  get tuning(): ChannelTuning | undefined {
    return this.lease?.tuning.isClosed ? undefined : this.lease?.tuning;
  }

  /** Whether the buffer has received everything that this recording will get. */
  get hasReachedEnd(): boolean {
    return !this.tuning?.buffer.isReceiving || this.liveRange?.endOffset !== undefined;
  }

  /** The periods of the recording's time, padding included, that the buffer holds. */
  buffered(): Period[] {
    return clipped(this.tuning?.buffer.periods() ?? [], paddedTimeOf(this.leaf));
  }

  /**
   * Makes or renews the claim on the channel. A recording that has no tuner of its own still keeps the buffer, and goes
   * on receiving until the tuner is wanted elsewhere.
   */
  holdChannel(hasTuner: boolean): void {
    const { leaf } = this;
    const { live, clock } = this.parts;
    const { tuners } = live;
    if (this.lease && this.tuning?.channel.id !== leaf.channelId) this.release();
    const claim = this.updatedClaim();
    const channel = live.findChannel(leaf.channelId);
    if (hasTuner && channel) {
      try {
        this.lease = tuners.seize(channel, claim);
        return;
      } catch (error) {
        // An AppError means that no tuner can be had now. The recorder's next step tries again.
        if (!(error instanceof AppError)) throw error;
      }
    }
    const hasReceivedAll = clock.nowMs() >= paddedTimeOf(leaf).toMs && this.hasReachedEnd;
    if (this.lease) tuners.relax(this.lease, hasReceivedAll ? 'none' : 'spare');
    else this.lease = tuners.hold(leaf.channelId, claim);
  }

  /** Call this when the file holds all that is buffered. The next claim then lets the buffer drop the copied part. */
  noteCaughtUp(): void {
    this.caughtUpAtMs = coveredToMs(this.leaf);
  }

  release(): void {
    if (this.lease) this.parts.live.tuners.release(this.lease);
    this.lease = undefined;
  }

  /**
   * Works out which of the live buffer's bytes belong to the recording. The range is stored in the request, so that it
   * can still be copied after a crash.
   */
  async updateLiveRange(): Promise<void> {
    const { leaf, tuning, liveRange: known } = this;
    const timeline = tuning?.buffer.timeline();
    if (!tuning || !timeline) return;
    const { files, keptFromTicks, receivedTicks, indexedOffset } = tuning.buffer;
    const { toMs } = paddedTimeOf(leaf);
    // A new buffer is copied whole. Its start may repeat the end of the previous buffer, but the times cannot show
    // that, because a source may run ahead of the clock.
    const fromMs = known?.periods.at(0)?.fromMs ?? -Infinity;
    const periods = unionOf(known?.periods ?? [], clipped(this.buffered(), { fromMs, toMs }));
    if (periods.length === 0) return;
    const endTicks = tuning.buffer.ticksAt(toMs);
    const buffer = {
      source: files.source,
      timeline,
      live: { depthSec: 0, listedFromTicks: 0, servedFromTicks: keptFromTicks },
    };
    // One millisecond is added, so that rounding cannot select the key picture before an outage.
    const startOffset =
      known?.startOffset ??
      (await bytesOfTime(buffer, tuning.buffer.ticksAt(periods[0].fromMs + 1), Infinity)).startOffset;
    // An end that was found earlier no longer holds if the range has grown since, as when the recording is extended.
    const isExtended = periods.at(-1)?.toMs !== known?.periods.at(-1)?.toMs;
    const knownEnd = isExtended ? undefined : known?.endOffset;
    const isPastEnd = receivedTicks > endTicks;
    const copiedOffset = startOffset + leaf.sizeBytes - (known?.fileBytes ?? leaf.sizeBytes);
    const endOffset = isPastEnd ? (knownEnd ?? cutAfter(timeline, endTicks, copiedOffset)) : undefined;
    this.liveLimitOffset = indexedOffset;
    this.replaceRange(known, {
      ...known,
      bufferId: tuning.contentId,
      startOffset: known ? startOffset : Math.max(startOffset, files.startOffset),
      endOffset,
      periods,
    });
  }

  /** Reads the next bytes for a file that is `fileBytes` long. Returns undefined if there is nothing to copy from. */
  async readBatch(fileBytes: number): Promise<CopyBatch | undefined> {
    const [oldest] = this.leaf.feeds;
    if (!oldest) return undefined;
    const files = this.filesOf(oldest);
    // No read position is stored. It follows from the file's length, so a crash can neither lose nor double a byte.
    const copiedBytes = Math.max(0, fileBytes - (oldest.fileBytes ?? fileBytes));
    const isAfterLoss = !files || oldest.startOffset + copiedBytes < files.startOffset;
    let range = { ...oldest, fileBytes: fileBytes - copiedBytes };
    if (files && isAfterLoss) {
      // The buffer has dropped bytes that were not copied yet, so the range starts again at the oldest byte it has.
      const periods = clipped(range.periods, { fromMs: this.buffered().at(0)?.fromMs ?? -Infinity, toMs: Infinity });
      range = { ...range, startOffset: files.startOffset, fileBytes, periods };
    }
    const offset = range.startOffset + fileBytes - range.fileBytes;
    const isLive = oldest.bufferId === this.tuning?.contentId;
    const limitOffset = Math.min(range.endOffset ?? (isLive ? this.liveLimitOffset : Infinity), files?.endOffset ?? 0);
    const isFullyCopied = offset >= limitOffset && !isLive;
    if (isFullyCopied) this.replaceRange(oldest, undefined);
    else if (isAfterLoss || range.fileBytes !== oldest.fileBytes) this.replaceRange(oldest, range);
    const bytes =
      files && offset < limitOffset
        ? await readBytes(files.source, offset, Math.min(BATCH_BYTES, limitOffset - offset))
        : Buffer.alloc(0);
    // This is an estimate that takes the bitrate to be constant. It is exact once the copying has caught up.
    const coverageWith = (byteCount: number): Period[] => {
      if (!files) return [];
      const copiedShare = (offset + byteCount - range.startOffset) / Math.max(1, limitOffset - range.startOffset);
      return firstShareOf(range.periods, Math.min(1, copiedShare));
    };
    return {
      bytes,
      coverageWith,
      hasMore: isFullyCopied || (isLive ? bytes.length === BATCH_BYTES : bytes.length > 0),
      isAfterLoss: isAfterLoss && files !== undefined,
    };
  }

  /** The claim with its present terms. An existing claim is changed in place, because the tuning holds that object. */
  private updatedClaim(): Claim {
    const { leaf } = this;
    const claim: Claim = this.lease?.claim ?? { holder: '', keepSec: 0, tuner: 'none' };
    const safelyCopiedToMs = Math.min(this.caughtUpAtMs, coveredToMs(leaf)) - RECOPY_MS;
    claim.holder = `the recording "${leaf.title}"`;
    claim.keepSec = this.parts.live.defaultDuration.sec;
    claim.copiedToMs = Math.max(paddedTimeOf(leaf).fromMs, safelyCopiedToMs);
    return claim;
  }

  /** The range in the buffer that is claimed now. Any other range lies in a buffer that is no longer being filled. */
  private get liveRange(): BufferRange | undefined {
    return this.leaf.feeds.find(({ bufferId }) => bufferId === this.tuning?.contentId);
  }

  private filesOf({ bufferId }: BufferRange): BufferFiles | undefined {
    return bufferId === this.tuning?.contentId
      ? this.tuning.buffer.files
      : this.parts.live.tuners.space.leftovers.get(bufferId);
  }

  /**
   * Replaces one of the request's buffer ranges. Without `old` the range is added, and without `range` it is removed.
   */
  private replaceRange(old: BufferRange | undefined, range: BufferRange | undefined): void {
    const { feeds } = this.leaf;
    const changed = old ? feeds.map((each) => (each === old ? range : each)) : [...feeds, range];
    this.parts.requestStore.saveProgress(this.leaf, { feeds: changed.flatMap((each) => each ?? []) });
  }
}
