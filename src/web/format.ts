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
  if (bytes < 1000) return `${bytes} bytes`;
  const power = Math.min(Math.max(Math.floor(Math.log10(bytes) / 3), 1), SIZE_UNITS.length);
  const value = bytes / 1000 ** power;
  return `${value.toFixed(value < 10 ? 1 : 0)}\u00a0${SIZE_UNITS[power - 1]}`;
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

export function formatTime(time: string | number): string {
  return new Date(time).toLocaleTimeString(undefined, { timeStyle: 'short' });
}

export function formatDay(time: string | number): string {
  const daysOff = Math.round((new Date(time).setHours(12, 0, 0, 0) - new Date().setHours(12, 0, 0, 0)) / 86_400_000);
  const near = ['Yesterday', 'Today', 'Tomorrow'][daysOff + 1];
  return near ?? new Date(time).toLocaleDateString(undefined, { weekday: 'short', day: 'numeric', month: 'short' });
}

export function formatSlot({ start, end }: { start: string; end: string }): string {
  return `${formatDay(start)}, ${formatTime(start)} – ${formatTime(end)}`;
}

export function formatEpisode({
  episode,
  episodeTitle,
}: {
  episode: string | null;
  episodeTitle: string | null;
}): string {
  return [episode, episodeTitle].filter(Boolean).join(' ');
}

/** Joins the facts that are present into one line. */
export const joinFacts = (...facts: (string | false | null | undefined)[]): string => facts.filter(Boolean).join(' · ');

/** Formats a time as the value of a datetime-local input. */
export const formatForField = (timeMs: number): string =>
  new Date(timeMs - new Date(timeMs).getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
