import { DateTime } from 'luxon';
import { RESERVED_ON_WINDOWS } from '../../storage/volume.js';

/** An encrypted home folder allows names of 143 bytes. A title of this length leaves room for the date and a number. */
const MAX_TITLE_BYTES = 110;
const characters = new Intl.Segmenter();

function shortened(text: string): string {
  let kept = '';
  for (const { segment } of characters.segment(text)) {
    if (Buffer.byteLength(kept + segment) > MAX_TITLE_BYTES) break;
    kept += segment;
  }
  return kept;
}

/**
 * A name that every file system accepts, such as "Title - 2026-03-01 2015.ts", in the server's time zone. From the
 * second `attempt` on, the name is numbered.
 */
export function fileNameOf(title: string, startMs: number, attempt: number): string {
  const plain = title
    .normalize()
    .replace(/\s*:\s+/g, ' - ')
    .replace(/[<>:"/\\|?*\s\p{Cc}\p{Cs}\p{Bidi_Control}]+/gu, ' ')
    // A leading dot would hide the file, and a leading dash would be taken for a command-line flag.
    .replace(/^[ .-]+/, '');
  const name = shortened(plain).trimEnd() || 'Recording';
  const date = DateTime.fromMillis(startMs, { locale: 'en-US' }).toFormat('yyyy-LL-dd HHmm');
  return `${RESERVED_ON_WINDOWS.test(name) ? '_' : ''}${name} - ${date}${attempt > 1 ? ` (${attempt})` : ''}.ts`;
}
