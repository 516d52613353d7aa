import { buffer } from 'node:stream/consumers';
import { digest } from '../../../common/digest.js';
import { AppError, messageOf } from '../../../common/errors.js';
import { TICKS_PER_SEC } from '../../../formats/mpegts/timestamps.js';
import { blankPosterArgs, POSTER_BOX, stillArgs, waveformArgs, type Box } from '../../ffmpeg/args/poster.js';
import { isUndecodable } from '../../ffmpeg/encoding/local-encoder.js';
import { EncoderSlots } from '../../ffmpeg/encoding/slots.js';
import { runFfmpeg, type FfmpegOptions } from '../../ffmpeg/process.js';
import { planAudioInput, planVideoInput } from '../../timeline/reading/decoder-input-plan.js';
import { readDecoderInput } from '../../timeline/reading/decoder-input.js';
import { keyTicksAt, spanAt } from '../../timeline/seek-points.js';
import { formatOf } from '../../timeline/timeline.js';
import { fitInside } from '../../transform/canvas.js';
import type { Playable } from '../../transform/playable.js';
import { COMMON_OWNER, type DiskCache } from '../disk-cache.js';
import type { Presentation } from '../presentation/presentation.js';

export type PosterSubject = Pick<Playable, 'contentId' | 'programNumber' | 'source' | 'timeline'>;

/** A poster is taken this far into the item, to be past the end of the previous programme and the opening titles. */
const POSTER_POSITION_SHARE = 0.3;
const PREVIEW_BOX: Box = { width: 320, height: 180 };
const WAVEFORM_TICKS = 10 * TICKS_PER_SEC;

interface Recipe {
  args: string[];
  inputs: AsyncIterable<Buffer>[];
}

function recipeFor({ source, timeline }: PosterSubject, ticks: number, box: Box, hasZscale: boolean): Recipe {
  if (timeline.video.length === 0) {
    const span = spanAt(timeline.audio[0].spans, ticks);
    const fromTicks = Math.max(span.startTicks, Math.min(ticks, span.endTicks - WAVEFORM_TICKS));
    const decoderInput = planAudioInput(span, fromTicks, fromTicks + WAVEFORM_TICKS);
    return { args: waveformArgs(decoderInput, box), inputs: [readDecoderInput(source, decoderInput)] };
  }
  const span = spanAt(timeline.video, ticks);
  const keyTicks = keyTicksAt(timeline.video, ticks) + 1;
  const input = { source, decoderInput: planVideoInput(span, keyTicks, keyTicks), format: formatOf(span) };
  const args = stillArgs(input, fitInside(input.format.aspect, box), hasZscale);
  return { args, inputs: [readDecoderInput(source, input.decoderInput)] };
}

/** Makes a JPEG for each item: a picture from it, its waveform, or a plain tile. */
export class Posters {
  /** A page of the library asks for dozens of posters at once, which must not take the processors from viewers. */
  private readonly oneAtATime = new EncoderSlots(1);

  constructor(
    private readonly ffmpeg: FfmpegOptions,
    private readonly slots: EncoderSlots,
    private readonly cache: DiskCache,
  ) {}

  async of(subject: PosterSubject | undefined, signal: AbortSignal, box = POSTER_BOX): Promise<Buffer> {
    const blank = (): Recipe => ({ args: blankPosterArgs(box), inputs: [] });
    if (!subject) return this.make(`${COMMON_OWNER}.${digest(box)}.jpg`, blank, signal);
    const key = `${subject.contentId}.${digest([subject.programNumber, subject.timeline.complete, box])}.jpg`;
    const ticks = POSTER_POSITION_SHARE * subject.timeline.durationTicks;
    const poster = await this.make(key, () => recipeFor(subject, ticks, box, this.ffmpeg.hasZscale), signal);
    return poster.length > 0 ? poster : this.of(undefined, signal, box);
  }

  /**
   * Makes a small JPEG of the last key picture at or before a segment's start. Its cache key holds the segment's
   * number, so that on a channel it expires with the segment.
   */
  async thumbnail({ item, segmentSec }: Presentation, index: number, signal: AbortSignal): Promise<Buffer> {
    const key = `${item.contentId}.${digest([item.programNumber, PREVIEW_BOX])}.${index}.jpg`;
    const recipe = (): Recipe =>
      recipeFor(item, index * segmentSec * TICKS_PER_SEC, PREVIEW_BOX, this.ffmpeg.hasZscale);
    const thumbnail = await this.make(key, recipe, signal);
    return thumbnail.length > 0 ? thumbnail : this.of(undefined, signal, PREVIEW_BOX);
  }

  /** Reads the JPEG from the cache, or renders it. The result is empty if nothing could be decoded. */
  private async make(key: string, recipe: () => Recipe, signal: AbortSignal): Promise<Buffer> {
    const render = async (): Promise<Buffer> => {
      const { args, inputs } = recipe();
      const jpeg = await buffer(runFfmpeg(this.ffmpeg, args, inputs, signal)).catch((error: unknown) => {
        signal.throwIfAborted();
        // An unreadable source, for one, is not ffmpeg's fault.
        if (error instanceof AppError) throw error;
        if (isUndecodable(error)) return Buffer.alloc(0);
        const message = `The poster could not be made (${messageOf(error)}). "hearthcast doctor" checks ffmpeg.`;
        throw new AppError('ENCODER_FAILED', message, { cause: error });
      });
      await this.cache.write(key, jpeg);
      return jpeg;
    };
    const whenItIsOurTurn = async (): Promise<Buffer> =>
      (await this.cache.read(key)) ?? this.slots.use('background', signal, render);
    return (await this.cache.read(key)) ?? this.oneAtATime.use('background', signal, whenItIsOurTurn);
  }
}
