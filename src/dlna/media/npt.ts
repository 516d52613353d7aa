/** Normal play time: how DLNA writes a position or a length. */

/** Parses a time that is given in seconds or as H:MM:SS. Either form may have a fraction. */
export function parseNpt(text: string): number | undefined {
  const [, hours = '0', minutes = '0', seconds] =
    /^(?:(\d{1,9}):([0-5]?\d):(?=[0-5]?\d(?:\.|$)))?(\d{1,12}(?:\.\d*)?)$/.exec(text) ?? [];
  return seconds === undefined ? undefined : 3600 * Number(hours) + 60 * Number(minutes) + Number(seconds);
}

/** Formats a time as H:MM:SS.mmm. */
export function clockTime(seconds: number): string {
  const ms = Math.round(seconds * 1000);
  const padded = (value: number, digits = 2): string => String(Math.floor(value)).padStart(digits, '0');
  return `${Math.floor(ms / 3_600_000)}:${padded((ms / 60_000) % 60)}:${padded((ms / 1000) % 60)}.${padded(ms % 1000, 3)}`;
}
