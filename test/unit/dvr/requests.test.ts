import { describe, expect, it } from 'vitest';
import { ADMIN, VIEWER } from '../../../src/access/actor.js';
import { fileNameOf } from '../../../src/dvr/capture/file-name.js';
import { Cursor } from '../../../src/dvr/requests/cursor.js';
import { application, at, dvrRig, HOUR, refusal } from './rig.js';

const CLEAR = 'PENDING_NO_CONFLICT';
const CONFLICT = 'PENDING_WITH_CONFLICT';
const statesOf = (...leaves) => leaves.map(({ state }) => state);

describe('conflicts', () => {
  it('fall on the latest request, and not on one that shares a channel, touches another or only pads into it', async () => {
    const { record, dvr } = await dvrRig();
    const leaves = [
      record('One', HOUR, HOUR),
      record('Two', HOUR, HOUR),
      record('Three', 1.5 * HOUR, HOUR),
      record('One', 1.5 * HOUR, HOUR),
    ];
    leaves.push(record('Three', 0.5 * HOUR, 0.5 * HOUR, { paddingAfterSec: 600 }));
    expect(statesOf(...leaves)).toEqual([CLEAR, CLEAR, CONFLICT, CLEAR, CLEAR]);
    expect(dvr.plan.rivalsOf(leaves[2])).toEqual([leaves[0], leaves[1], leaves[3]]);
  });

  it("go by the applications' priorities, and then by the user's last choice", async () => {
    const { record, requests } = await dvrRig({ tuners: 1 });
    const low = record('One', HOUR, HOUR);
    const high = record('Two', HOUR, HOUR, {}, application('box', { priority: 200 }));
    expect(statesOf(low, high)).toEqual([CONFLICT, CLEAR]);
    requests.prefer(ADMIN, low.id);
    expect(statesOf(low, high)).toEqual([CLEAR, CONFLICT]);
    expect(await refusal(() => requests.prefer(application('box'), high.id))).toBe('NOT_PERMITTED');
    requests.prefer(ADMIN, high.id);
    expect(statesOf(low, high)).toEqual([CONFLICT, CLEAR]);
  });

  it('are never won by a request that is to record only if there are none, which then fails at its start', async () => {
    const { record, passTo, opened } = await dvrRig({ tuners: 1 });
    const modest = record('One', 5, 5, { priority: 'RECORD_IF_NO_CONFLICTS' }, application('box', { priority: 255 }));
    expect(statesOf(modest, record('Two', 8, 5))).toEqual([CONFLICT, CLEAR]);
    await passTo(6);
    expect(modest).toMatchObject({ state: 'FAILED', failure: { reason: 'INSUFFICIENT_RESOURCES' } });
    expect(opened.at(-1).name).toBe('Two');
  });

  it('are resolved again by a cancel, a move, a deletion and an extension', async () => {
    const { record, requests } = await dvrRig({ tuners: 1 });
    const [a, b, c] = ['One', 'Two', 'Three'].map((name) => record(name, HOUR, HOUR));
    requests.cancel(ADMIN, a.id);
    expect(statesOf(a, b, c)).toEqual(['CANCELLED', CLEAR, CONFLICT]);
    requests.change(ADMIN, c.id, { startMs: at(2 * HOUR) });
    expect(c.state).toBe(CLEAR);
    requests.change(ADMIN, b.id, { durationSec: HOUR + 1 });
    expect(c.state).toBe(CONFLICT);
    await requests.delete(ADMIN, b.id);
    expect(c.state).toBe(CLEAR);
    expect(requests.readable(ADMIN)).toEqual([a, c]);
  });

  it('put a request that is moved behind those that are there already', async () => {
    const { record, requests } = await dvrRig({ tuners: 1 });
    const older = record('One', HOUR, HOUR);
    const newer = record('Two', 2 * HOUR, HOUR);
    requests.change(ADMIN, older.id, { startMs: newer.startMs });
    expect(statesOf(older, newer)).toEqual([CONFLICT, CLEAR]);
  });
});

describe('a test request', () => {
  it('shows whom it would push out, and never changes, records, or is announced', async () => {
    const { record, requests, dvr, events, passTo, opened } = await dvrRig({ tuners: 1 });
    const real = record('One', 40, 5);
    events.length = 0;
    const test = record('Two', 2, 60, { priority: 'TEST_RECORDING' }, application('box', { priority: 200 }));
    expect([...dvr.plan.losersWith(test)]).toEqual([real]);
    await passTo(5);
    expect([...statesOf(test, real), opened]).toEqual(['TEST', CLEAR, []]);
    expect(await refusal(() => requests.cancel(ADMIN, test.id))).toBe('WRONG_STATE');
    expect(await refusal(() => requests.change(ADMIN, test.id, { priority: 'RECORD_WITH_CONFLICTS' }))).toBe(
      'WRONG_STATE',
    );
    await requests.delete(ADMIN, test.id);
    expect(events).toEqual([]);
  });
});

describe('a request', () => {
  it('is cancelled only while pending and stopped only while running, and its priority is fixed once it runs', async () => {
    const { record, requests, pass } = await dvrRig();
    const pending = record('One', HOUR, 60);
    const running = record('Two', 0, 60);
    await pass(1);
    expect(await refusal(() => requests.stop(ADMIN, pending.id))).toBe('WRONG_STATE');
    expect(await refusal(() => requests.cancel(ADMIN, running.id))).toBe('WRONG_STATE');
    expect(await refusal(() => requests.change(ADMIN, running.id, { priority: 'RECORD_IF_NO_CONFLICTS' }))).toBe(
      'WRONG_STATE',
    );
    expect(requests.change(ADMIN, pending.id, { priority: 'RECORD_IF_NO_CONFLICTS' }).priority).toBe(
      'RECORD_IF_NO_CONFLICTS',
    );
    requests.cancel(ADMIN, pending.id);
    expect(await refusal(() => requests.cancel(ADMIN, pending.id))).toBe('WRONG_STATE');
  });

  it('needs the permission for each change, and one more for that of another organization', async () => {
    const { record, requests } = await dvrRig();
    const { id } = record('One', HOUR, 60, {}, application('box'));
    const changes = {
      create: (actor) => record('Two', HOUR, 60, {}, actor),
      modify: (actor) => requests.setAppData(actor, id, 'key', 1),
      cancel: (actor) => requests.cancel(actor, id),
      delete: (actor) => requests.delete(actor, id),
    };
    for (const [permission, change] of Object.entries(changes)) {
      const others = Object.keys(changes).filter((each) => each !== permission);
      expect(await refusal(() => change(application('box', { permissions: others })))).toBe('NOT_PERMITTED');
      if (permission !== 'create') expect(await refusal(() => change(application('rival')))).toBe('NOT_PERMITTED');
      expect(await refusal(() => change(application('rival', { permissions: [permission, 'others'] })))).toBe('none');
    }
  });

  it('is not deleted by way of an expiry or a series by one who may not delete it', async () => {
    const { record, requests, parents, passTo } = await dvrRig();
    const actor = application('box', { permissions: ['create', 'modify'] });
    const series = { title: 'A', channelId: null, newOnly: false };
    const leaf = record('One', 0, 60, {}, actor);
    const parent = parents.create(application('box'), { series, keepLast: 1 });
    await passTo(1);
    const attempts = [
      () => requests.change(actor, leaf.id, { expirationSec: 0 }),
      () => parents.create(actor, { series, keepLast: 1 }),
      () => parents.adopt(actor, leaf, parent.id, 'UNRESOLVED'),
    ];
    expect(await Promise.all(attempts.map(refusal))).toEqual(Array(3).fill('NOT_PERMITTED'));
  });

  it('gives a copy of the overlapping ones that the caller may read, and none once it has ended', async () => {
    const { record, requests, storage } = await dvrRig();
    const access = { organizations: ['box'], isClosed: false };
    const { id: volumeId } = await storage.volumes.create(ADMIN, storage.devices[0], {
      name: 'private',
      kind: 'media',
      access,
    });
    const leaf = record('One', 100, 60);
    const open = record('Two', 159, 60);
    const hidden = record('One', 50, 60, { volumeId });
    record('Three', 160, 60);
    const copy = requests.overlapping(ADMIN, leaf);
    expect(requests.overlapping(VIEWER, leaf)).toEqual([open]);
    expect(requests.overlapping(application('box'), leaf)).toEqual([open, hidden]);
    expect(await refusal(() => requests.get(VIEWER, hidden.id))).toBe('RECORDING_NOT_FOUND');
    requests.cancel(ADMIN, open.id);
    expect([copy, requests.overlapping(ADMIN, open)]).toEqual([[open, hidden], null]);
  });

  it("requires space by its channel's bitrate, and none once it has failed", async () => {
    const { record, dvr, passTo } = await dvrRig();
    const later = record('One', HOUR, 1000);
    const first = record('One', 0, 10);
    const missed = record('Two', -100, 10);
    expect(dvr.estimates.requiredBytes(later)).toBe(1_500_000_000);
    await passTo(12);
    expect(dvr.estimates.requiredBytes(later) / first.sizeBytes).toBeCloseTo(100, -1);
    expect([missed.state, dvr.estimates.requiredBytes(missed)]).toEqual(['FAILED', 0]);
  });

  it('keeps its application data and its state over a restart, within the limit', async () => {
    const rig = await dvrRig({ tuners: 1 });
    rig.record('One', HOUR, 60);
    const { id } = rig.record('Two', HOUR, 60);
    for (const [key, value] of [
      ['__proto__', { a: 1 }],
      ['gone', 1],
      ['gone', undefined],
    ])
      rig.requests.setAppData(ADMIN, id, key, value);
    expect(await refusal(() => rig.requests.setAppData(ADMIN, id, 'big', 'x'.repeat(70_000)))).toBe('LIMIT_REACHED');
    const { state, appData } = (await rig.restart()).requests.get(ADMIN, id);
    expect([state, Object.entries(appData)]).toEqual([CONFLICT, [['__proto__', { a: 1 }]]]);
  });
});

describe('a cursor', () => {
  const cursorOf = (ids = 'abcde') => new Cursor([...ids].map((id) => ({ id })));
  const text = (entries) => entries.map(({ id }) => id).join('');

  it('lies between entries, and gives them in the same order both ways', () => {
    const cursor = cursorOf();
    expect([cursor.next(1), cursor.next(3), cursor.previous(1), cursor.previous(2)].map(text)).toEqual([
      'a',
      'bcd',
      'd',
      'bc',
    ]);
    expect(cursor.position).toBe(1);
  });

  it('goes as far as it can, and stays where it is if that is nowhere or it is asked for none', () => {
    const cursor = cursorOf();
    expect([text(cursor.previous(1)), cursor.position, cursor.hasPrevious, cursor.hasNext]).toEqual([
      '',
      0,
      false,
      true,
    ]);
    expect([text(cursor.next(9)), text(cursor.next(1)), cursor.position, cursor.hasNext]).toEqual([
      'abcde',
      '',
      5,
      false,
    ]);
    cursor.moveTo(2);
    expect([
      ...cursor.next(0),
      ...cursor.next(-1),
      ...cursor.previous(0),
      ...cursor.previous(-1),
      cursor.position,
    ]).toEqual([2]);
    expect([text(cursor.previous(9)), cursor.position]).toEqual(['ab', 0]);
  });

  it('finds an entry without moving, and is set to any place from the beginning to the end', () => {
    const cursor = cursorOf();
    expect([cursor.positionOf('d'), cursor.positionOf('z'), cursor.entries[3].id, cursor.position]).toEqual([
      3,
      -1,
      'd',
      0,
    ]);
    cursor.moveTo(5);
    for (const outside of [6, -1]) expect(() => cursor.moveTo(outside)).toThrow('positions 0 to 5');
    expect(text(cursor.previous(1))).toBe('e');
    expect(cursorOf('')).toMatchObject({ hasNext: false, hasPrevious: false });
  });
});

it.for([
  ['Tatort: Der Fall "K"/2?', 'Tatort - Der Fall K 2'],
  ['../../.hidden', 'hidden'],
  ['CON', '_CON'],
  ['nul.txt', '_nul.txt'],
  ['a\0b\n\u202ec', 'a b c'],
  ['Cafe\u0301', 'Café'],
  ['???', 'Recording'],
  ['👨‍👩‍👧'.repeat(50), '👨‍👩‍👧'.repeat(6)],
])('makes a portable file name of %j', ([title, name]) => {
  expect(fileNameOf(title, new Date(2026, 2, 1, 20, 15).getTime(), 2)).toBe(`${name} - 2026-03-01 2015 (2).ts`);
});
