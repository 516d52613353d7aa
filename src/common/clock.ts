export type CancelTimer = () => void;

/** Wall time and timers. Every part of the server is given a clock, so that a test can move time by hand. */
export interface Clock {
  nowMs(): number;
  after(delayMs: number, action: () => void): CancelTimer;
}

export const systemClock: Clock = {
  nowMs: () => Date.now(),
  after(delayMs, action) {
    const timer = setTimeout(action, delayMs);
    return () => clearTimeout(timer);
  },
};

/** Resolves after `delayMs`, or rejects as soon as the signal aborts. */
export function sleep(clock: Clock, delayMs: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const onAbort = (): void => {
      cancel();
      reject(signal.reason);
    };
    const cancel = clock.after(delayMs, () => {
      signal.removeEventListener('abort', onAbort);
      resolve();
    });
    signal.addEventListener('abort', onAbort, { once: true });
  });
}

/** Waits for `work` to settle, but no longer than `limitMs`. The work itself goes on. */
export function waitAtMost(clock: Clock, limitMs: number, work: Promise<unknown>): Promise<void> {
  return new Promise((resolve) => {
    const cancel = clock.after(limitMs, resolve);
    const settled = (): void => {
      cancel();
      resolve();
    };
    work.then(settled, settled);
  });
}

/** Repeats `work` with a pause of `pauseMs` before each run. `close` stops that, and waits for a run in progress. */
export function every(
  clock: Clock,
  pauseMs: number,
  work: () => unknown,
  onError: (error: unknown) => void,
): { close(): Promise<void> } {
  const closing = new AbortController();
  const run = async (): Promise<void> => {
    for (;;) await sleep(clock, pauseMs, closing.signal).then(() => Promise.resolve().then(work).catch(onError));
  };
  // The loop only ends when `close` aborts its sleep.
  const ended = run().catch(() => undefined);
  return {
    close: () => {
      closing.abort();
      return ended;
    },
  };
}
