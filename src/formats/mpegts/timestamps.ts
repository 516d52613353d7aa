export const TICKS_PER_SEC = 90_000;
/** Timestamps have 33 bits, so they start again every 26.5 hours. */
export const WRAP_TICKS = 2 ** 33;

export function wrap(ticks: number): number {
  return ((ticks % WRAP_TICKS) + WRAP_TICKS) % WRAP_TICKS;
}

/** Of all the times that `stamp` can stand for, the one nearest to `nearTicks`. */
export function unwrap(stamp: number, nearTicks: number): number {
  return stamp + Math.round((nearTicks - stamp) / WRAP_TICKS) * WRAP_TICKS;
}

/** The shortest step from one timestamp to another, allowing for the wrap. It is negative when it leads backwards. */
export function stepBetween(from: number, to: number): number {
  return unwrap(to, from) - from;
}
