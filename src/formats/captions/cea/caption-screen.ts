/** What one CEA-608 channel or CEA-708 service shows. */
export interface CaptionScreen {
  /** `CC1` to `CC4`, or `SERVICE1` to `SERVICE63`. */
  readonly name: string;
  /** The text now on screen. `typed` says that, since the last call, it was only changed letter by letter. */
  read(): { text: string; typed: boolean };
}

/** Both standards stop at 42 columns or fewer, but encoders overrun that and their text is still worth showing. */
export const MAX_COLUMNS = 64;

/** Returns `row` with `text` written over it from `column` on. */
export function overwrite(row: string, column: number, text: string): string {
  return (row.slice(0, column).padEnd(column) + text + row.slice(column + text.length)).slice(0, MAX_COLUMNS);
}
