import { readDecoderInput } from '../../timeline/reading/decoder-input.js';
import { audioArgs } from '../args/audio.js';
import { videoArgs } from '../args/video.js';
import { FfmpegError, FfmpegProcess, type FfmpegOptions } from '../process.js';
import { readAudioFrames, readFlvVideo } from './output-readers.js';
import { AUDIO_PRE_ROLL_FRAMES, inputsOf, type Encoder, type Pace, type Run, type Sample } from './run.js';
import type { EncoderSlots } from './slots.js';
import { StandbyProcesses } from './standby-processes.js';

/** The messages of ffmpeg 5.1 to 8 which mean that the fault lies in the recording, so a second try would fail too. */
const UNDECODABLE = [
  'Cannot determine format of input',
  'frame properties on the fly',
  'No filtered frames',
  'Could not open encoder before EOF',
  'time_base to value 1/0',
];

export function isUndecodable(error: unknown): boolean {
  return error instanceof FfmpegError && UNDECODABLE.some((words) => error.lastWords.includes(words));
}

const NICENESS: Record<Pace, number> = { urgent: 0, steady: 5, background: 19 };

/** Executes runs with ffmpeg on this machine. */
export class LocalEncoder implements Encoder {
  /** The processes that are executing a run. Standbys are not included. */
  readonly processes = new Map<FfmpegProcess, Run>();
  private readonly standbys: StandbyProcesses;

  constructor(
    private readonly ffmpeg: FfmpegOptions,
    slots: EncoderSlots,
  ) {
    this.standbys = new StandbyProcesses(ffmpeg, slots);
  }

  prepareFor(run: Run): void {
    if (inputsOf(run).length === 1) this.standbys.keep(this.argsOf(run));
  }

  async *execute(run: Run, signal: AbortSignal): AsyncGenerator<Sample> {
    const count = run.frames.end - run.frames.start;
    let position = run.kind === 'audio' ? -AUDIO_PRE_ROLL_FRAMES : 0;
    const resumeStandbys = run.pace === 'urgent' ? this.standbys.hold() : undefined;
    try {
      const output = this.outputOf(run, signal);
      const samples = run.kind === 'audio' ? readAudioFrames(output) : readFlvVideo(output, run.encoding.rate);
      for await (const sample of samples) {
        if (position >= 0) yield sample;
        if (++position === count) return;
      }
    } catch (error) {
      if (!isUndecodable(error)) throw error;
    } finally {
      resumeStandbys?.();
    }
  }

  close(): Promise<void> {
    return this.standbys.close();
  }

  private argsOf(run: Run): string[] {
    return run.kind === 'audio' ? audioArgs(run) : videoArgs(run, this.ffmpeg);
  }

  private async *outputOf(run: Run, signal: AbortSignal): AsyncGenerator<Buffer> {
    signal.throwIfAborted();
    const args = this.argsOf(run);
    const inputs = inputsOf(run).map(({ source, decoderInput }) => readDecoderInput(source, decoderInput));
    const standby = run.pace === 'urgent' ? this.standbys.take(args) : undefined;
    if (!standby) await this.standbys.makeRoom();
    const ffmpeg = standby ?? new FfmpegProcess(this.ffmpeg, args, inputs.length, NICENESS[run.pace]);
    this.processes.set(ffmpeg, run);
    try {
      yield* ffmpeg.run(inputs, signal);
    } finally {
      this.processes.delete(ffmpeg);
    }
  }
}
