import { isUtf8 } from 'node:buffer';
import { analyse } from 'chardet';
import { languageTag } from './languages.js';

const SAMPLE_BYTES = 64 * 1024;
const WESTERN = 'windows-1252';
const LATIN_CODE_PAGES = [WESTERN, 'windows-1250', 'iso-8859-2', 'windows-1254', 'windows-1257'];

/** The code pages in which files of some languages were saved before Unicode, the usual one first. */
const CODE_PAGES: [languages: string, codePages: string[]][] = [
  ['af ca da de en es eu fi fr ga gl id is it nb nl nn no pt sv', [WESTERN]],
  ['bs cs hr hu pl ro sk sl sq', ['windows-1250', 'iso-8859-2']],
  ['be bg mk ru uk', ['windows-1251', 'koi8-r', 'iso-8859-5']],
  ['sr', ['windows-1250', 'windows-1251']],
  ['el', ['windows-1253', 'iso-8859-7']],
  ['az tr', ['windows-1254']],
  ['he', ['windows-1255']],
  ['ar fa ur', ['windows-1256', 'iso-8859-6']],
  ['et lt lv', ['windows-1257']],
  ['vi', ['windows-1258']],
  ['th', ['windows-874']],
  ['ja', ['shift_jis', 'euc-jp']],
  ['ko', ['euc-kr']],
  ['zh', ['gb18030', 'big5']],
];
const OTHER_CODE_PAGES = CODE_PAGES.flatMap(([, pages]) => pages).filter((page) => !LATIN_CODE_PAGES.includes(page));

/** Maps chardet's name for an ISO code page to the Windows code page that extends it. */
const SUPERSETS: Record<string, string> = {
  'iso-8859-1': WESTERN,
  'iso-8859-8': 'windows-1255',
  'iso-8859-9': 'windows-1254',
};

/**
 * Decodes a subtitle file or a channel list, in whatever encoding it was saved. `language` narrows the choice of a code
 * page.
 */
export function decodeTextFile(bytes: Buffer, language?: string): string {
  const wide = decodeWide(bytes);
  if (wide !== undefined) return wide;
  const utf8 = bytes.toString('utf8');
  if (isUtf8(bytes)) return utf8;
  // Legacy text seldom forms UTF-8 sequences, so a file with mostly valid ones is UTF-8 with some legacy bytes.
  if (count(utf8, /[\u0080-\ufffc]/g) > count(utf8, /\ufffd/g) * 2) return decodeMixed(bytes, language);
  return decode(bytes, guessCodePage(bytes, language));
}

/** Decodes the valid UTF-8 sequences as UTF-8, and every other byte by the language's code page. */
function decodeMixed(bytes: Buffer, language: string | undefined): string {
  const legacy = decode(Buffer.from(Array.from({ length: 128 }, (_, low) => 0x80 + low)), singleByteCodePage(language));
  return bytes
    .toString('latin1')
    .replace(
      /(?:[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}){1,999}|[\x80-\xff]/g,
      (run) => (run.length > 1 ? Buffer.from(run, 'latin1').toString('utf8') : legacy[run.charCodeAt(0) - 0x80]),
    );
}

function codePagesOf(language: string | undefined): string[] | undefined {
  const code = languageTag(language);
  return CODE_PAGES.find(([languages]) => languages.split(' ').includes(code))?.[1];
}

function singleByteCodePage(language: string | undefined): string {
  return codePagesOf(language)?.find((name) => name.startsWith('windows-')) ?? WESTERN;
}

function count(text: string, pattern: RegExp): number {
  return text.length - text.replace(pattern, '').length;
}

function decode(bytes: Buffer, encoding: string): string {
  // Without `stream`, some releases of Node read windows-1252 as Latin-1 and lose its quotes and dashes.
  return new TextDecoder(encoding).decode(bytes, { stream: true });
}

/**
 * Decodes UTF-16 or UTF-32, and returns undefined for any other encoding. Many files have no byte-order mark, so the
 * two are recognised by the zero bytes in a time, an M3U tag or a URL.
 */
function decodeWide(bytes: Buffer): string | undefined {
  const head = bytes.toString('latin1', 0, SAMPLE_BYTES);
  const sign = /\d(\0|\0\0\0):\1\d\1\d|#(\0|\0\0\0)E\2X\2T|:(\0|\0\0\0)\/\3\//.exec(head);
  if (!sign) return undefined;
  const unitBytes = (sign[1] ?? sign[2] ?? sign[3]).length + 1;
  const littleEndian = sign.index % unitBytes === 0;
  if (unitBytes === 2) return decode(bytes, littleEndian ? 'utf-16le' : 'utf-16be');
  let text = '';
  for (let at = 0; at + 4 <= bytes.length; at += 4) {
    const codePoint = littleEndian ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at);
    if (codePoint <= 0x10ffff) text += String.fromCodePoint(codePoint);
  }
  return text;
}

function guessCodePage(bytes: Buffer, language: string | undefined): string {
  // Numbers and times would drown the letter statistics.
  const words = bytes.toString('latin1', 0, SAMPLE_BYTES).replace(/^[\d\s:,.>-]+$|<\/?[a-z][^<>]*>/gim, ' ');
  // Latin alphabets put accents among plain letters; other scripts have whole words above ASCII.
  const highBytes = count(words, /[\x80-\xff]/g);
  const isLatin = highBytes < count(words, /[a-z]/gi) && count(words, /[\x80-\xff]{4,}/g) * 2 < highBytes;
  const candidates = codePagesOf(language) ?? (isLatin ? LATIN_CODE_PAGES : OTHER_CODE_PAGES);

  const sample = Buffer.from(words, 'latin1');
  const likely = analyse(sample)
    .filter((match) => match.confidence > 0)
    .map((match) => SUPERSETS[match.name.toLowerCase()] ?? match.name.toLowerCase())
    .filter((name) => candidates.includes(name));
  // The statistics are weak on short files and confuse similar code pages, so they only break a tie in the oddities.
  const ranked = [...new Set([...likely, ...candidates])];
  const oddities = ranked.map((name) => countOddities(decode(sample, name)));
  return ranked[oddities.indexOf(Math.min(...oddities))];
}

/** Counts signs of a wrong decoding: invalid characters, symbols inside a word, and capitals after a small letter. */
function countOddities(text: string): number {
  return count(
    text,
    /[\u0080-\u009f\ufffd\p{Co}]|(?<=\p{L})[¡-©¬-±³¶¸¹¼-¿×÷ˇ˘˛](?=\p{L})|(?<=\p{Ll})(?![A-Z])\p{Lu}/gu,
  );
}
