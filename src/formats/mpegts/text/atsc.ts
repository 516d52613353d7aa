import { decodeUtf16 } from './display-text.js';

const UNCOMPRESSED = 0x00;
/** Modes up to this one give the high byte of every character. */
const LAST_UNICODE_PAGE_MODE = 0x33;
const MODE_UTF16 = 0x3f;

/**
 * Decodes an ATSC multiple string structure, which holds the same text in several languages. Gives the first that can
 * be read, or '' if all are compressed.
 */
export function decodeAtscText(bytes: Buffer): string {
  let at = 1;
  for (let strings = bytes[0] ?? 0; strings > 0 && at + 4 <= bytes.length; strings--) {
    const segments: (string | undefined)[] = [];
    const segmentCount = bytes[at + 3];
    at += 4;
    while (segments.length < segmentCount && at + 3 <= bytes.length) {
      const end = at + 3 + bytes[at + 2];
      segments.push(bytes[at] === UNCOMPRESSED ? decodeSegment(bytes[at + 1], bytes.subarray(at + 3, end)) : undefined);
      at = end;
    }
    const text = segments.join('');
    if (text !== '' && !segments.includes(undefined)) return text;
  }
  return '';
}

function decodeSegment(mode: number, bytes: Buffer): string | undefined {
  if (mode === MODE_UTF16) return decodeUtf16(bytes);
  if (mode > LAST_UNICODE_PAGE_MODE) return undefined;
  return String.fromCharCode(...Array.from(bytes, (byte) => (mode << 8) | byte));
}
