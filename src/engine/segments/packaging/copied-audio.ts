/** A recording's own AAC, put on the frame grid with no encode. That moves it by half a frame, 11 ms, at most. */
import { withoutAdtsHeader } from '../../../formats/codecs/audio/aac.js';
import { TICKS_PER_SEC } from '../../../formats/mpegts/timestamps.js';
import type { FrameRange, Sample } from '../../ffmpeg/encoding/run.js';
import { INPUT_ORIGIN_SEC, planAudioInput } from '../../timeline/reading/decoder-input-plan.js';
import { readDecoderInputUnits, type InputSource } from '../../timeline/reading/decoder-input.js';
import { formatOf, type AudioSpan } from '../../timeline/timeline.js';
import { audioRate, nearestFrame, ticksOfFrame } from '../presentation/grid.js';

/** The most that the format allows two channels at 48 kHz. */
export const MAX_AAC_BITRATE = 576_000;
/** A channel pair with no bands, and the end mark. */
const SILENCE = Buffer.from([0x21, 0x10, 0x04, 0x60, 0x8c, 0x1c]);
const RATE = audioRate({ kind: 'audio', codec: 'aac' });

const sampleOf = (data: Buffer): Sample => ({ data, isKey: true, reorderFrames: 0 });

export function canCopy(spans: AudioSpan[]): boolean {
  return spans.length === 1 && spans[0].parts.length === 1 && formatOf(spans[0]).isPlainAac === true;
}

/** A sample for each of `frames`: the source's, or silence where it has none. */
export async function* copiedSamples(
  source: InputSource,
  [span]: AudioSpan[],
  frames: FrameRange,
): AsyncGenerator<Sample> {
  const [fromTicks, toTicks] = [frames.start - 1, frames.end + 1].map((edge) => ticksOfFrame(edge, RATE));
  let frame = frames.start;
  for await (const { ticks, bytes } of readDecoderInputUnits(source, planAudioInput(span, fromTicks, toTicks))) {
    const slot = nearestFrame(ticks - INPUT_ORIGIN_SEC * TICKS_PER_SEC + fromTicks, RATE);
    if (slot >= frames.end) break;
    for (; frame < slot; frame++) yield sampleOf(SILENCE);
    if (frame > slot) continue;
    frame++;
    yield sampleOf(withoutAdtsHeader(bytes));
  }
  for (; frame < frames.end; frame++) yield sampleOf(SILENCE);
}
