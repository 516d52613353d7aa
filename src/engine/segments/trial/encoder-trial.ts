/**
 * Tries an encoder in the way that a player would use it. A generated recording is indexed and presented. Its init
 * segment is made first, and then its segments. The result is decoded and compared with the recording.
 */
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { decodePicturesArgs, decodeSoundArgs, trialSourceArgs, type TrialSourceName } from '../../ffmpeg/args/trial.js';
import { LocalEncoder } from '../../ffmpeg/encoding/local-encoder.js';
import type { VideoEncoderName } from '../../ffmpeg/encoding/run.js';
import { EncoderSlots } from '../../ffmpeg/encoding/slots.js';
import { runFfmpeg, type FfmpegOptions } from '../../ffmpeg/process.js';
import { StreamIndexer } from '../../timeline/indexing/stream-indexer.js';
import { surveyHead } from '../../timeline/indexing/survey.js';
import { layOut } from '../../timeline/lay-out.js';
import { canvasOf } from '../../transform/canvas.js';
import { profilesOfTimeline } from '../../transform/profiles.js';
import { acceptsSource, listTransformations } from '../../transform/transformations.js';
import { initSegmentOf } from '../packaging/init-segments.js';
import { present } from '../presentation/list-renditions.js';
import type { Presentation, Rendition } from '../presentation/presentation.js';
import { ParameterSetBook } from '../scheduling/parameter-sets.js';
import { jobOf, type EncodingTools } from '../scheduling/track-job.js';
import { pictureFault, soundFault } from './comparison.js';

const SOURCES: TrialSourceName[] = ['untagged MPEG-2', 'tagged H.264'];
const SEGMENT_SEC = 2;
/** A trial is never cancelled. An ffmpeg that hangs is ended by its own time limit. */
const NEVER_ABORTED = new AbortController().signal;

function outputOf(ffmpeg: FfmpegOptions, args: string[], input?: Buffer): Promise<Buffer> {
  return buffer(runFfmpeg(ffmpeg, args, input ? [Readable.from([input])] : [], NEVER_ABORTED));
}

function presentRecording(recording: Buffer, title: string, encoder: VideoEncoderName): Presentation {
  const indexer = new StreamIndexer(surveyHead(recording));
  indexer.push(recording);
  indexer.finish();
  const { programs, strideBytes } = indexer.snapshot();
  if (programs.length === 0) throw new Error(`ffmpeg made no ${title} recording to try`);
  const timeline = layOut(programs[0], true);
  const enabled = listTransformations([]).filter((each) => acceptsSource(each, profilesOfTimeline(timeline)));
  const read = async (offset: number, length: number): Promise<Buffer> => recording.subarray(offset, offset + length);
  const item = {
    title,
    contentId: 'trial',
    programNumber: programs[0].programNumber,
    source: { path: Buffer.alloc(0), strideBytes, read },
    timeline,
    availabilityTimeMs: 0,
    matching: enabled,
    enabled,
  };
  return present(item, {
    canvas: canvasOf(timeline),
    generation: 'trial',
    segmentSec: SEGMENT_SEC,
    preferredLanguages: [],
    burnId: undefined,
    encoder,
    deinterlacing: 'fast',
  });
}

/**
 * Returns the init segment followed by all segments. The first comes from an urgent run, and the rest from a steady
 * one.
 */
async function encodeAsForPlayer(
  tools: EncodingTools,
  presentation: Presentation,
  rendition: Rendition,
): Promise<Buffer> {
  const parts = [await initSegmentOf(rendition, tools.parameterSets)];
  const range = { first: 0, end: presentation.segmentCount, pace: 'urgent' } as const;
  for await (const segment of jobOf(tools, presentation, rendition).produce(range, NEVER_ABORTED)) parts.push(segment);
  return Buffer.concat(parts);
}

async function withTools(ffmpeg: FfmpegOptions, work: (tools: EncodingTools) => Promise<void>): Promise<void> {
  const slots = new EncoderSlots(1);
  const encoder = new LocalEncoder(ffmpeg, slots);
  const parameterSets = new ParameterSetBook({ encoder, slots });
  try {
    await work({ encoder, parameterSets });
  } finally {
    await parameterSets.close();
    await encoder.close();
  }
}

/** Throws unless the encoder reproduces the source's pictures, with the same SPS and PPS whatever the source's tags. */
export function tryVideoEncoder(ffmpeg: FfmpegOptions, encoder: VideoEncoderName): Promise<void> {
  return withTools(ffmpeg, async (tools) => {
    for (const name of SOURCES) {
      const recording = await outputOf(ffmpeg, trialSourceArgs(name));
      const presentation = presentRecording(recording, name, encoder);
      const largest = presentation.video[presentation.video.length - 1];
      const result = await encodeAsForPlayer(tools, presentation, largest);
      const fault = pictureFault(
        await outputOf(ffmpeg, decodePicturesArgs('bt709'), recording),
        await outputOf(ffmpeg, decodePicturesArgs('auto'), result),
      );
      if (fault) throw new Error(`From ${name}, ${fault}`);
    }
  });
}

/** Throws unless both the AAC and the AC-3 encoder reproduce the source's sound. */
export function tryAudioEncoders(ffmpeg: FfmpegOptions): Promise<void> {
  return withTools(ffmpeg, async (tools) => {
    const recording = await outputOf(ffmpeg, trialSourceArgs(SOURCES[0]));
    const presentation = presentRecording(recording, SOURCES[0], 'x264');
    const sourceSound = await outputOf(ffmpeg, decodeSoundArgs(), recording);
    for (const rendition of presentation.audio) {
      const result = await encodeAsForPlayer(tools, presentation, rendition);
      const fault = soundFault(sourceSound, await outputOf(ffmpeg, decodeSoundArgs(), result));
      if (fault) throw new Error(`With ${rendition.encoding.codec}, ${fault}`);
    }
  });
}
