import { setTimeout as pause } from 'node:timers/promises';

type Falsy = false | 0 | '' | null | undefined;

/**
 * Asks until the answer is truthy, and gives that answer. The limit only turns a hang into a readable failure:
 * it is far above anything that a slow machine needs.
 */
export async function waitFor<T>(
  what: string | (() => string),
  ask: () => T | Falsy | Promise<T | Falsy>,
  { limitMs = 120_000, intervalMs = 50 } = {},
): Promise<T> {
  const deadline = Date.now() + limitMs;
  for (;;) {
    const answer = await ask();
    if (answer) return answer;
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${typeof what === 'string' ? what : what()}.`);
    await pause(intervalMs);
  }
}
