import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parseSrt } from '../../../../src/formats/captions/srt.js';
import { damaged, faultyCues, FUZZ } from '../../../support/captions/fuzz.js';

const CLEAN = `1
00:00:01,000 --> 00:00:03,500
Grüße aus Köln
für 5 €

2
01:02:03,250 --> 01:02:05,000
1984

3
01:02:06,000 --> 01:02:07,000
„Schön“
`;
const CUES = [
  { startTicks: 90_000, endTicks: 315_000, text: 'Grüße aus Köln\nfür 5 €' },
  { startTicks: 335_092_500, endTicks: 335_250_000, text: '1984' },
  { startTicks: 335_340_000, endTicks: 335_430_000, text: '„Schön“' },
];

const utf16 = (text: string): Buffer => Buffer.from(text, 'utf16le');
const utf32 = (text: string): Buffer => Buffer.from(Uint32Array.from(text, (letter) => letter.charCodeAt(0)).buffer);
const oneCue = (text: string): string => `1\n00:00:01,000 --> 00:00:02,000\n${text}\n`;

function inCodePage(text: string, codePage: string): Buffer {
  const everyByte = Uint8Array.from({ length: 256 }, (_, byte) => byte);
  const alphabet = new TextDecoder(codePage).decode(everyByte, { stream: true });
  return Buffer.from([...text].map((letter) => alphabet.indexOf(letter)));
}

describe('parseSrt', () => {
  it.each<[string, string | Buffer]>([
    ['nothing odd', CLEAN],
    ['a byte-order mark', `\ufeff${CLEAN}`],
    ['UTF-16', utf16(`\ufeff${CLEAN}`)],
    ['big-endian UTF-16', utf16(`\ufeff${CLEAN}`).swap16()],
    ['unmarked UTF-16', utf16(CLEAN)],
    ['UTF-32', utf32(`\ufeff${CLEAN}`)],
    ['big-endian UTF-32', utf32(CLEAN).swap32()],
    ['Windows-1252', inCodePage(CLEAN, 'windows-1252')],
    [
      'one Windows-1252 letter in UTF-8',
      Buffer.from(Buffer.from(CLEAN).toString('latin1').replace('Ã¶', 'ö'), 'latin1'),
    ],
    ['decomposed accents', CLEAN.normalize('NFD')],
    ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
    ['CR', CLEAN.replaceAll('\n', '\r')],
    ['CR CR LF', CLEAN.replaceAll('\n', '\r\r\n')],
    ['every line doubled', CLEAN.replaceAll('\n', '\n\n')],
    ['no blank lines', CLEAN.replaceAll('\n\n', '\n')],
    ['no numbers', CLEAN.replace(/^\d\n/gm, '')],
    ['neither numbers nor blank lines', CLEAN.replace(/^\d?\n/gm, '')],
    ['numbers on the timing lines', CLEAN.replace(/^(\d)\n/gm, '$1 ')],
    ['dots for commas', CLEAN.replaceAll(',', '.')],
    ['colons for commas', CLEAN.replaceAll(',', ':')],
    ['short times', CLEAN.replace('00:00:01,000 --> 00:00:03,500', '0:0:1 --> 00:03.5')],
    ['other arrows', CLEAN.replace(' --> ', '->').replace(' --> ', ' —> ')],
    ['positions', CLEAN.replace('03,500', '03,500  X1:40 X2:600 Y1:20 Y2:50')],
    ['spaces around lines', CLEAN.replaceAll('\n', ' \t\n ')],
    ['a title and an end-of-file mark', `My film\n\n${CLEAN}\x1a`],
    ['tags', CLEAN.replace('Köln\n', '<font color="#ff0000"><I>Köln</I></font><br/>')],
    ['ASS overrides', CLEAN.replace('Grüße aus Köln\n', '{\\an8}{\\i1}Grüße\\haus Köln{\\i0}\\N')],
    ['entities', CLEAN.replace('5 €', '5&nbsp;&#8364;')],
    ['cues out of order', CLEAN.split('\n\n').reverse().join('\n\n')],
    ['an empty cue', `${CLEAN}\n4\n02:00:00,000 --> 02:00:01,000\n\n5\n02:00:02,000 --> 02:00:03,000\n`],
    ['a cue with an unreadable time', `${CLEAN}\n4\n02:00:00,000 --> soon\nLost\n`],
  ])('reads a file with %s', (_, file) => {
    expect(parseSrt(Buffer.from(file))).toEqual(CUES);
  });

  it('keeps brackets that are not markup', () => {
    const text = '<gasps> if a < b > c, {maybe} R&D --> &lt;i&gt;';
    expect(parseSrt(Buffer.from(oneCue(text)))[0].text).toBe('<gasps> if a < b > c, {maybe} R&D --> <i>');
  });

  it.each([
    ['windows-1250', undefined, 'Proszę, usiądź. Właśnie wróciłem.'],
    ['iso-8859-2', 'pl', 'Proszę, usiądź. Coś się stało?'],
    ['windows-1250', 'cze', 'Přišel jsem včera.'],
    ['windows-1251', undefined, 'Я не знаю, что это такое.'],
    ['koi8-r', 'ru', 'Я не знаю, что это такое.'],
    ['windows-1253', 'el-GR', 'Καλημέρα'],
    ['windows-1254', 'tur', 'Nasılsın?'],
    ['windows-1252', 'not a language', 'Où est ma sœur ?'],
  ])('reads %s given the language %s', (codePage, language, text) => {
    expect(parseSrt(inCodePage(oneCue(text), codePage), language)[0].text).toBe(text);
  });

  it.each([
    [' \n', /is empty/],
    ['Just some notes.', /no timing line/],
    ['[Script Info]\nTitle: x', /SubStation Alpha/],
    ['{10}{50}Hello', /MicroDVD/],
    ['1\n00:00:05,000 --> 00:00:01,000\nBackwards', /ends after it starts/],
  ])('says why %j holds no cue', (file, cause) => {
    expect(() => parseSrt(Buffer.from(file))).toThrow(cause);
  });

  it('gives well-formed cues or a reason from flipped, cut and repeated bytes', () => {
    const files = [Buffer.from(CLEAN), utf16(CLEAN), utf32(CLEAN), inCodePage(CLEAN, 'windows-1252')];
    fc.assert(
      fc.property(fc.oneof(...files.map(damaged)), fc.constantFrom(undefined, 'ru', 'ja', 'und'), (file, language) => {
        let cues;
        try {
          cues = parseSrt(file, language);
        } catch (error) {
          return void expect((error as Error).message).toMatch(/^The subtitle file /);
        }
        // Unlike broadcast captions, these may overlap.
        expect(cues.flatMap((cue) => faultyCues([cue]))).toEqual([]);
      }),
      FUZZ,
    );
  });
});
