/**
 * The character sets of ARIB STD-B24. Each gives the text for a code of seven bits a byte, or undefined if it has none.
 */

export interface CharacterSet {
  bytes: 1 | 2;
  characterAt(code: number): string | undefined;
}

const FIRST_CODE = 0x21;
const FIRST_KANA_MARK = 0x77;
const KANA_MARKS = 'ー。「」、・';
const FIRST_SYMBOL_ROW = 0x7a;

const charactersFrom = (first: string, count: number): string[] =>
  Array.from({ length: count }, (_, i) => String.fromCharCode(first.charCodeAt(0) + i));
const boxed = (words: string): string[] => words.split(' ').map((word) => `[${word}]`);

/** The additional symbols that titles use, as runs from a first code. Most are the boxed marks of a TV listing. */
const SYMBOL_RUNS: [firstCode: number, symbols: string[]][] = [
  [0x7a50, boxed('HV SD P W MV 手 字 双 デ S 二 多 解 SS B N')],
  [0x7a60, ['■', '●', ...boxed('天 交 映 無 料 鍵 前 後 再 新 初 終 生 販 声 吹 PPV 秘'), 'ほか']],
  [0x7d6e, ['!!', '!?']],
  [0x7e21, charactersFrom('Ⅰ', 12)],
  [0x7e61, charactersFrom('①', 16)],
];
const SYMBOLS = new Map(
  SYMBOL_RUNS.flatMap(([firstCode, symbols]) => symbols.map((symbol, i) => [firstCode + i, symbol] as const)),
);

let eucJp: InstanceType<typeof TextDecoder> | undefined;

/** JIS X 0208, with ARIB's own rows behind it. The other symbols there are pictograms, which a title can do without. */
function kanjiAt(code: number): string | undefined {
  const row = code >> 8;
  if (row >= FIRST_SYMBOL_ROW) return SYMBOLS.get(code) ?? '';
  // In the rows after 0x74 TextDecoder has a vendor's kanji, and ARIB has others.
  if (row > 0x74) return undefined;
  eucJp ??= new TextDecoder('euc-jp');
  const character = eucJp.decode(Buffer.of(row | 0x80, (code & 0xff) | 0x80));
  return /^[^\ufffd\p{Co}\p{Cc}]$/u.test(character) ? character : undefined;
}

function kana(firstLetter: string, letterCount: number, repeatMarks: string): CharacterSet {
  const letters = charactersFrom(firstLetter, letterCount);
  const marks = repeatMarks + KANA_MARKS;
  const characterAt = (code: number): string | undefined =>
    code >= FIRST_KANA_MARK ? marks[code - FIRST_KANA_MARK] : letters[code - FIRST_CODE];
  return { bytes: 1, characterAt };
}

export const KANJI: CharacterSet = { bytes: 2, characterAt: kanjiAt };
export const HIRAGANA = kana('ぁ', 83, 'ゝゞ');
export const KATAKANA = kana('ァ', 86, 'ヽヾ');
/** These are decoded as ASCII whatever their width, so that a search typed on a keyboard finds them. */
export const ALPHANUMERIC: CharacterSet = {
  bytes: 1,
  characterAt: (code) => (code === 0x5c ? '¥' : String.fromCharCode(code)),
};
const HALF_WIDTH_LETTERS = charactersFrom('｡', 63);
const HALF_WIDTH_KATAKANA: CharacterSet = { bytes: 1, characterAt: (code) => HALF_WIDTH_LETTERS[code - FIRST_CODE] };

/** The sets, by the last byte of the escape sequence that designates them. */
const SETS: Partial<Record<number, CharacterSet>> = {
  0x30: HIRAGANA,
  0x31: KATAKANA,
  0x36: ALPHANUMERIC,
  0x37: HIRAGANA,
  0x38: KATAKANA,
  0x39: KANJI,
  0x3b: KANJI,
  0x42: KANJI,
  0x49: HALF_WIDTH_KATAKANA,
  0x4a: ALPHANUMERIC,
};

/** Mosaics have no text, and neither do sets whose shapes are downloaded with the broadcast. */
export function characterSetOf(finalByte: number, bytes: 1 | 2, isDownloaded: boolean): CharacterSet {
  const set = isDownloaded ? undefined : SETS[finalByte];
  return set?.bytes === bytes ? set : { bytes, characterAt: () => undefined };
}
