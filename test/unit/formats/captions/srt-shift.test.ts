import { expect, it } from 'vitest';
import { shiftSrtEarlier } from '../../../../src/formats/captions/srt-shift.js';

it('moves every cue earlier, across the hour and not past the start', () => {
  const srt = '1\n00:00:00,300 --> 00:00:00,900\nEarly\n\n2\n01:00:00,200 --> 25:00:01,000\nAt 00:00:01,000\n';
  expect(shiftSrtEarlier(srt, 0.5)).toBe(
    '1\n00:00:00,000 --> 00:00:00,400\nEarly\n\n2\n00:59:59,700 --> 25:00:00,500\nAt 00:00:01,000\n',
  );
});
