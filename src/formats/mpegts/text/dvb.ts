import { isUtf8 } from 'node:buffer';
import type { DefaultCharacters } from '../service-info/isdb.js';
import { decodeAribText, looksLikeArib } from './arib.js';
import { decodeIso6937 } from './iso6937.js';
import { decodeCutText, decodeUtf16, UNREADABLE } from './display-text.js';

const FIRST_CHARACTER = 0x20;
const LAST_SHORT_8859_SELECTOR = 0x0b;
const SELECT_8859 = 0x10;
const SELECT_UCS2 = 0x11;
const SELECT_BIG5_IN_UCS2 = 0x14;
const SELECT_UTF8 = 0x15;
const SELECT_COMPRESSED = 0x1f;
const MULTI_BYTE_ENCODINGS: Record<number, string> = { 0x12: 'euc-kr', 0x13: 'gbk', 0x15: 'utf-8' };
const ISO_8859_PARTS = new Set([1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 13, 14, 15]);
const ISDB_LATIN_PART = 15;
/** Latin text is mostly ASCII, however many accents it has. Cyrillic, Greek, Arabic and Chinese are not. */
const NON_LATIN = { minBytes: 3, minShare: 0.6 };
/** Shifts and escapes, with which ISO 2022 and ARIB change character sets. */
const SHIFT_CODES = [0x0e, 0x0f, 0x1b];

/**
 * Decodes a DVB string, or the pieces of one that runs over several descriptors. Each piece names its character
 * table again, and may end in the middle of a character. Compressed text and unknown tables give `UNREADABLE`.
 */
export function decodeDvbText(characters: DefaultCharacters, ...pieces: Buffer[]): string {
  const whole = Buffer.concat(pieces);
  const isArib = characters === 'arib' || (characters === 'perhaps-arib' && looksLikeArib(whole));
  if (isArib && !isAssignedSelector(whole[0])) return decodeAribText(whole);
  const runs: { selector: Buffer; bodies: Buffer[] }[] = [];
  for (const piece of pieces.filter((bytes) => bytes.length > 0)) {
    const selector = piece.subarray(0, selectorBytesOf(piece));
    if (!runs.at(-1)?.selector.equals(selector)) runs.push({ selector, bodies: [] });
    runs[runs.length - 1].bodies.push(piece.subarray(selector.length));
  }
  const texts = runs.map(({ selector, bodies }) => {
    const body = Buffer.concat(bodies);
    return selector.length > 0 ? decodeWithTable(selector, body) : decodeUndeclared(body, characters);
  });
  // One control code breaks the line, and the others mark emphasis. Two-byte tables keep them in a private area.
  return texts
    .join('')
    .replace(/[\u008a\ue08a]/g, '\n')
    .replace(/[\u0080-\u009f\ue080-\ue09f]/g, '');
}

/** The number of bytes at the start of a piece that select its character table. */
function selectorBytesOf(piece: Buffer): number {
  if (piece[0] >= FIRST_CHARACTER) return 0;
  return piece[0] === SELECT_8859 ? 3 : 1;
}

const isShort8859Selector = (byte: number): boolean => byte >= 1 && byte <= LAST_SHORT_8859_SELECTOR;

/**
 * Whether DVB assigns this byte to a character table. ARIB text never starts with one, but often with a reserved one.
 */
function isAssignedSelector(byte: number): boolean {
  return isShort8859Selector(byte) || (byte >= SELECT_8859 && byte <= SELECT_UTF8) || byte === SELECT_COMPRESSED;
}

function decodeWithTable(selector: Buffer, body: Buffer): string {
  const table = selector[0];
  if (table === SELECT_UCS2 || table === SELECT_BIG5_IN_UCS2) return decodeUtf16(body);
  if (table in MULTI_BYTE_ENCODINGS) return decodeCutText(MULTI_BYTE_ENCODINGS[table], body);
  if (table === SELECT_8859) return decodeIso8859(selector[2], body);
  return isShort8859Selector(table) ? decodeIso8859(table + 4, body) : UNREADABLE;
}

/** Text that names no table should be ISO 6937, but some broadcasters send Latin-1 or UTF-8 without saying so. */
function decodeUndeclared(body: Buffer, characters: DefaultCharacters): string {
  if (SHIFT_CODES.some((code) => body.includes(code))) return UNREADABLE;
  // In ISO 6937 a diacritic is followed by an ASCII letter, which UTF-8 never allows.
  if (isUtf8(body)) return body.toString('utf8');
  if (isNonLatin(body)) return UNREADABLE;
  if (characters === 'isdb-latin') return decodeIso8859(ISDB_LATIN_PART, body);
  const standard = decodeIso6937(body);
  const latin1 = body.toString('latin1');
  return countOddities(latin1) < countOddities(standard) ? latin1 : standard;
}

function isNonLatin(body: Buffer): boolean {
  const upperBytes = body.filter((byte) => byte > 0xa0).length;
  const asciiLetters = body.toString('latin1').match(/[a-z]/gi)?.length ?? 0;
  return upperBytes >= NON_LATIN.minBytes && upperBytes > NON_LATIN.minShare * (upperBytes + asciiLetters);
}

/**
 * Counts signs of a wrong decoding: capitals inside words, accents that fit no letter, and the rare letters that ISO
 * 6937 has where Latin-1 has vowels.
 */
function countOddities(text: string): number {
  return (
    text
      .normalize()
      .match(/(?<=\p{Ll})(?![A-Z])\p{Lu}|(?<=\p{L})(?![A-Z])\p{Lu}(?=\p{Ll})|\p{M}|[ΩĲĿŦĸŉ]|(?<=\p{L})ª/gu)?.length ?? 0
  );
}

function decodeIso8859(part: number, body: Buffer): string {
  if (!ISO_8859_PARTS.has(part)) return UNREADABLE;
  if (part === 1) return body.toString('latin1');
  // TextDecoder reads parts 9 and 11 as Windows code pages, which have letters where DVB has its control codes.
  return [...new TextDecoder(`iso-8859-${part}`).decode(body)]
    .map((character, at) => (body[at] >= 0x80 && body[at] < 0xa0 ? String.fromCharCode(body[at]) : character))
    .join('');
}
