import { expect, it } from 'vitest';
import { CueTrack } from '../../../../src/formats/captions/cue-track.js';

it('drops the oldest cues of a channel that is left on for days', () => {
  const track = new CueTrack();
  for (let second = 0; second < 250_000; second++) track.show(second * 90_000, `Line ${second}`);
  const cues = track.cues(250_000 * 90_000);
  expect(cues.length).toBeLessThanOrEqual(100_001);
  expect(cues.length).toBeGreaterThan(90_000);
  expect(cues.at(-1)?.text).toBe('Line 249999');
});
