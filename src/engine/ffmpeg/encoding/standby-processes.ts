import type { CancelTimer } from '../../../common/clock.js';
import { FfmpegProcess, type FfmpegOptions } from '../process.js';
import type { EncoderSlots } from './slots.js';

/**
 * This is enough for the video and audio of two viewers. A standby holds some megabytes, and uses no processor time.
 */
const MAX_STANDBYS = 4;
const STANDBY_LIFE_MS = 20_000;
/** The start is delayed because it takes processor time, which the requests right after a manifest need more. */
const START_DELAY_MS = 50;

interface Standby {
  args: string[];
  /** This is undefined until the process is started. */
  process?: FfmpegProcess;
  cancelExpiry?: CancelTimer;
}

const keyOf = (args: string[]): string => args.join('\0');

/**
 * Keeps ffmpeg processes that are started beforehand and wait for their input, because loading ffmpeg takes a tenth of
 * a second. They use only the slots that no run wants.
 */
export class StandbyProcesses {
  /** The standbys by their arguments. The most recently wanted one comes last. */
  private readonly wanted = new Map<string, Standby>();
  private holds = 0;
  private cancelStart: CancelTimer | undefined;

  constructor(
    private readonly ffmpeg: FfmpegOptions,
    private readonly slots: EncoderSlots,
  ) {}

  /** Keeps a process with these arguments ready for the next STANDBY_LIFE_MS. */
  keep(args: string[]): void {
    const key = keyOf(args);
    const standby = this.wanted.get(key) ?? { args };
    this.forget(key);
    this.wanted.set(key, standby);
    standby.cancelExpiry = this.ffmpeg.clock.after(STANDBY_LIFE_MS, () => void this.end([key]));
    void this.end([...this.wanted.keys()].slice(0, -MAX_STANDBYS));
    this.startSoon();
  }

  take(args: string[]): FfmpegProcess | undefined {
    const standby = this.wanted.get(keyOf(args));
    const process = standby?.process;
    // The entry stays, because the next seek will want another process.
    if (standby) standby.process = undefined;
    return process;
  }

  /** Starts no standby until the returned function is called. */
  hold(): () => void {
    this.holds++;
    return () => {
      this.holds--;
      this.startSoon();
    };
  }

  /** Ends the standbys whose slots have been taken by runs. */
  makeRoom(): Promise<void> {
    const started = [...this.wanted].filter(([, { process }]) => process).map(([key]) => key);
    return this.end(started.slice(0, Math.max(0, started.length - this.slots.freeCount)));
  }

  close(): Promise<void> {
    this.hold();
    this.cancelStart?.();
    return this.end([...this.wanted.keys()]);
  }

  private startSoon(): void {
    if (this.holds > 0 || [...this.wanted.values()].every(({ process }) => process)) return;
    this.cancelStart ??= this.ffmpeg.clock.after(START_DELAY_MS, () => {
      this.cancelStart = undefined;
      if (this.holds === 0) this.startMissing();
    });
  }

  private startMissing(): void {
    const all = [...this.wanted.values()].reverse();
    const missing = all.filter(({ process }) => !process);
    for (const standby of missing.slice(0, Math.max(0, this.slots.freeCount - (all.length - missing.length)))) {
      const process = new FfmpegProcess(this.ffmpeg, standby.args, 1);
      standby.process = process;
      void process.ended.then(() => standby.process === process && this.forget(keyOf(standby.args)));
    }
  }

  private forget(key: string): void {
    this.wanted.get(key)?.cancelExpiry?.();
    this.wanted.delete(key);
  }

  private async end(keys: string[]): Promise<void> {
    const standbys = keys.flatMap((key) => this.wanted.get(key) ?? []);
    for (const key of keys) this.forget(key);
    await Promise.all(
      standbys.map((standby) => {
        const { process } = standby;
        standby.process = undefined;
        process?.kill();
        return process?.ended;
      }),
    );
  }
}
