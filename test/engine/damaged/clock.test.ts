import { describe, expect, it } from 'vitest';
import { intact, truthOf, type Range } from '../../support/checker/truth.js';
import { dropOut, skew } from '../../support/recordings/damage.js';
import { SMALL } from '../../support/recordings/formats.js';
import { AUDIO_PID, CLOCK_ORIGIN_SEC, makeJoined, makeRecording, VIDEO_PID } from '../../support/recordings/make.js';
import { pesStartOf, pidOf, splitPackets, WRAP_SEC } from '../../support/recordings/packets.js';
import { expectFaithful } from '../../support/serve-recording.js';
import { addRecording } from '../../support/shared-server.js';

const FPS = 25;
const [{ toneHz }] = SMALL.audio;

/** The numbers that are shown between two times, each once. */
function shownBetween(numbers: number[], fromSec: number, toSec: number): number[] {
  return [...new Set(numbers.slice(Math.round(fromSec * FPS), Math.round(toSec * FPS)))];
}

describe('a clock that wraps', () => {
  it('plays straight through the wrap', async () => {
    const recording = await makeRecording({ ...SMALL, clockSec: WRAP_SEC - 4.5 });
    await expectFaithful(await addRecording(recording), truthOf(SMALL));
  });

  it('plays from a first picture that is decoded before the wrap and shown after it', async () => {
    const recording = await makeRecording({ ...SMALL, clockSec: WRAP_SEC + 0.005 });
    const first = pesStartOf(splitPackets(recording).find((packet) => pidOf(packet) === VIDEO_PID)!)!;
    expect(first.dtsTicks).toBeGreaterThan(first.ptsTicks);
    await expectFaithful(await addRecording(recording), truthOf(SMALL));
  });
});

describe('a clock that jumps', () => {
  it.each([
    ['five hours forward', 18_000],
    ['an hour back', -3600],
    ['two seconds back', -2],
  ])('has its true length and every picture after a jump %s', async (_, jumpSec) => {
    const recording = await makeJoined(
      { ...SMALL, toSec: 4.6 },
      { ...SMALL, fromSec: 4.6, clockSec: CLOCK_ORIGIN_SEC + 4.6 + jumpSec },
    );
    const truth = truthOf(SMALL, { stretches: intact([0, 4.6], [4.6, 9]), slackSec: 0.1 });
    await expectFaithful(await addRecording(recording), truth);
  });

  it('stays in sync through many jumps, two of them in one segment', async () => {
    const cutsSec = [0, 1.2, 2.4, 3.6, 5, 6, 7.4, 9];
    const clocksSec = [900, 40, 70_000, 900, WRAP_SEC - 0.5, 30_000, 29_000];
    const ranges = clocksSec.map((_, n): Range => [cutsSec[n], cutsSec[n + 1]]);
    const recording = await makeJoined(
      ...ranges.map(([fromSec, toSec], n) => ({ ...SMALL, fromSec, toSec, clockSec: clocksSec[n] })),
    );
    const truth = truthOf(SMALL, { stretches: intact(...ranges), slackSec: 0.25 });
    await expectFaithful(await addRecording(recording), truth);
  });
});

describe('a signal that drops out', () => {
  it('holds the picture in silence for a short loss, and goes on at the right time', async () => {
    const recording = dropOut(await makeRecording(SMALL), 3.3, 6.3);
    const truth = truthOf(SMALL, {
      stretches: [{ marks: [0, 3.2], sound: [0, 9] }, { marks: [6.8, 9] }],
      tracks: [{ toneHz, gaps: [[3.3, 6.3]] }],
    });
    const { video } = await expectFaithful(await addRecording(recording), truth);
    expect(shownBetween(video!.numbers, 3.4, 6.2)).toEqual([81]);
  });

  it('closes up a loss of more than ten seconds', async () => {
    const recording = dropOut(await makeRecording({ ...SMALL, toSec: 19 }), 3.3, 15.3);
    const truth = truthOf(SMALL, {
      durationSec: 7,
      stretches: [
        { marks: [0, 3.2], sound: [0, 3] },
        { marks: [15.4, 19], shiftSec: -12 },
      ],
      slackSec: 0.25,
    });
    await expectFaithful(await addRecording(recording), truth);
  });

  it('keeps the sound going while only the picture is lost', async () => {
    const recording = dropOut(await makeRecording(SMALL), 3.3, 6.3, [VIDEO_PID]);
    const truth = truthOf(SMALL, { stretches: [{ marks: [0, 3.2], sound: [0, 9] }, { marks: [6.8, 9] }] });
    const { video } = await expectFaithful(await addRecording(recording), truth);
    expect(shownBetween(video!.numbers, 3.4, 6.2)).toEqual([81]);
  });

  it.each<[string, Range]>([
    ['is lost for a while', [3.3, 6.3]],
    ['starts late', [0, 4.5]],
    ['ends early', [3.5, 10]],
  ])('keeps every picture, and lip sync, when the sound %s', async (_, gap) => {
    const recording = dropOut(await makeRecording(SMALL), ...gap, [AUDIO_PID]);
    await expectFaithful(await addRecording(recording), truthOf(SMALL, { tracks: [{ toneHz, gaps: [gap] }] }));
  });
});

describe('sound that is stored far from its pictures', () => {
  it.each([
    ['after', 1.5],
    ['before', -1.5],
  ])('is whole and in sync when it comes a second and a half %s them', async (_, bySec) => {
    const recording = skew(await makeRecording(SMALL), AUDIO_PID, bySec);
    await expectFaithful(await addRecording(recording), truthOf(SMALL));
  });
});
