import { randomBytes, randomUUID } from 'node:crypto';
import type { Writable } from 'node:stream';
import type { CancelTimer, Clock } from '../../../common/clock.js';
import { AppError, messageOf } from '../../../common/errors.js';
import { inputsOf, isWholeGroup, type Run, type Sample } from '../../ffmpeg/encoding/run.js';
import { holdOpen, type OpenSource } from '../../timeline/byte-source.js';
import { unreadableSource } from '../../timeline/reading/decoder-input.js';
import { BATCH_SAMPLES, readMessages, WINDOW_SAMPLES } from '../messages.js';

const CLAIM_PATIENCE_MS = 2000;
/** A worker says every second that it is alive. After this long without a message, its run is taken from it. */
export const SILENCE_PATIENCE_MS = 5000;

/**
 * Returns an allocator that uses one buffer again and again, because new buffers would keep the garbage collector busy.
 * That is safe, since a worker asks for more bytes only when it has received all of the last read.
 */
function reusingAllocator(): (length: number) => Buffer {
  let buffer = Buffer.alloc(0);
  return (length) => (buffer = buffer.length < length ? Buffer.allocUnsafeSlow(length) : buffer).subarray(0, length);
}

/** The server's side of one run at one worker. */
export class Handover {
  readonly id = randomUUID();
  readonly credential = randomBytes(32).toString('base64url');
  private readonly arrived: Sample[] = [];
  /**
   * The open sources, by input. They stay open, so that a file which is replaced during the run is not read by mistake.
   */
  private readonly sources = new Map<number, Promise<OpenSource>>();
  private outcome: { fault?: Error } | undefined;
  private response: Writable | undefined;
  private cancelTimeout: CancelTimer;
  private wake = (): void => undefined;

  constructor(
    private readonly run: Run,
    private readonly clock: Clock,
  ) {
    this.cancelTimeout = clock.after(CLAIM_PATIENCE_MS, () => this.end('it did not call the server'));
  }

  get isClaimed(): boolean {
    return this.response !== undefined;
  }

  /** Takes in what the worker sends, until the run is over. */
  async receive(body: AsyncIterable<Buffer>, response: Writable): Promise<void> {
    this.response = response;
    try {
      this.expectMore();
      response.write(Buffer.of(WINDOW_SAMPLES));
      for await (const message of readMessages(body)) {
        this.expectMore();
        if (message.kind === 'alive') response.write(Buffer.of(0));
        else if (message.kind === 'sample') this.take(message.sample);
        else this.end(message.kind === 'failure' ? message.reason : undefined);
      }
    } catch (error) {
      this.end(messageOf(error) === 'aborted' ? 'it hung up' : messageOf(error));
    }
    this.end('it hung up');
  }

  /** Reads source bytes for the worker. It refuses anything outside the ranges that the run's decoder inputs name. */
  async read(input: number, startOffset: number, length: number): Promise<Buffer> {
    const { source, decoderInput } = inputsOf(this.run).at(input) ?? {};
    const starts = decoderInput?.legs.flatMap((leg) => ['subtitles' in leg ? (leg.subtitles ?? leg) : leg, leg]) ?? [];
    const leftBytes = Math.max(0, ...(decoderInput?.legs ?? []).map(({ endOffset }) => endOffset - startOffset));
    const isInside = leftBytes > 0 && starts.some((start) => start.startOffset <= startOffset);
    if (!source || !isInside || this.outcome)
      throw new AppError('NOT_PERMITTED', 'The requested bytes are not part of this run.');
    const opened = this.sources.get(input) ?? holdOpen(source, reusingAllocator());
    this.sources.set(input, opened);
    try {
      return await (await opened).read(startOffset, Math.min(length, leftBytes));
    } catch (cause) {
      this.outcome ??= { fault: unreadableSource(cause) };
      this.end();
      throw new AppError('ITEM_OFFLINE', "The server cannot read this run's source file.", { cause });
    }
  }

  /**
   * Yields the worker's samples. Pictures come only in whole groups, so that another run can carry on wherever this one
   * breaks off. If the worker is lost, this throws the reason.
   */
  async *samples(): AsyncGenerator<Sample> {
    const group: Sample[] = [];
    for (let count = 1; await this.hasMore(); count++) {
      group.push(this.arrived.shift()!);
      if (count % BATCH_SAMPLES === 0 && !this.outcome) this.response?.write(Buffer.of(BATCH_SAMPLES));
      if (isWholeGroup(group)) yield* group.splice(0);
    }
    if (this.outcome?.fault) throw this.outcome.fault;
    yield* group;
  }

  /** Closes the connection, which stops the worker. Only the first call decides how the run has ended. */
  end(fault?: string): void {
    this.outcome ??= { fault: fault === undefined ? undefined : new Error(fault) };
    this.cancelTimeout();
    this.response?.destroy();
    for (const opened of this.sources.values()) opened.then((source) => source.close()).catch(() => undefined);
    this.sources.clear();
    this.wake();
  }

  private take(sample: Sample): void {
    if (this.arrived.length >= WINDOW_SAMPLES) return this.end('it sent more than was asked for');
    this.arrived.push(sample);
    this.wake();
  }

  private expectMore(): void {
    this.cancelTimeout();
    if (!this.outcome) this.cancelTimeout = this.clock.after(SILENCE_PATIENCE_MS, () => this.end('it fell silent'));
  }

  private async hasMore(): Promise<boolean> {
    while (this.arrived.length === 0 && !this.outcome) await new Promise<void>((resolve) => (this.wake = resolve));
    return this.arrived.length > 0;
  }
}
