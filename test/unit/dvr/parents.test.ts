import { describe, expect, it } from 'vitest';
import { ADMIN } from '../../../src/access/actor.js';
import { WEEKDAYS } from '../../../src/dvr/requests/request.js';
import { startsOf } from '../../../src/dvr/schedule/repeats.js';
import { SourceFault } from '../../../src/live/channel.js';
import { episode } from '../../support/xmltv.js';
import { application, at, DAY, dvrRig, HOUR, refusal, ZERO_MS } from './rig.js';

const UNPADDED = { paddingBeforeSec: 0, paddingAfterSec: 0 };
const seriesOf = (title: string, more = {}) => ({
  series: { title, channelId: null, newOnly: false, ...more },
  ...UNPADDED,
});
const childrenOf = ({ dvr }, parent) =>
  dvr.requestStore.childrenOf(parent).map(({ startMs, state }) => [(startMs - ZERO_MS) / 1000, state]);
const startsIn = (rig, parent) => childrenOf(rig, parent).map(([startSec]) => startSec);
const CLEAR = 'PENDING_NO_CONFLICT';

describe('a series', () => {
  it('is unresolved until the guide has it, and then books each episode once, on one channel', async () => {
    const rig = await dvrRig();
    const parent = rig.parents.create(ADMIN, seriesOf('die SENDUNG'));
    expect(parent.state).toBe('UNRESOLVED');
    const shows = [
      ['One', HOUR, 600, 'Die Sendung', episode(1)],
      ['Two', DAY, 600, 'Die Sendung', episode(1)],
      ['One', 2 * DAY, 600, 'Die Sendung'],
      ['Two', 2 * DAY, 600, 'Die Sendung'],
      ['One', 3 * DAY, 600, 'Die Sendung danach'],
    ];
    await rig.setGuide(shows);
    await rig.setGuide(shows);
    expect([parent.state, startsIn(rig, parent)]).toEqual(['PARTIALLY_RESOLVED', [HOUR, 2 * DAY]]);
    expect(startsIn(await rig.restart(), parent)).toEqual([HOUR, 2 * DAY]);
  });

  it('goes by its id whatever the title, and may leave out repeats and other channels', async () => {
    const rig = await dvrRig();
    const id = (number: number) => `<episode-num system="dd_progid">EP01234567.000${number}</episode-num>`;
    await rig.setGuide([
      ['One', HOUR, 600, 'Show', `${id(1)}<previously-shown/>`],
      ['One', DAY, 600, 'New: Show', `${id(2)}<new/>`],
      ['Two', 2 * DAY, 600, 'Show', id(3)],
    ]);
    const series = { seriesId: 'EP01234567', channelId: rig.channel('One').id, newOnly: true };
    expect(startsIn(rig, rig.parents.create(ADMIN, { series }))).toEqual([DAY]);
  });

  it('moves with the guide, and brings back nothing that the user has cancelled, deleted or booked alone', async () => {
    const rig = await dvrRig();
    const guideAt = (shift: number) =>
      rig.setGuide([1, 2, 3, 4].map((day) => ['One', day * DAY + shift, 1800, 'Show']));
    await guideAt(0);
    const [{ id: programmeId }] = rig.guide.ofSeries({ title: 'Show' }, null);
    const single = rig.requests.create(ADMIN, { programmeId });
    expect(await refusal(() => rig.requests.create(ADMIN, { programmeId }))).toBe('ALREADY_EXISTS');
    const parent = rig.parents.create(ADMIN, seriesOf('Show'));
    const [cancelled, deleted] = rig.dvr.requestStore.childrenOf(parent);
    rig.requests.cancel(ADMIN, cancelled.id);
    await rig.requests.delete(ADMIN, deleted.id);
    await guideAt(1500);
    expect(single.startMs).toBe(at(DAY + 1500));
    expect(childrenOf(rig, parent)).toEqual([
      [2 * DAY + 1500, 'CANCELLED'],
      [4 * DAY + 1500, CLEAR],
    ]);
  });

  it('keeps a request for each of several episodes in a row, when all of them slip by one length', async () => {
    const rig = await dvrRig();
    const guideAt = (shift: number) =>
      rig.setGuide([0, 1, 2].map((n) => ['One', DAY + shift + n * 1800, 1800, 'Show']));
    await guideAt(0);
    const parent = rig.parents.create(ADMIN, seriesOf('Show'));
    await guideAt(1800);
    expect(startsIn(rig, parent).sort()).toEqual([DAY + 1800, DAY + 3600, DAY + 5400]);
  });

  it('fails an episode whose slot has gone to another show, but keeps one that the guide is only silent on', async () => {
    const rig = await dvrRig();
    await rig.setGuide([1, 2].map((day) => ['One', day * DAY, 1800, 'Show']));
    const parent = rig.parents.create(ADMIN, seriesOf('Show'));
    await rig.setGuide([['One', DAY, 1800, 'Football']]);
    expect(childrenOf(rig, parent)).toEqual([
      [DAY, 'FAILED'],
      [2 * DAY, CLEAR],
    ]);
    expect(rig.dvr.requestStore.childrenOf(parent)[0].failure.reason).toBe('RESOLUTION_ERROR');
  });

  it('is never stopped, shortened or doubled by a refresh while it records, and is lengthened by one', async () => {
    const rig = await dvrRig();
    await rig.setGuide([['One', 0, 10, 'Show']]);
    const parent = rig.parents.create(ADMIN, seriesOf('Show'));
    await rig.passTo(3);
    for (const show of [
      ['One', 0, 10, 'Football'],
      ['One', 0, 4, 'Show'],
      ['One', 2, 12, 'Show'],
    ])
      await rig.setGuide([show]);
    await rig.passTo(17);
    expect(childrenOf(rig, parent)).toEqual([[0, 'COMPLETED']]);
    expect(rig.covered(rig.dvr.requestStore.childrenOf(parent)[0]).at(-1)[1]).toBe(14);
  });

  it('books the repeat of an episode that failed, and not of one that was recorded and deleted', async () => {
    const rig = await dvrRig();
    rig.behaviour.Two = new SourceFault('it is down');
    const shows = [
      ['One', 0, 3, 'Show', episode(1)],
      ['Two', 1, 3, 'Show', episode(2)],
      ['One', DAY, 60, 'Show', episode(1)],
      ['One', 2 * DAY, 60, 'Show', episode(2)],
    ];
    await rig.setGuide(shows);
    const parent = rig.parents.create(ADMIN, seriesOf('Show'));
    await rig.passTo(6);
    await rig.requests.delete(ADMIN, rig.dvr.requestStore.childrenOf(parent)[0].id);
    await rig.setGuide(shows);
    expect(childrenOf(rig, parent)).toEqual([
      [1, 'FAILED'],
      [2 * DAY, CLEAR],
    ]);
  });

  it('books what a cancelled or deleted series had, and two episodes that are on at once', async () => {
    const rig = await dvrRig();
    await rig.setGuide([
      ['One', DAY, 600, 'Show', episode(1)],
      ['Two', DAY, 600, 'Show', episode(9)],
    ]);
    rig.parents.cancel(ADMIN, rig.parents.create(ADMIN, seriesOf('Show')).id);
    const [second, third] = [1, 2].map(() => rig.parents.create(ADMIN, seriesOf('Show')));
    expect([startsIn(rig, second), startsIn(rig, third)]).toEqual([[DAY, DAY], []]);
    rig.parents.delete(ADMIN, second.id);
    expect(startsIn(rig, third)).toEqual([DAY, DAY]);
  });

  it('takes no other episode for one that has left the guide, and books no repeat of one that was extended', async () => {
    const rig = await dvrRig();
    await rig.setGuide([
      ['One', 0, 60, 'Show'],
      ['One', DAY, 600, 'Show', episode(1)],
      ['One', 2 * DAY, 600, 'Show', episode(3)],
    ]);
    const parent = rig.parents.create(ADMIN, seriesOf('Show'));
    const [running, cancelled, extended] = rig.dvr.requestStore.childrenOf(parent);
    rig.requests.cancel(ADMIN, cancelled.id);
    rig.requests.change(ADMIN, extended.id, { durationSec: 900 });
    await rig.passTo(1);
    await rig.setGuide([
      ['One', HOUR, 60, 'Show'],
      ['One', DAY + HOUR, 600, 'Show', episode(2)],
      ...[2, 3].map((day) => ['One', day * DAY, 600, 'Show', episode(3)]),
    ]);
    expect([running.durationSec, extended.durationSec, startsIn(rig, parent)]).toEqual([
      60,
      900,
      [0, DAY, 2 * DAY, HOUR, DAY + HOUR],
    ]);
  });

  it('keeps its last whole recordings, and leaves them when it is deleted', async () => {
    const rig = await dvrRig();
    await rig.setGuide([0, 4, 8, 12, DAY].map((start) => ['One', start, 3, 'Show']));
    const parent = rig.parents.create(ADMIN, { ...seriesOf('Show'), keepLast: 2 });
    await rig.passTo(13);
    await rig.during(rig.requests.stop(ADMIN, rig.dvr.requestStore.childrenOf(parent)[3].id));
    await rig.dvr.retention.deleteDue();
    expect(childrenOf(rig, parent).map(([, state]) => state)).toEqual([
      'DELETED',
      'COMPLETED',
      'COMPLETED',
      'INCOMPLETE',
      CLEAR,
    ]);
    rig.parents.delete(ADMIN, parent.id);
    expect([rig.library.records().length, rig.dvr.requestStore.active.size]).toEqual([3, 0]);
  });
});

describe('a repeating time', () => {
  const rule = { days: [...WEEKDAYS], time: '20:15', zone: 'Europe/Berlin', durationSec: 60, until: null };
  const between = (changes: object, from: string, to: string) =>
    startsOf({ ...rule, ...changes }, Date.parse(from), Date.parse(to)).map((ms) =>
      new Date(ms).toISOString().slice(5, 16),
    );

  it('holds its local time across daylight saving, once a night even in the hour that is skipped or doubled', () => {
    expect(between({}, '2026-03-28', '2026-03-30')).toEqual(['03-28T19:15', '03-29T18:15']);
    expect(between({ time: '02:30' }, '2026-03-28', '2026-03-30T12:00Z')).toEqual([
      '03-28T01:30',
      '03-29T01:30',
      '03-30T00:30',
    ]);
    expect(between({ time: '02:30' }, '2026-10-24', '2026-10-26T12:00Z')).toEqual([
      '10-24T00:30',
      '10-25T00:30',
      '10-26T01:30',
    ]);
    expect(between({ days: ['mon'], time: '00:30', until: '2026-01-12' }, '2026-01-01', '2026-02-01')).toEqual([
      '01-04T23:30',
      '01-11T23:30',
    ]);
  });

  it('books a fortnight ahead, makes none twice, and is completely resolved when its last day is in reach', async () => {
    const rig = await dvrRig();
    const parent = rig.parents.create(ADMIN, {
      repeat: { ...rule, channelId: rig.channel('One').id, zone: 'UTC', time: '12:00', until: '2026-01-16' },
    });
    expect([parent.state, startsIn(rig, parent).length]).toEqual(['PARTIALLY_RESOLVED', 14]);
    await rig.requests.delete(ADMIN, rig.dvr.requestStore.childrenOf(parent)[5].id);
    const later = await rig.restart(3 * DAY);
    expect([later.parents.get(ADMIN, parent.id).state, startsIn(later, parent).length]).toEqual([
      'COMPLETELY_RESOLVED',
      15,
    ]);
  });
});

describe('setting a parent', () => {
  async function family() {
    const rig = await dvrRig();
    const [first, second] = ['A', 'B'].map((title) => rig.parents.create(ADMIN, seriesOf(title)));
    const leaf = rig.record('One', HOUR, 60);
    const adopt = (parent, state = 'PARTIALLY_RESOLVED', child = leaf) =>
      rig.parents.adopt(ADMIN, child, parent?.id ?? null, state);
    return { ...rig, first, second, leaf, adopt };
  }

  it('puts the new one in the given state, and leaves that of the old one', async () => {
    const { first, second, leaf, adopt } = await family();
    adopt(null);
    adopt(first);
    adopt(second, 'COMPLETELY_RESOLVED');
    expect([leaf.parentId, first.state, second.state]).toEqual([
      second.id,
      'PARTIALLY_RESOLVED',
      'COMPLETELY_RESOLVED',
    ]);
  });

  it('makes a completely resolved one partially resolved, once its last child has left', async () => {
    const { first, leaf, adopt, record } = await family();
    const sibling = record('Two', HOUR, 60);
    for (const child of [leaf, sibling]) adopt(first, 'COMPLETELY_RESOLVED', child);
    adopt(null);
    expect([leaf.parentId, first.state]).toEqual([null, 'COMPLETELY_RESOLVED']);
    adopt(null, 'UNRESOLVED', sibling);
    expect(first.state).toBe('PARTIALLY_RESOLVED');
  });

  it('is refused for a cancelled one, which has cancelled its pending children and goes with the last', async () => {
    const { first, second, leaf, adopt, parents, record } = await family();
    adopt(first);
    parents.cancel(ADMIN, first.id);
    expect([leaf.state, await refusal(() => adopt(first, 'UNRESOLVED', record('Two', HOUR, 60)))]).toEqual([
      'CANCELLED',
      'WRONG_STATE',
    ]);
    adopt(second);
    expect(parents.readable(ADMIN)).toEqual([second]);
  });

  it('needs the permission to modify it', async () => {
    const { leaf, parents } = await family();
    const creator = application('box', { permissions: ['create'] });
    const { id } = parents.create(creator, seriesOf('C'));
    expect(await refusal(() => parents.adopt(creator, leaf, id, 'UNRESOLVED'))).toBe('NOT_PERMITTED');
  });
});
