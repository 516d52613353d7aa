const SIZE_UNITS = ['kB', 'MB', 'GB', 'TB'];

/** A length or position as a player shows it: `4:05` or `1:04:05`. */
export function formatClock(totalSec: number): string {
  const seconds = Math.round(totalSec);
  const twoDigits = (value: number): string => String(value % 60).padStart(2, '0');
  const minutes = Math.floor(seconds / 60);
  const lead = minutes < 60 ? minutes : `${Math.floor(minutes / 60)}:${twoDigits(minutes)}`;
  return `${lead}:${twoDigits(seconds)}`;
}

export function formatSize(bytes: number): string {
  const power = Math.min(Math.max(Math.floor(Math.log10(bytes) / 3), 1), SIZE_UNITS.length);
  const value = bytes / 1000 ** power;
  return `${value.toFixed(value < 10 ? 1 : 0)} ${SIZE_UNITS[power - 1]}`;
}

export function formatDate(iso: string): string {
  return new Date(iso).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' });
}

export function formatCount(count: number, noun: string): string {
  return `${count.toLocaleString()} ${noun}${count === 1 ? '' : 's'}`;
}

/** Quotes text for a POSIX shell. A file name can hold anything, and people paste these commands unread. */
export function shellQuote(text: string): string {
  // A terminal acts on control characters before the shell sees the quotes.
  return `'${text.replace(/\p{Cc}/gu, '_').replaceAll("'", `'\\''`)}'`;
}
