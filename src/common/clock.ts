export type CancelTimer = () => void;

/** Wall time and timers. Every part is handed one, so that a test can move time by hand. */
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

/** Rejects as soon as the signal aborts. */
export function sleep(clock: Clock, delayMs: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const onAbort = (): void => {
      cancel();
      return reject(signal.reason);
    };
    const cancel = clock.after(delayMs, () => {
      signal.removeEventListener('abort', onAbort);
      return resolve();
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

/** Does the work now and then, each time `restMs` after it last ended. Closing waits for it. */
export function every(
  clock: Clock,
  restMs: number,
  work: () => unknown,
  onError: (error: unknown) => void,
): { close(): Promise<void> } {
  const closing = new AbortController();
  const run = async (): Promise<void> => {
    for (;;) await sleep(clock, restMs, closing.signal).then(() => Promise.resolve().then(work).catch(onError));
  };
  const ended = run().catch(() => undefined);
  return {
    close: () => {
      closing.abort();
      return ended;
    },
  };
}
