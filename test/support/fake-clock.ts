import { diskIsIdle } from './disk.js';

/** A clock that moves only when a test moves it. */
export function fakeClock(startMs = Date.UTC(2026, 0, 1)) {
  let nowMs = startMs;
  const timers = new Set<{ dueMs: number; action: () => void }>();
  return {
    nowMs: () => nowMs,
    after(delayMs: number, action: () => void) {
      const timer = { dueMs: nowMs + delayMs, action };
      timers.add(timer);
      return () => void timers.delete(timer);
    },
    /** Rejects as soon as the signal aborts. */
    sleep(delayMs: number, signal: AbortSignal) {
      return new Promise<void>((resolve, reject) => {
        signal.throwIfAborted();
        const onAbort = () => reject(signal.reason);
        signal.addEventListener('abort', onAbort);
        this.after(delayMs, () => {
          signal.removeEventListener('abort', onAbort);
          return resolve();
        });
      });
    },
    /** As when the machine has slept: each timer that is then overdue fires once. */
    jump: (byMs: number) => void (nowMs += byMs),
    /** Fires what falls due, in order, and lets the promises and the file operations that this starts settle. */
    async advance(byMs: number) {
      const endMs = nowMs + byMs;
      for (;;) {
        await diskIsIdle();
        const [timer] = [...timers].filter(({ dueMs }) => dueMs <= endMs).sort((a, b) => a.dueMs - b.dueMs);
        if (!timer) break;
        timers.delete(timer);
        nowMs = Math.max(nowMs, timer.dueMs);
        timer.action();
      }
      nowMs = endMs;
    },
  };
}
