import { sleep, type Clock } from '../../common/clock.js';
import { TICKS_PER_SEC } from '../../formats/mpegts/timestamps.js';
import type { MakeRoom, TimeShiftBuffer } from '../buffer/time-shift-buffer.js';
import { isDatagramUrl, SCRAMBLED, SourceFault, type Address } from '../channel.js';
import { faultOf } from './faults.js';
import type { SourceOpener } from './open-source.js';

export interface ConnectionParts {
  /** Called for each attempt, because a refreshed list may have new addresses. */
  addresses(): Address[];
  buffer: TimeShiftBuffer;
  openSource: SourceOpener;
  makeRoom: MakeRoom;
  onData(): void;
  /** `hasTriedAll` is true once every address has failed since the last picture. */
  onFault(fault: SourceFault, hasTriedAll: boolean): void;
  clock: Clock;
}

/** An address that has worked is tried this often before its backups are. */
const TRIES_PER_ADDRESS = 3;
const FIRST_RETRY_MS = 250;
const MAX_RETRY_MS = 10_000;
/** After this long on air, a drop counts as a new fault, and the retry delays start again. */
const STABLE_MS = 10_000;
/** How long a source may send data that holds no playable picture. This is longer than any GOP. */
const CONTENT_PATIENCE_MS = 15_000;
/** A source may send this far ahead, as HLS does. One that is further ahead, such as a file, is slowed to real time. */
const MAX_LEAD_TICKS = 30 * TICKS_PER_SEC;
const WATCH_EVERY_MS = 250;

/** Feeds a buffer from a channel's addresses until it is stopped, through any number of drops and stalls. */
export class Connection {
  /** Resolves when the connection has been stopped, and the source is no longer being read. */
  readonly ended: Promise<void>;
  private readonly stopping = new AbortController();
  private attempt = new AbortController();

  constructor(private readonly parts: ConnectionParts) {
    this.ended = this.run();
  }

  stop(): void {
    this.stopping.abort();
    this.attempt.abort();
    this.parts.buffer.interrupt();
  }

  /** Breaks the connection as a fault would, so that it reconnects. */
  drop(): void {
    this.attempt.abort(new SourceFault('it was dropped on purpose'));
  }

  /** Receives from one address after another, and waits longer after each failure. */
  private async run(): Promise<void> {
    const { addresses, buffer, clock, onFault } = this.parts;
    const { signal } = this.stopping;
    let position = 0;
    let triesLeft = 1;
    let failures = 0;
    // How many addresses have been given up since the last picture.
    let moves = 0;
    let hasWorked = false;
    while (!signal.aborted) {
      const all = addresses();
      const startedAtMs = clock.nowMs();
      const receivedTicks = buffer.receivedTicks;
      const fault = await this.receive(all[position % all.length]);
      if (signal.aborted) return;
      buffer.endConnection();
      if (buffer.receivedTicks > receivedTicks) {
        if (!hasWorked || clock.nowMs() - startedAtMs >= STABLE_MS) {
          triesLeft = TRIES_PER_ADDRESS + 1;
          failures = 0;
        }
        moves = 0;
        hasWorked = true;
      }
      // A device frees a tuner only a moment after its last user has hung up.
      if (fault.isBusy && failures === 0) triesLeft = Math.max(triesLeft, 2);
      const movesOn = --triesLeft === 0;
      if (movesOn) {
        position++;
        triesLeft = 1;
        moves++;
      }
      onFault(fault, moves >= all.length);
      // UDP is retried quickly: listening costs the sender nothing, and what is sent while nobody listens is lost.
      const longestMs = isDatagramUrl(all[position % all.length].url) ? FIRST_RETRY_MS : MAX_RETRY_MS;
      const delayMs = Math.min(longestMs, FIRST_RETRY_MS * 2 ** failures++);
      // A backup that has not been tried yet need not wait.
      if (!movesOn || moves >= all.length) await sleep(clock, delayMs, signal).catch(() => undefined);
    }
  }

  /** Receives from one address until that ends, and resolves to the reason why it ended. */
  private async receive(address: Address): Promise<SourceFault> {
    const { buffer, openSource, makeRoom, onData, clock } = this.parts;
    const attempt = new AbortController();
    this.attempt = attempt;
    const { chunks, patienceMs } = openSource(address, attempt.signal);
    let heardAtMs = clock.nowMs();
    let grewAtMs = clock.nowMs();
    let receivedTicks = buffer.receivedTicks;
    let storingSinceMs = Infinity;
    // Breaks off the attempt if the source has gone quiet, or sends nothing that can be played.
    const watch = (): void => {
      // A slow disk is not the source's fault, and hanging up would lose what is waiting to be read.
      if (clock.nowMs() - storingSinceMs >= WATCH_EVERY_MS) heardAtMs = grewAtMs = clock.nowMs();
      if (buffer.receivedTicks > receivedTicks) {
        grewAtMs = clock.nowMs();
        receivedTicks = buffer.receivedTicks;
      }
      const stall = this.stallOf(clock.nowMs() - heardAtMs, clock.nowMs() - grewAtMs, patienceMs());
      if (stall) attempt.abort(new SourceFault(stall));
      else cancelWatch = clock.after(WATCH_EVERY_MS, watch);
    };
    let cancelWatch = clock.after(WATCH_EVERY_MS, watch);
    try {
      for await (const chunk of chunks) {
        attempt.signal.throwIfAborted();
        storingSinceMs = clock.nowMs();
        await buffer.append(chunk, address.programNumber, makeRoom);
        storingSinceMs = Infinity;
        onData();
        heardAtMs = clock.nowMs();
        while (buffer.receivedTicks - buffer.wallTicks > MAX_LEAD_TICKS) {
          await sleep(clock, WATCH_EVERY_MS, attempt.signal);
          heardAtMs = clock.nowMs();
          grewAtMs = heardAtMs;
        }
      }
      attempt.signal.throwIfAborted();
      return new SourceFault(buffer.isReceiving ? 'its stream ended' : this.whyNothingPlays());
    } catch (error) {
      return faultOf(attempt.signal.aborted ? attempt.signal.reason : error);
    } finally {
      cancelWatch();
      attempt.abort();
    }
  }

  private stallOf(quietMs: number, emptyMs: number, patienceMs: number): string | undefined {
    if (quietMs >= patienceMs) return `it sent nothing for ${patienceMs / 1000} s`;
    return emptyMs >= Math.max(CONTENT_PATIENCE_MS, patienceMs + WATCH_EVERY_MS) ? this.whyNothingPlays() : undefined;
  }

  private whyNothingPlays(): string {
    const { buffer } = this.parts;
    if (buffer.isScrambled) return SCRAMBLED;
    // The last full stop is removed, because whoever shows the reason adds one.
    return ['it sent no picture or sound that can be played.', ...buffer.warnings()].join(' ').slice(0, -1);
  }
}
