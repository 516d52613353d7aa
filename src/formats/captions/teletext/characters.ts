import { languageTag } from '../../../common/languages.js';

/** The characters for the codes 0x20 to 0x7F. */
export type CharacterSet = string;

const FIRST_CODE = 0x20;
const codeRange = (first: number, count: number): string =>
  String.fromCharCode(...Array.from({ length: count }, (_, index) => first + index));

const ASCII = codeRange(FIRST_CODE, 95) + '■';
const NATIONAL_POSITIONS = '#$@[\\]^_`{|}~';

const latin = (national: string): CharacterSet =>
  [...ASCII].map((character) => national[NATIONAL_POSITIONS.indexOf(character)] ?? character).join('');

/** The last of the 32 capitals has no room for its small letter, which takes the place of the ampersand instead. */
function cyrillic(capitals: string, inPlaceOfAmpersand: string): CharacterSet {
  return (
    codeRange(FIRST_CODE, 32).replace('&', inPlaceOfAmpersand) + capitals + capitals.toLowerCase().slice(0, -1) + '■'
  );
}

const ENGLISH = latin('£$@←½→↑#—¼‖¾÷');
const GERMAN = latin('#$§ÄÖÜ^_°äöüß');
const SWEDISH = latin('#¤ÉÄÖÅÜ_éäöåü');
const ITALIAN = latin('£$é°ç→↑#ùàòèì');
const FRENCH = latin('éïàëêùî#èâôûç');
const SPANISH = latin('ç$¡áéíóú¿üñèà');
const CZECH = latin('#ůčťžýířéáěúš');
const POLISH = latin('#ńąŻŚŁćóężśłź');
const TURKISH = latin('₺ğİŞÖÇÜĞışöçü');
const CROATIAN = latin('#ËČĆŽĐŠëčćžđš');
const ROMANIAN = latin('#¤ŢÂŞĂÎıţâşăî');
const ESTONIAN = latin('#õŠÄÖŽÜÕšäöžü');
const LITHUANIAN = latin('#$ŠėęŽčūšąųžį');
const SERBIAN = cyrillic('ЧАБЦДЕФГХИЈКЛМНОПЌРСТУВЃЉЊЗЋЖЂШЏ', '&');
const RUSSIAN = cyrillic('ЮАБЦДЕФГХИЙКЛМНОПЯРСТУЖВЬЪЗШЭЩЧЫ', 'ы');
const UKRAINIAN = cyrillic('ЮАБЦДЕФГХИЙКЛМНОПЯРСТУЖВЬІЗШЄЩЧЇ', 'ї');
const GREEK = codeRange(FIRST_CODE, 28) + '«=»?' + codeRange(0x0390, 63).replace('\u03a2', '΄') + '■';
const HEBREW = ENGLISH.slice(0, 64) + codeRange(0x05d0, 27) + '₪‖¾÷■';

/** The sets of region 0, by the national option of a page header. Every other region replaces some of them. */
const WESTERN_SETS = [ENGLISH, GERMAN, SWEDISH, ITALIAN, FRENCH, SPANISH, CZECH, ENGLISH];

const REGIONS: Record<number, { sets: Record<number, CharacterSet>; languages: string[] }> = {
  1: { sets: { 0: POLISH }, languages: ['pl'] },
  2: { sets: { 6: TURKISH }, languages: ['tr'] },
  3: { sets: { 5: CROATIAN, 7: ROMANIAN }, languages: ['bs', 'hr', 'ro', 'sl', 'sr'] },
  4: {
    sets: { 0: SERBIAN, 2: ESTONIAN, 3: LITHUANIAN, 4: RUSSIAN, 5: UKRAINIAN },
    languages: ['be', 'bg', 'et', 'lt', 'lv', 'mk', 'ru', 'uk'],
  },
  6: { sets: { 6: TURKISH, 7: GREEK }, languages: ['el'] },
  10: { sets: { 5: HEBREW }, languages: ['he'] },
};

/** The character set for a region (packet 28 or 29) and a national option (header bits C12 to C14, C12 highest). */
export function characterSet(region: number, nationalOption: number): CharacterSet {
  return REGIONS[region]?.sets[nationalOption] ?? WESTERN_SETS[nationalOption];
}

/** The region that a television would be set to where `language` is spoken. Many services rely on that setting. */
export function regionOfLanguage(language: string | undefined): number {
  const code = languageTag(language);
  return Number(Object.entries(REGIONS).find(([, region]) => region.languages.includes(code))?.[0] ?? 0);
}

export function characterAt(set: CharacterSet, code: number): string {
  return set[code - FIRST_CODE];
}

/** The Latin G2 set. Its third row holds the diacritics, which have modes of their own. */
const SUPPLEMENTARY: CharacterSet = [
  ' ¡¢£$¥#§¤‘“«←↑→↓°±²³×µ¶·÷’”»¼½¾¿',
  ' '.repeat(16),
  '―¹®©™♪€‰α   ⅛⅜⅝⅞ΩÆĐªĦ ĲĿŁØŒºÞŦŊŉĸæđðħıĳŀłøœßþŧŋ■',
].join('');
/** The combining marks for the modes 0x11 to 0x1F. */
const DIACRITICS = '\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u0323\u030a\u0327\u0332\u030b\u0328\u030c';
const MODE_BASIC = 0x09;
const MODE_SUPPLEMENTARY = 0x0f;
const MODE_NO_DIACRITIC = 0x10;

/** The character that a column triplet of packet 26 places, if it places one. */
export function enhancedCharacter(set: CharacterSet, mode: number, code: number): string | undefined {
  if (code < FIRST_CODE) return undefined;
  if (mode === MODE_SUPPLEMENTARY) return characterAt(SUPPLEMENTARY, code);
  if (mode === MODE_NO_DIACRITIC && code === 0x2a) return '@';
  // National options do not apply here, but another alphabet does.
  const letter = characterAt(set.includes('abc') ? ASCII : set, code);
  if (mode === MODE_BASIC || mode === MODE_NO_DIACRITIC) return letter;
  return mode > MODE_NO_DIACRITIC ? (letter + DIACRITICS[mode - MODE_NO_DIACRITIC - 1]).normalize() : undefined;
}
