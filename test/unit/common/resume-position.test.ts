import { expect, it } from 'vitest';
import { resumePositionOf } from '../../../src/common/resume-position.js';

const finished = (durationSec: number) => ({ durationSec, isGrowing: false });

it('resumes a film where the viewer stopped, until only its last five seconds are left', () => {
  const stops = [0, 1800, 3595, 3595.1, 3600, 4000];
  expect(stops.map((stop) => resumePositionOf(stop, finished(3600)))).toEqual([0, 1800, 3595, 0, 0, 0]);
});

it('takes only the last tenth of a short clip for its end', () => {
  expect([16, 18, 18.1].map((stop) => resumePositionOf(stop, finished(20)))).toEqual([16, 18, 0]);
});

it('takes the last whole second that a TV reports for the end, however short the clip is', () => {
  expect([2, 3].map((stop) => resumePositionOf(stop, finished(3.9)))).toEqual([2, 0]);
});

it('keeps the position of a viewer who has caught up with a recording in progress', () => {
  expect(resumePositionOf(600, { durationSec: 600, isGrowing: true })).toBe(600);
});

it.each([NaN, Infinity])('keeps the position while a video element gives its duration as %d', (durationSec) => {
  expect(resumePositionOf(30, finished(durationSec))).toBe(30);
});
