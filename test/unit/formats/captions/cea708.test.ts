import { describe, expect, it } from 'vitest';
import { ascii, defineWindow, deleteWindow, on708, showWindow } from '../../../support/captions/cea.js';
import { play } from './cea-player.js';

const service1 = (...parts: (string | number[])[]) =>
  on708(
    1,
    parts.flatMap((part) => (typeof part === 'string' ? ascii(part) : part)),
  );
const VISIBLE = defineWindow(0, { visible: true });
const penTo = (row: number, column: number): number[] => [0x92, row, column];
const finalText = (...parts: (string | number[])[]): string | undefined =>
  play({ 0: service1(VISIBLE), 1: service1(...parts) }).SERVICE1.at(-1)?.[2];

describe('CEA-708 windows', () => {
  it.each([1, 6, 7, 63])('shows a window of service %i with the very picture that reveals it', (service) => {
    const script = {
      0: on708(service, [...defineWindow(0), ...ascii('Hello\rthere')]),
      30: on708(service, showWindow(0)),
      90: on708(service, deleteWindow(0)),
    };
    expect(play(script)).toEqual({ [`SERVICE${service}`]: [[30, 90, 'Hello\nthere']] });
  });

  it('reads windows from the top of the screen down', () => {
    const script = { 0: service1(VISIBLE, 'low'), 1: service1(defineWindow(1, { visible: true, top: 5 }), 'high') };
    expect(play(script).SERVICE1.at(-1)?.[2]).toBe('high\nlow');
  });

  it('rolls lines up through a visible window', () => {
    const script = { 10: service1(VISIBLE, 'on'), 12: service1('e'), 60: service1('\rtwo'), 120: service1('\rthree') };
    expect(play(script).SERVICE1).toEqual([
      [10, 60, 'one'],
      [60, 120, 'one\ntwo'],
      [120, 300, 'two\nthree'],
    ]);
  });

  it('drops text that is sent to a deleted window', () => {
    const script = { 0: service1(defineWindow(0), deleteWindow(0), 'a long stray'), 5: service1(VISIBLE, 'new') };
    expect(play(script).SERVICE1).toEqual([[5, 300, 'new']]);
  });

  it('ends a caption at a reset, and goes on after it', () => {
    expect(play({ 0: service1(VISIBLE, 'old'), 30: service1([0x8f]), 60: service1(VISIBLE, 'new') }).SERVICE1).toEqual([
      [0, 30, 'old'],
      [60, 300, 'new'],
    ]);
  });
});

describe('CEA-708 text', () => {
  it.each<[string, (string | number[])[], string]>([
    ['stays on its line when the pen moves along it', ['one', penTo(0, 4), 'two'], 'one two'],
    ['orders rows by place', [penTo(1, 0), 'second', penTo(0, 0), 'first'], 'first\nsecond'],
    ['clears only the current row', ['keep\rdrop', [0x0e], 'new'], 'keep\nnew'],
    ['clears the window at a form feed', ['a\rb', [0x0c], 'c'], 'c'],
    ['backspaces', ['cart', [0x08, 0x08], 't'], 'cat'],
    ['has Latin-1 and the extended sets', ['é', [0x7f, 0x10, 0x25, 0x10, 0xa0]], 'é♪…[CC]'],
    ['has 16-bit characters', [[0x18, 0x04, 0x14, 0x18, 0x04, 0x30]], 'Да'],
    ['skips unknown commands whole', ['a', [0x11, 88, 0x19, 88, 88, 0x10, 0x18, 88, 88, 88], 'b'], 'ab'],
    ['skips long extended commands', ['a', [0x10, 0x80, 88, 88, 88, 88, 0x10, 0x90, 0x42, 88, 88], 'b'], 'ab'],
  ])('%s', (_, parts, text) => {
    expect(finalText(...parts)).toBe(text);
  });
});

describe('CEA-708 packets', () => {
  it('joins a command that is split between two packets', () => {
    const script = { 0: on708(1, VISIBLE.slice(0, 3), 0), 1: on708(1, [...VISIBLE.slice(3), ...ascii('whole')], 1) };
    expect(play(script).SERVICE1).toEqual([[1, 300, 'whole']]);
  });

  it('forgets half a command when the packet with the rest is lost', () => {
    expect(play({ 0: on708(1, [...VISIBLE, 0x92], 0), 1: on708(1, ascii('whole'), 2) }).SERVICE1[0][2]).toBe('whole');
  });

  it('reads what there is of a packet that is cut short', () => {
    expect(play({ 0: service1(VISIBLE, 'cut off').slice(0, -2), 1: service1('!') }).SERVICE1[0][2]).toBe('cut!');
  });

  it('ignores the tail of a packet whose start was not recorded', () => {
    expect(play({ 0: service1([0, 0x3f, 0x28], VISIBLE, 'x').slice(1), 9: service1(VISIBLE, 'ok') })).toEqual({
      SERVICE1: [[9, 300, 'ok']],
    });
  });
});
