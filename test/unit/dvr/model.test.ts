import fc from 'fast-check';
import { expect, it } from 'vitest';
import { ADMIN } from '../../../src/access/actor.js';
import { application, at, dvrRig } from './rig.js';

const TUNERS = 2;
/** OCAP's numbers, so that this table owes nothing to the one under test. */
const NUMBERS = {
  PENDING_NO_CONFLICT: 1,
  PENDING_WITH_CONFLICT: 2,
  IN_PROGRESS: 4,
  IN_PROGRESS_INSUFFICIENT_SPACE: 5,
  INCOMPLETE: 6,
  COMPLETED: 7,
  FAILED: 8,
  TEST: 9,
  CANCELLED: 10,
  DELETED: 14,
  IN_PROGRESS_WITH_ERROR: 15,
  IN_PROGRESS_INCOMPLETE: 16,
};
const LEGAL = {
  new: [1, 2],
  1: [2, 4, 8, 10, 15, 16],
  2: [1, 4, 8, 10, 15, 16],
  4: [5, 6, 7, 8, 15],
  5: [4, 6, 7, 8, 15],
  15: [6, 8, 16],
  16: [6, 8, 15],
  6: [14],
  7: [14],
};
const NAMES = ['One', 'Two', 'Three', 'Four'];
const list = NAMES.map((name) => `#EXTINF:-1,${name}\nhttp://127.0.0.1:9/${name}\n`).join('');

const steps = fc.record({
  action: fc.constantFrom(
    ...'add add add add add add cancel stop move extend prefer delete watch drop restart'.split(' '),
  ),
  pick: fc.nat(1000),
  name: fc.constantFrom(...NAMES),
  inSec: fc.integer({ min: -3, max: 12 }),
  forSec: fc.integer({ min: 2, max: 12 }),
  paddingSec: fc.constantFrom(0, 0, 3),
  priority: fc.constantFrom(
    'RECORD_WITH_CONFLICTS',
    'RECORD_WITH_CONFLICTS',
    'RECORD_IF_NO_CONFLICTS',
    'TEST_RECORDING',
  ),
  actor: fc.constantFrom(ADMIN, application('low'), application('high', { priority: 200 })),
});

/** How many channels these need at a moment. */
const channelsAt = (leaves, timeMs: number) =>
  new Set(
    leaves
      .filter(
        ({ startMs, durationSec, stoppedAtMs }) =>
          startMs <= timeMs && timeMs < Math.min(startMs + durationSec * 1000, stoppedAtMs ?? Infinity),
      )
      .map(({ channelId }) => channelId),
  );

function checkPlan({ dvr, live, clock, connected }) {
  const active = [...dvr.requestStore.active];
  const winners = active.filter((leaf) => !dvr.plan.losers.has(leaf));
  const moments = active.map(({ startMs }) => Math.max(startMs, clock.nowMs()));
  expect(connected().length).toBeLessThanOrEqual(TUNERS);
  for (const timeMs of moments) expect(channelsAt(winners, timeMs).size).toBeLessThanOrEqual(TUNERS);
  expect(winners.map(({ state }) => state)).not.toContain('PENDING_WITH_CONFLICT');
  // None is in conflict without need, and each winner that is due has its tuner.
  for (const loser of active.filter(({ state }) => state === 'PENDING_WITH_CONFLICT')) {
    expect(moments.some((timeMs) => channelsAt([...winners, loser], timeMs).size > TUNERS)).toBe(true);
  }
  for (const { channelId } of winners.filter((leaf) => channelsAt([leaf], clock.nowMs()).size > 0)) {
    expect(live.tuners.tunings.get(channelId)?.tunerNumber).toBeDefined();
  }
}

it.for([1, 2, 3, 4, 5, 6])('never exceeds the tuners or makes an illegal transition, with seed %i', async (seed) => {
  let rig = await dvrRig({ list, tuners: TUNERS });
  const states = new Map();
  const transitions = new Set();
  function checkEvents() {
    for (const { type, recordingId, state } of rig.events.splice(0).filter((event) => event.recordingId)) {
      const from = states.get(recordingId) ?? 'new';
      const to = NUMBERS[state];
      if (from !== to) expect(LEGAL[from], `${type}: ${from} to ${to}`).toContain(to);
      states.set(recordingId, to);
      transitions.add(`${from} ${to}`);
    }
  }

  for (const { action, pick, name, inSec, forSec, paddingSec, priority, actor } of fc.sample(steps, {
    seed,
    numRuns: 50,
    unbiased: true,
  })) {
    const { requests, dvr } = rig;
    const { id } = [...dvr.requestStore.active][pick % dvr.requestStore.active.size] ?? {};
    const actions = {
      add: () =>
        rig.record(
          name,
          rig.nowSec() + inSec,
          forSec,
          { priority, paddingBeforeSec: paddingSec, paddingAfterSec: paddingSec },
          actor,
        ),
      cancel: () => requests.cancel(ADMIN, id),
      stop: () => rig.during(requests.stop(ADMIN, id)),
      move: () => requests.change(ADMIN, id, { startMs: at(rig.nowSec() + inSec), channelId: rig.channel(name).id }),
      extend: () => requests.change(ADMIN, id, { durationSec: forSec + 5 }),
      prefer: () => requests.prefer(ADMIN, id),
      delete: () => requests.delete(ADMIN, id),
      watch: () => rig.look(name),
      drop: () => rig.connected().includes(name) && rig.drop(name),
      async restart() {
        await rig.close();
        checkEvents();
        rig = await rig.restart(forSec - 2);
      },
    };
    await (async () => actions[action]())().catch((error) => {
      if (!['WRONG_STATE', 'RECORDING_NOT_FOUND', 'TUNERS_BUSY'].includes(error.code)) throw error;
    });
    await rig.pass(0.5 + (pick % 3) / 2);
    checkPlan(rig);
    checkEvents();
  }
  await rig.pass(36);
  checkEvents();
  expect([rig.dvr.requestStore.active.size, transitions.size > 9]).toEqual([0, true]);
  for (const leaf of rig.requests.readable(ADMIN))
    expect(leaf.itemId !== null).toBe(['COMPLETED', 'INCOMPLETE'].includes(leaf.state));
});
