import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import {
  audioRate,
  firstFrameOf,
  followingGrid,
  frameDuration,
  leadingGrid,
  segmentCountOf,
  segmentOfFrame,
  ticksOfFrame,
} from '../../../../src/engine/segments/presentation/grid.js';
import { outputRate } from '../../../../src/engine/timeline/indexing/tracks/frame-rate.js';
import { TIMESCALE } from '../../../../src/formats/mp4/fragment.js';

const SEEDED = { seed: 20261221, numRuns: 2000 };
const videoRate = fc.double({ min: 0.5, max: 240, noNaN: true }).map(outputRate);
const soundRate = fc.constantFrom('aac', 'ac3').map((codec) => audioRate({ kind: 'audio', codec }));
const segmentSec = fc.integer({ min: 2, max: 30 });
/** Up to two days at 60 pictures a second. */
const frameCount = fc.oneof(fc.integer({ min: 1, max: 2000 }), fc.integer({ min: 1, max: 10_400_000 }));
const anyGrid = fc.record({ rate: fc.oneof(videoRate, soundRate), segmentSec, frameCount });

describe('segment arithmetic', () => {
  it('gives the 29.97 Hz grid its known edges', () => {
    const grid = leadingGrid({ num: 30000, den: 1001 }, 2, 3_600_597);
    expect([0, 1, 16, 17, 19, 20].map((index) => firstFrameOf(index, grid))).toEqual([0, 60, 960, 1019, 1139, 1199]);
    expect(segmentCountOf(grid)).toBe(20);
  });

  it('puts every frame in the one segment whose time holds it', () => {
    fc.assert(
      fc.property(anyGrid, fc.nat(), (grid, pick) => {
        const frame = pick % grid.frameCount;
        const index = segmentOfFrame(frame, grid);
        expect(frame).toBeGreaterThanOrEqual(firstFrameOf(index, grid));
        expect(frame).toBeLessThan(firstFrameOf(index + 1, grid));
        expect(BigInt(frame * grid.rate.den) / BigInt(grid.rate.num * grid.segmentSec)).toBe(BigInt(index));
      }),
      SEEDED,
    );
  });

  it('keeps every edge within one frame after its place, however far in', () => {
    fc.assert(
      fc.property(anyGrid, fc.nat(), (grid, pick) => {
        const index = pick % segmentCountOf(grid);
        const late = firstFrameOf(index, grid) * frameDuration(grid.rate) - index * grid.segmentSec * TIMESCALE;
        expect(Number.isInteger(late)).toBe(true);
        expect(late).toBeGreaterThanOrEqual(0);
        expect(late).toBeLessThan(frameDuration(grid.rate));
      }),
      SEEDED,
    );
  });

  it('counts segments up to the last picture, and leaves none empty', () => {
    fc.assert(
      fc.property(videoRate, segmentSec, frameCount, (rate, seconds, frames) => {
        const grid = leadingGrid(rate, seconds, ticksOfFrame(frames, rate));
        const count = segmentCountOf(grid);
        expect(grid.frameCount).toBe(frames);
        expect(firstFrameOf(count, grid)).toBe(frames);
        expect(firstFrameOf(count - 1, grid)).toBeLessThan(frames);
      }),
      SEEDED,
    );
  });

  it('gives the audio as many segments as the video, and lets it end with the video', () => {
    fc.assert(
      fc.property(videoRate, soundRate, segmentSec, frameCount, (rate, sound, seconds, frames) => {
        const video = { rate, segmentSec: seconds, frameCount: frames };
        const audio = followingGrid(sound, video);
        const overhang = audio.frameCount * frameDuration(sound) - frames * frameDuration(rate);
        expect(segmentCountOf(audio)).toBe(segmentCountOf(video));
        expect(overhang).toBeGreaterThan(-frameDuration(rate));
        expect(overhang).toBeLessThan(2 * frameDuration(sound));
      }),
      SEEDED,
    );
  });
});
