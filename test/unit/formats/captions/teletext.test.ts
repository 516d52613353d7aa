import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { TeletextDecoder } from '../../../../src/formats/captions/teletext/decoder.js';
import { readTriplet, UNREADABLE } from '../../../../src/formats/captions/teletext/hamming.js';
import { describeStream } from '../../../../src/formats/mpegts/stream-types.js';
import { reverseBits } from '../../../support/captions/cea.js';
import { damaged, faultyCues, FUZZ } from '../../../support/captions/fuzz.js';
import * as teletext from '../../../support/captions/teletext.js';

const { boxedRow, END_BOX, enhancements, header, region, row, START_BOX, subtitlePage, teletextPayload } = teletext;
const PAGE = 0x888;
const TICKS_PER_MS = 90;

type MsCue = [startMs: number, endMs: number, text: string];

function msCues(decoder: TeletextDecoder): Record<string, MsCue[]> {
  const pages = [...decoder.cues()].map(([page, cues]) => [
    page.toString(16),
    cues.map((cue) => [cue.startTicks / TICKS_PER_MS, cue.endTicks / TICKS_PER_MS, cue.text]),
  ]);
  return Object.fromEntries(pages);
}

/** Sends one PES packet at each time in milliseconds, and an empty one at 9 s. */
function play(script: Record<number, Buffer[]>, decoder = new TeletextDecoder([PAGE])): Record<string, MsCue[]> {
  for (const [ms, units] of Object.entries({ ...script, 9000: [] })) {
    const payload = teletextPayload(units);
    decoder.push(Number(ms) * TICKS_PER_MS, payload);
    payload.fill(0);
  }
  return msCues(decoder);
}

const textOf = (...units: Buffer[]): string | undefined => play({ 0: units })['888']?.[0][2];

function flipped(unit: Buffer, at: number, bits: number): Buffer {
  return Buffer.from(unit).fill(unit[at] ^ bits, at, at + 1);
}

describe('teletext timing', () => {
  it('shows each subtitle until the next, or until an empty page', () => {
    const script = {
      1000: subtitlePage(PAGE, 'One\nTwo'),
      3000: subtitlePage(PAGE, 'Three'),
      4000: subtitlePage(PAGE, ''),
    };
    expect(play(script)['888']).toEqual([
      [1000, 3000, 'One\nTwo'],
      [3000, 4000, 'Three'],
    ]);
  });

  it('makes one cue of a page that takes several packets, is never closed, and is sent again', () => {
    const top = boxedRow(PAGE, 20, 'One');
    const bottom = boxedRow(PAGE, 22, 'Two');
    const script = { 1000: [header(PAGE)], 1040: [top], 1080: [bottom], 3000: [header(PAGE), top], 3040: [bottom] };
    expect(play(script)['888']).toEqual([[1000, 9000, 'One\nTwo']]);
  });

  it('shows rows that come long after their header when they come', () => {
    expect(play({ 0: [header(PAGE)], 5000: [boxedRow(PAGE, 22, 'Late')] })['888']).toEqual([[5000, 9000, 'Late']]);
  });

  it('keeps the other rows when an update does not erase', () => {
    const script = {
      0: subtitlePage(PAGE, 'Live'),
      2000: [header(PAGE, { erase: false }), boxedRow(PAGE, 22, 'words')],
    };
    expect(play(script)['888'][1]).toEqual([2000, 9000, 'Live\nwords']);
  });

  it('ends a subtitle where the stream ends', () => {
    const decoder = new TeletextDecoder([PAGE]);
    decoder.push(0, teletextPayload([header(PAGE), boxedRow(PAGE, 20, 'Before')]));
    decoder.endAt(2000 * TICKS_PER_MS);
    expect(play({}, decoder)['888']).toEqual([[0, 2000, 'Before']]);
  });
});

describe('teletext pages', () => {
  it('decodes listed and flagged pages, but no others and no fillers', () => {
    const units = [
      ...subtitlePage(PAGE, 'Listed', { subtitle: false }),
      ...subtitlePage(0x150, 'Flagged'),
      boxedRow(0x1ff, 20, 'Filler'),
      ...subtitlePage(0x100, 'News', { subtitle: false }),
    ];
    expect(play({ 0: units })).toEqual({ 888: [[0, 9000, 'Listed']], 150: [[0, 9000, 'Flagged']] });
  });

  it('takes magazine 0 in a listed page for 8', () => {
    const descriptors = [{ tag: 0x56, body: Buffer.from([...Buffer.from('eng'), 2 << 3, 0x88]) }];
    const { pages } = describeStream({ pid: 0x200, streamType: 0x06, descriptors }, []);
    const script = { 0: subtitlePage(PAGE, 'Eight', { subtitle: false }) };
    expect(Object.keys(play(script, new TeletextDecoder(pages.map(({ page }) => page))))).toEqual(['888']);
  });

  it.each([
    ['goes on in parallel mode', false, 'One\nTwo'],
    ['ends in serial mode', true, 'One'],
  ])('a page %s when another magazine sends a header', (_, serial, text) => {
    const other = [header(0x100, { serial, subtitle: false }), boxedRow(0x100, 21, 'News')];
    expect(textOf(header(PAGE, { serial }), boxedRow(PAGE, 20, 'One'), ...other, boxedRow(PAGE, 22, 'Two'))).toBe(text);
  });

  it('shows nothing of a page whose display is inhibited', () => {
    expect(textOf(...subtitlePage(PAGE, 'Hidden', { inhibit: true }))).toBeUndefined();
  });

  it('shows only boxed letters, with colours as spaces and no mosaics', () => {
    const line = `out${START_BOX}red\x01blue\x12ab\x07end${END_BOX}out`;
    expect(textOf(header(PAGE), row(PAGE, 20, line), row(PAGE, 22, 'unboxed'))).toBe('red blue end');
  });

  it('hides the row under tall letters', () => {
    const tall = `\x0d${START_BOX}Tall`;
    expect(textOf(header(PAGE), row(PAGE, 20, tall), row(PAGE, 21, tall))).toBe('Tall');
  });
});

describe('teletext characters', () => {
  it.each([
    ['English', 0, 0, '#5', '£5'],
    ['German', 0, 1, 'Gr}~e', 'Grüße'],
    ['Swedish', 0, 2, 'p} |n', 'på ön'],
    ['Italian', 0, 3, 'citt{', 'città'],
    ['French', 0, 4, '~a a #t#', 'ça a été'],
    ['Spanish', 0, 5, '`Se|or?', '¿Señor?'],
    ['Czech', 0, 6, '_e@', 'řeč'],
    ['Polish', 1, 0, '}@ka', 'łąka'],
    ['Turkish', 2, 6, 'k`{', 'kış'],
    ['Russian', 4, 4, 'Ob}estwo, m&', 'Общество, мы'],
    ['Greek', 6, 7, 'Jakgl]qa', 'Καλημέρα'],
  ])('reads %s', (_, group, nationalOption, sent, text) => {
    const page = [header(PAGE, { nationalOption }), region(PAGE, 28, group, nationalOption), boxedRow(PAGE, 20, sent)];
    expect(textOf(...page)).toBe(text);
  });

  it("takes the region from the magazine, or else from the page's language", () => {
    const page = subtitlePage(PAGE, '}@ka');
    expect(textOf(region(PAGE, 29, 1), ...page)).toBe('łąka');
    expect(play({ 0: page }, new TeletextDecoder([PAGE], new Map([[PAGE, 'pol']])))['888'][0][2]).toBe('łąka');
  });

  it('lays packet 26 accents and symbols over their own row, until that is sent anew', () => {
    const overlay = enhancements(PAGE, [
      [60, 0x04, 0],
      [2, 0x0f, 0x55],
      [4, 0x12, 0x45],
      [5, 0x1f, 0x73],
      [6, 0x10, 0x2a],
    ]);
    const keep = header(PAGE, { erase: false });
    const cues = play({
      0: [header(PAGE), overlay, boxedRow(PAGE, 20, '# Es*')],
      1000: [keep, boxedRow(PAGE, 22, 'below')],
      2000: [keep, boxedRow(PAGE, 20, 'plain')],
    })['888'];
    expect(cues.map((cue) => cue[2])).toEqual(['♪ Éš@', '♪ Éš@\nbelow', 'plain\nbelow']);
  });
});

describe('teletext with damage', () => {
  it('repairs one wrong bit in any byte of an address or header', () => {
    for (let at = 4; at < 14; at++) {
      for (let bit = 0; bit < 8; bit++) {
        expect(textOf(flipped(header(PAGE), at, 1 << bit), boxedRow(PAGE, 20, 'Fine'))).toBe('Fine');
      }
    }
  });

  it('does not add the rows of a page with an unreadable number to the subtitle before it', () => {
    const next = [flipped(header(0x801), 6, 0x03), boxedRow(0x801, 22, 'Other')];
    expect(textOf(header(PAGE), boxedRow(PAGE, 20, 'Ours'), ...next)).toBe('Ours');
  });

  it('leaves out a letter with bad parity, or keeps the one that was there', () => {
    const bad = flipped(boxedRow(PAGE, 20, 'abc'), 9, 0x10);
    expect(textOf(header(PAGE), bad)).toBe('a c');
    expect(textOf(header(PAGE), boxedRow(PAGE, 20, 'abc'), bad)).toBe('abc');
  });

  it('repairs one wrong bit in a triplet and refuses two', () => {
    const read = (wrongBits: number): number => {
      const sent = teletext.hamming2418(0x2b3c5).map((byte, index) => byte ^ ((wrongBits >> (8 * index)) & 0xff));
      return readTriplet(Buffer.from(sent.map(reverseBits)), 0);
    };
    for (let first = 0; first < 24; first++) {
      expect(read(1 << first)).toBe(0x2b3c5);
      for (let second = 0; second < first; second++) expect(read((1 << first) | (1 << second))).toBe(UNREADABLE);
    }
  });

  it('follows a bounded number of pages that flag themselves', () => {
    const pages = Array.from({ length: 700 }, (_, index) => parseInt(String(100 + index), 16));
    expect(Object.keys(play({ 0: pages.flatMap((page) => subtitlePage(page, 'Text')) }))).toHaveLength(32);
  });

  it('gives well-formed cues from flipped, cut and repeated bytes', () => {
    const overlay = enhancements(PAGE, [
      [60, 0x04, 0],
      [2, 0x12, 0x45],
    ]);
    const payload = teletextPayload([header(PAGE), region(PAGE, 28, 4), overlay, boxedRow(PAGE, 20, 'Etwas Text')]);
    fc.assert(
      fc.property(fc.array(fc.tuple(fc.nat(900_000), damaged(payload)), { minLength: 3 }), (packets) => {
        const decoder = new TeletextDecoder([PAGE]);
        for (const [ticks, bytes] of packets) decoder.push(ticks, bytes);
        expect([...decoder.cues().values()].flatMap(faultyCues)).toEqual([]);
      }),
      FUZZ,
    );
  });

  it('has a character for every code of every set and every enhancement', () => {
    const triplet = fc.tuple(fc.nat(39), fc.nat(31), fc.nat(127));
    const line = fc.array(fc.integer({ min: 0x20, max: 0x7f }), { minLength: 34, maxLength: 34 });
    fc.assert(
      fc.property(fc.nat(15), fc.nat(7), fc.array(triplet), line, (group, nationalOption, triplets, codes) => {
        const overlay = enhancements(PAGE, [[60, 0x04, 0], ...triplets]);
        const rows = [boxedRow(PAGE, 20, String.fromCharCode(...codes)), boxedRow(PAGE, 22, '1\x7f')];
        const text = textOf(header(PAGE, { nationalOption }), region(PAGE, 28, group), overlay, ...rows);
        expect(text).toMatch(/1■$/);
        expect(text).not.toContain('undefined');
      }),
      FUZZ,
    );
  });
});
