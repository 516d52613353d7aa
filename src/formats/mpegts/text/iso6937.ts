/** The characters for 0xA0 to 0xFF, with the euro sign that DVB adds. Diacritics and unused codes are spaces here. */
const ISO_6937_UPPER_HALF = [
  ' ¡¢£€¥ §¤‘“«←↑→↓',
  '°±²³×µ¶·÷’”»¼½¾¿',
  '                ',
  '―¹®©™♪¬¦    ⅛⅜⅝⅞',
  'ΩÆĐªĦ ĲĿŁØŒºÞŦŊŉ',
  'ĸæđðħıĳŀłøœßþŧŋ\u00ad',
].join('');

/** The combining marks for 0xC0 to 0xCF, which come before the letter that they go on. */
const ISO_6937_DIACRITICS = [
  '',
  '\u0300',
  '\u0301',
  '\u0302',
  '\u0303',
  '\u0304',
  '\u0306',
  '\u0307',
  '\u0308',
  '\u0308',
  '\u030a',
  '\u0327',
  '\u0332',
  '\u030b',
  '\u0328',
  '\u030c',
];

/** Decodes ISO 6937. Control codes pass through, and accents are left to be composed by `normalize`. */
export function decodeIso6937(bytes: Buffer): string {
  let text = '';
  let diacritic = '';
  for (const byte of bytes) {
    if (byte >> 4 === 0xc) {
      diacritic = ISO_6937_DIACRITICS[byte & 0x0f];
      continue;
    }
    const character = byte < 0xa0 ? String.fromCharCode(byte) : ISO_6937_UPPER_HALF[byte - 0xa0];
    text += /\p{L}/u.test(character) ? character + diacritic : character;
    diacritic = '';
  }
  return text;
}
