import { describe, expect, it } from 'vitest';
import { COMMAND, cursorTo, letters, load608, on608, type Pair, twice } from '../../../support/captions/cea.js';
import { play } from './cea-player.js';

const cc1 = (...pairs: (Pair | Pair[])[]) => on608(1, pairs.flat());
const SHOW = twice(COMMAND.endOfCaption);
const ERASE = twice(COMMAND.eraseDisplayed);
const popOnText = (...pairs: (Pair | Pair[])[]): string =>
  play({ 0: cc1(twice(COMMAND.resumeLoading), ...pairs, SHOW) }).CC1[0][2];

describe('pop-on captions', () => {
  it.each([1, 2, 3, 4] as const)('shows both rows of CC%i from the swap until the erase', (channel) => {
    const script = { 0: on608(channel, load608('ONE\nTWO')), 30: on608(channel, SHOW), 90: on608(channel, ERASE) };
    expect(play(script)).toEqual({ [`CC${channel}`]: [[30, 90, 'ONE\nTWO']] });
  });

  it('does not show the next caption early because it begins like the last', () => {
    expect(play({ 0: cc1(load608('NO')), 20: cc1(SHOW, load608('NO WAY')), 40: cc1(SHOW) }).CC1).toEqual([
      [20, 40, 'NO'],
      [40, 300, 'NO WAY'],
    ]);
  });

  it('leaves nothing of an old caption when the hidden memory is never erased', () => {
    const caption = (text: string) => cc1(twice(COMMAND.resumeLoading, cursorTo(15)), letters(text), SHOW);
    const cues = play({ 0: caption('A LONG FIRST LINE'), 50: caption('SECOND'), 100: caption('THIRD') }).CC1;
    expect(cues.map((cue) => cue[2])).toEqual(['A LONG FIRST LINE', 'SECOND', 'THIRD']);
  });

  it('gives italics as plain text and keeps angle brackets', () => {
    expect(popOnText(letters('<i>'), twice(COMMAND.italics), letters('SO'))).toBe('<i> SO');
  });

  it('separates two speakers on one row, in the order of their columns', () => {
    expect(popOnText(cursorTo(15, 20), letters('RIGHT'), cursorTo(15), letters('LEFT'))).toBe('LEFT RIGHT');
  });

  it('puts an extended character in place of its stand-in, also in the middle of a row', () => {
    const capitalEAcute = 0x1221;
    const note = 0x1137;
    const right = [cursorTo(15, 12), ...twice(note, note)];
    expect(popOnText(right, cursorTo(15), letters('CAFE'), twice(capitalEAcute), letters('S'))).toBe('CAFÉS ♪♪');
  });

  it('takes field 2 commands that are spelt as on field 1', () => {
    const triplets = cc1(load608('HOLA'), SHOW).map(([, first, second]): [number, number, number] => [
      0xfd,
      first,
      second,
    ]);
    expect(play({ 0: triplets })).toEqual({ CC3: [[8, 300, 'HOLA']] });
  });

  it('obeys a command that comes again after a pause', () => {
    const script = { 0: cc1(load608('BLINK')), 20: cc1(COMMAND.endOfCaption), 80: cc1(COMMAND.endOfCaption) };
    expect(play(script).CC1).toEqual([[20, 80, 'BLINK']]);
  });
});

describe('roll-up captions', () => {
  const line = (text: string, row = 15, depth: Pair = COMMAND.rollUp2) =>
    cc1(twice(depth, COMMAND.carriageReturn, cursorTo(row)), letters(text));

  it('gives one cue for each new line, with the line before above it', () => {
    expect(play({ 0: line('FIRST LINE'), 60: line('SECOND LINE'), 120: line('THIRD'), 200: cc1(ERASE) }).CC1).toEqual([
      [6, 66, 'FIRST LINE'],
      [66, 122, 'FIRST LINE\nSECOND LINE'],
      [122, 200, 'SECOND LINE\nTHIRD'],
    ]);
  });

  it('does not show words long before they are typed, nor cut one in two', () => {
    expect(
      play({ 0: line('WAIT'), 60: cc1(letters(' FO')), 70: cc1(letters('R')), 150: cc1(letters(' IT')) }).CC1,
    ).toEqual([
      [6, 150, 'WAIT FOR'],
      [150, 300, 'WAIT FOR IT'],
    ]);
  });

  it('keeps its rows when the window moves and deepens', () => {
    const cues = play({
      0: line('A1', 2),
      50: line('B2', 2, COMMAND.rollUp4),
      100: line('C3', 14, COMMAND.rollUp4),
      150: line('D4', 13, COMMAND.rollUp4),
    }).CC1;
    expect(cues.at(-1)?.[2]).toBe('A1\nB2\nC3\nD4');
  });

  it('hides a typing error that is corrected at once', () => {
    const script = { 0: [...line('TEH'), ...cc1(twice(COMMAND.backspace, COMMAND.backspace), letters('HE'))] };
    expect(play(script).CC1).toEqual([[6, 300, 'THE']]);
  });

  it('starts at the first carriage return of a recording that misses the mode command', () => {
    expect(play({ 0: cc1(twice(COMMAND.carriageReturn), letters('LATE')) }).CC1).toEqual([[2, 300, 'LATE']]);
  });
});

describe('paint-on captions', () => {
  it('starts with the first letter, and writes over a row rather than after it', () => {
    const script = {
      0: cc1(twice(COMMAND.resumePainting)),
      30: cc1(cursorTo(15), letters('GOOD MORNING')),
      200: cc1(COMMAND.resumePainting, cursorTo(15), COMMAND.deleteToEndOfRow, letters('BYE')),
    };
    expect(play(script).CC1).toEqual([
      [31, 202, 'GOOD MORNING'],
      [203, 300, 'BYE'],
    ]);
  });

  it('adds to a pop-on caption without erasing it', () => {
    const script = { 0: cc1(load608('BELOW'), SHOW), 100: cc1(COMMAND.resumePainting, cursorTo(1), letters('UP')) };
    expect(play(script).CC1.at(-1)).toEqual([102, 300, 'UP\nBELOW']);
  });
});

describe('other data on line 21', () => {
  it('leaves out programme data that interrupts a caption', () => {
    const programmeName = [0x0103, ...letters('NEWS'), 0x0f1d];
    const pairs = [...load608('UNO'), ...programmeName, COMMAND.resumeLoading, ...letters(' DOS'), ...SHOW];
    expect(play({ 0: on608(3, pairs) }).CC3[0][2]).toBe('UNO DOS');
  });

  it('leaves out the text service, with its own rows and carriage returns', () => {
    const textService = [COMMAND.textRestart, cursorTo(1), ...letters('LISTINGS'), COMMAND.carriageReturn];
    expect(popOnText(letters('HI'), textService, COMMAND.resumeLoading)).toBe('HI');
  });

  it('falls back on the repeat of a command that fails its parity check, and marks a bad letter', () => {
    const load = cc1(load608('OK'));
    const show = cc1(SHOW);
    load[load.length - 1][2] ^= 0x01;
    show[0][2] ^= 0x03 ^ 0x80;
    expect(play({ 0: load, 30: show }).CC1).toEqual([[31, 300, 'O█']]);
  });
});
