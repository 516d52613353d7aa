/**
 * The form in which a run travels to a worker. It holds settings and byte offsets, but never a path or a command line.
 */
import { Type, type TSchema } from 'typebox';
import { Check } from 'typebox/value';
import { DEINTERLACE_CHOICES } from '../../settings/settings.js';
import { VIDEO_ENCODERS } from '../ffmpeg/args/video-encoders.js';
import { AUDIO_CODECS, inputsOf, type AudioRun, type Run, type VideoRun } from '../ffmpeg/encoding/run.js';
import type { ByteSource } from '../timeline/byte-source.js';
import type { InputSource } from '../timeline/reading/decoder-input.js';

export interface QueuedRun {
  id: string;
  /** This secret admits the worker to this run's routes, for as long as the run lasts. */
  credential: string;
  /** Without a host, the server is on the same machine as Redis. */
  server: { host?: string; port: number };
  run: unknown;
}

const Count = Type.Integer({ minimum: 0 });
const Size = { width: Count, height: Count };
const oneOf = (names: readonly string[]): TSchema => Type.Enum([...names]);
const inputOf = (decoderInput: object, more = {}): TSchema =>
  Type.Object({
    source: Type.Object({ strideBytes: Count }),
    decoderInput: Type.Object({
      legs: Type.Array(Type.Object({ startOffset: Count, endOffset: Count })),
      ...decoderInput,
    }),
    ...more,
  });
const COMMON = { pace: oneOf(['urgent', 'steady', 'background']), frames: Type.Object({ start: Count, end: Count }) };

/** Whatever ends up in ffmpeg's arguments is a number or a known word, so a job cannot name a filter or a file. */
const SentRun = Type.Union([
  Type.Object({
    ...COMMON,
    kind: Type.Literal('video'),
    encoding: Type.Object({
      ...Size,
      bitrateKbps: Count,
      segmentSec: Count,
      rate: Type.Object({ num: Count, den: Count }),
      encoder: oneOf(Object.keys(VIDEO_ENCODERS)),
      deinterlacing: oneOf(DEINTERLACE_CHOICES),
      matrix: oneOf(['bt601', 'bt709']),
    }),
    input: Type.Optional(
      inputOf(
        { subtitleDisplay: Type.Optional(Type.Object(Size)) },
        { format: Type.Object({ ...Size, aspect: Type.Number(), matrix: oneOf(['bt601', 'bt709', 'bt2020']) }) },
      ),
    ),
  }),
  Type.Object({
    ...COMMON,
    kind: Type.Literal('audio'),
    encoding: Type.Object({ codec: oneOf(Object.keys(AUDIO_CODECS)) }),
    inputs: Type.Array(inputOf({ format: Type.Object({}), soloChannel: Type.Optional(Type.Enum([0, 1])) })),
  }),
]);

function withSources(run: Run, sourceOf: (source: InputSource, index: number) => object): Run {
  const inputs = inputsOf(run).map((input, index) => ({ ...input, source: sourceOf(input.source, index) }));
  return run.kind === 'audio' ? ({ ...run, inputs } as AudioRun) : ({ ...run, input: inputs[0] } as VideoRun);
}

export const packRun = (run: Run): unknown => withSources(run, ({ strideBytes }) => ({ strideBytes }));

/**
 * Checks a run that a server has sent, and rebuilds it. `readerOf` supplies the function that reads each input's bytes.
 */
export function unpackRun(sent: unknown, readerOf: (input: number) => Required<ByteSource>['read']): Run {
  if (!Check(SentRun, sent)) throw new Error('the job holds no valid run');
  const path = Buffer.alloc(0);
  return withSources(sent as Run, ({ strideBytes }, input) => ({ strideBytes, path, read: readerOf(input) }));
}
