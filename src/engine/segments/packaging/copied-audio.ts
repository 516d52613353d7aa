/**
 * Puts a recording's own AAC on the frame grid without encoding it. That moves it by at most half a frame, or 11 ms.
 */
import { withoutAdtsHeader } from '../../../formats/codecs/audio/aac.js';
import { TICKS_PER_SEC } from '../../../formats/mpegts/timestamps.js';
import type { FrameRange, Sample } from '../../ffmpeg/encoding/run.js';
import { INPUT_ORIGIN_SEC, planAudioInput } from '../../timeline/reading/decoder-input-plan.js';
import { readDecoderInputUnits, type InputSource } from '../../timeline/reading/decoder-input.js';
import { formatOf, type AudioSpan } from '../../timeline/timeline.js';
import { audioRate, nearestFrame, ticksOfFrame } from '../presentation/grid.js';

/** The highest bitrate that AAC allows for two channels at 48 kHz. */
export const MAX_AAC_BITRATE = 576_000;
/** A silent AAC frame: a channel pair with no bands, followed by the end mark. */
const SILENCE = Buffer.from([0x21, 0x10, 0x04, 0x60, 0x8c, 0x1c]);
const RATE = audioRate({ kind: 'audio', codec: 'aac' });

const sampleOf = (data: Buffer): Sample => ({ data, isKey: true, reorderFrames: 0 });

export function canCopy(spans: AudioSpan[]): boolean {
  return spans.length === 1 && spans[0].parts.length === 1 && formatOf(spans[0]).isPlainAac === true;
}

/** Yields a sample for each of `frames`. It is the source's own frame, or silence where the source has none. */
export async function* copiedSamples(
  source: InputSource,
  [span]: AudioSpan[],
  frames: FrameRange,
): AsyncGenerator<Sample> {
  const [fromTicks, toTicks] = [frames.start - 1, frames.end + 1].map((edge) => ticksOfFrame(edge, RATE));
  let frame = frames.start;
  for await (const { ticks, bytes } of readDecoderInputUnits(source, planAudioInput(span, fromTicks, toTicks))) {
    const gridFrame = nearestFrame(ticks - INPUT_ORIGIN_SEC * TICKS_PER_SEC + fromTicks, RATE);
    if (gridFrame >= frames.end) break;
    for (; frame < gridFrame; frame++) yield sampleOf(SILENCE);
    if (frame > gridFrame) continue;
    frame++;
    yield sampleOf(withoutAdtsHeader(bytes));
  }
  for (; frame < frames.end; frame++) yield sampleOf(SILENCE);
}
