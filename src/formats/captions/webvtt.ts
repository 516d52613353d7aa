import type { Cue } from './cue.js';

const TICKS_PER_MS = 90;
const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;' };

/**
 * Writes a WebVTT file. `mpegtsTicks` is the media timestamp of cue time zero, which HLS players need in order to line
 * the cues up with the picture. A cue with no text or no duration is left out.
 */
export function renderWebVtt(cues: Cue[], mpegtsTicks?: number): string {
  let file = 'WEBVTT\n';
  if (mpegtsTicks !== undefined) file += `X-TIMESTAMP-MAP=MPEGTS:${mpegtsTicks},LOCAL:00:00:00.000\n`;
  // Without a blank line after the header, hls.js rejects a segment that has no cues.
  file += '\n';
  for (const cue of cues) {
    const startMs = Math.max(0, Math.round(cue.startTicks / TICKS_PER_MS));
    const endMs = Math.round(cue.endTicks / TICKS_PER_MS);
    const text = escapeCueText(cue.text);
    if (text !== '' && endMs > startMs) file += `${timestamp(startMs)} --> ${timestamp(endMs)}\n${text}\n\n`;
  }
  return file;
}

/** Writes a cue that lasts a millisecond and shows nothing. */
export function renderEmptyCue(startTicks: number): string {
  const startMs = Math.ceil(startTicks / TICKS_PER_MS);
  return `${timestamp(startMs)} --> ${timestamp(startMs + 1)}\n\n`;
}

function timestamp(ms: number): string {
  const digits = (value: number, width: number): string => String(Math.floor(value)).padStart(width, '0');
  const hours = digits(ms / 3_600_000, 2);
  const minutes = digits((ms / 60_000) % 60, 2);
  const seconds = digits((ms / 1000) % 60, 2);
  return `${hours}:${minutes}:${seconds}.${digits(ms % 1000, 3)}`;
}

/** Drops blank lines, which would end the cue, and escapes markup, including the `-->` that would begin another. */
export function escapeCueText(text: string): string {
  return text
    .split(/[\r\n\u0085\u2028\u2029]/)
    .map((line) =>
      line
        .replaceAll('\t', ' ')
        .replace(/[\p{Cc}\p{Cs}]/gu, '')
        .trim(),
    )
    .filter((line) => line !== '')
    .join('\n')
    .replace(/[&<>]/g, (character) => ENTITIES[character]);
}
