import { existsSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { ADMIN } from '../../../src/access/actor.js';
import { SCRAMBLED, SourceFault } from '../../../src/live/channel.js';
import { application, dvrRig } from './rig.js';

const CLEAR = 'PENDING_NO_CONFLICT';
const RUNNING = 'IN_PROGRESS';
const ERROR = 'IN_PROGRESS_WITH_ERROR';
const RESUMED = 'IN_PROGRESS_INCOMPLETE';

describe('a recording', () => {
  it('is tuned ahead, holds its padding, ends as one item with its title, and frees its tuner', async () => {
    const { record, passTo, statesOf, covered, opened, connected, library, itemStateOf, pathOf, bytesOnDisk } =
      await dvrRig();
    const leaf = record('One', 16, 5, { title: 'News: Late', paddingBeforeSec: 2, paddingAfterSec: 3 });
    await passTo(13.5);
    expect([leaf.state, opened.length]).toEqual([CLEAR, 1]);
    await passTo(17);
    expect(library.item(leaf.itemId)).toMatchObject({ title: 'News: Late', state: 'growing' });
    await passTo(27);
    expect([statesOf(leaf), covered(leaf)]).toEqual([[CLEAR, RUNNING, 'COMPLETED'], [[14, 24]]]);
    await expect.poll(() => itemStateOf(leaf)).toBe('ready');
    expect(library.item(leaf.itemId).durationSec).toBeCloseTo(11, 0);
    expect(readdirSync(dirname(pathOf(leaf)))).toEqual([
      expect.stringMatching(/^News - Late - 20\d\d-\d\d-\d\d \d{4}\.ts$/),
    ]);
    await expect.poll(() => [connected(), bytesOnDisk(), library.records().length]).toEqual([[], 0, 1]);
  });

  it('shares one connection with an overlapping one, and both get the overlap, under names of their own', async () => {
    const { record, passTo, covered, opened, pathOf } = await dvrRig({ tuners: 1 });
    const first = record('One', 2, 8);
    const second = record('One', 6, 8);
    await passTo(17);
    expect([covered(first), covered(second), opened.length]).toEqual([[[2, 10]], [[6, 14]], 1]);
    expect(pathOf(second)).toBe(pathOf(first).replace('.ts', ' (2).ts'));
    expect(readFileSync(pathOf(first)).includes(readFileSync(pathOf(second)).subarray(0, 20_000))).toBe(true);
  });

  it('gives up its padding to the next programme, and both are whole', async () => {
    const { record, passTo, covered } = await dvrRig({ tuners: 1 });
    const first = record('One', 2, 8, { paddingAfterSec: 10 });
    const second = record('Two', 10, 8, { paddingBeforeSec: 5 });
    await passTo(24);
    expect([first.state, second.state]).toEqual(['COMPLETED', 'COMPLETED']);
    expect([covered(first)[0][1], covered(second)[0][0]].map((seconds) => Math.abs(seconds - 10) <= 1)).toEqual([
      true,
      true,
    ]);
  });

  it('that has lost a conflict takes what is left, but not the tuner that a third was promised', async () => {
    const { record, passTo, statesOf, gapReasons } = await dvrRig({ tuners: 1 });
    const first = record('One', 1, 9);
    const loser = record('Two', 2, 25);
    const third = record('Three', 16, 12);
    await passTo(32);
    expect([first.state, third.state]).toEqual(['COMPLETED', 'COMPLETED']);
    expect(statesOf(loser)).toEqual(['PENDING_WITH_CONFLICT', ERROR, RESUMED, ERROR, 'INCOMPLETE']);
    expect(gapReasons(loser)).toEqual(['INSUFFICIENT_RESOURCES', 'TUNED_AWAY']);
  });

  it("takes a viewer's tuner, and then no viewer takes or ends the recording's", async () => {
    const { record, look, context, select, passTo, live, channel } = await dvrRig({ tuners: 1 });
    const screen = context();
    await select(screen, 'Two');
    const leaf = record('One', 4, 12);
    await passTo(6);
    await expect(look('Two')).rejects.toThrow(/"One" for the recording "One"/);
    await select(screen, 'One');
    live.contexts.delete(screen);
    expect(live.tuners.tunings.get(channel('One').id).state).toBe('on-air');
    await passTo(19);
    expect(leaf.state).toBe('COMPLETED');
  });

  it('takes what is buffered of the past, even of a channel that is no longer tuned, and says what was not', async () => {
    const { record, context, select, passTo, covered, statesOf, gapReasons } = await dvrRig({ tuners: 1 });
    const screen = context({ saveBuffer: true });
    await select(screen, 'One');
    await passTo(20);
    const whole = record('One', 3, 19);
    const late = record('One', -30, 52);
    await passTo(25);
    await select(screen, 'Two');
    const over = record('One', 5, 5);
    const never = record('Three', 5, 5);
    await passTo(28);
    expect([whole, over].map((leaf) => [leaf.state, covered(leaf)])).toEqual([
      ['COMPLETED', [[3, 22]]],
      ['COMPLETED', [[5, 10]]],
    ]);
    expect([statesOf(late), gapReasons(late)]).toEqual([[CLEAR, RESUMED, 'INCOMPLETE'], ['CONTENT_NOT_FOUND']]);
    expect(never).toMatchObject({ state: 'FAILED', failure: { reason: 'CONTENT_NOT_FOUND' }, itemId: null });
  });

  it('is extended while it runs, and kept when it is stopped: complete only if that was in its padding', async () => {
    const { record, requests, passTo, during, covered } = await dvrRig();
    const extended = record('One', 0, 5);
    const stopped = record('Two', 0, 60);
    const padded = record('Two', 0, 5, { paddingAfterSec: 60 });
    await passTo(4);
    requests.change(ADMIN, extended.id, { durationSec: 12 });
    await passTo(8);
    await during(Promise.all([stopped, padded].map(({ id }) => requests.stop(ADMIN, id))));
    await passTo(15);
    expect([extended, stopped, padded].map((leaf) => [leaf.state, covered(leaf)[0][1]])).toEqual([
      ['COMPLETED', 12],
      ['INCOMPLETE', 8],
      ['COMPLETED', 8],
    ]);
    expect(stopped.failure.reason).toBe('USER_STOP');
  });

  it('stays one growing item through a long outage, reports the gap, and can then never be COMPLETED', async () => {
    const { record, passTo, behaviour, drop, statesOf, gapReasons, library } = await dvrRig();
    const leaf = record('One', 0, 30);
    await passTo(5);
    behaviour.One = new SourceFault('it is down');
    drop('One');
    await passTo(15);
    await library.scan();
    expect([library.item(leaf.itemId).state, leaf.failure.message]).toEqual([
      'growing',
      '"One" cannot be received: it is down.',
    ]);
    delete behaviour.One;
    await passTo(33);
    expect([statesOf(leaf), gapReasons(leaf)]).toEqual([
      [CLEAR, RUNNING, ERROR, RESUMED, 'INCOMPLETE'],
      ['TUNING_FAILURE'],
    ]);
  });

  it('is whole if its source dropped only in the padding', async () => {
    const { record, passTo, drop, statesOf } = await dvrRig();
    const leaf = record('One', 8, 4, { paddingBeforeSec: 8 });
    await passTo(3);
    drop('One');
    await passTo(15);
    expect(statesOf(leaf)).toEqual([CLEAR, RUNNING, 'COMPLETED']);
  });

  it.for([
    ['TUNING_FAILURE', new SourceFault('the connection was refused')],
    ['CA_REFUSAL', new SourceFault(SCRAMBLED)],
    ['INSUFFICIENT_RESOURCES', new SourceFault('the HDHomeRun says "805"', true)],
  ])(
    'of a source that never comes is retried to its end, fails with %s and leaves no file',
    async ([reason, fault]) => {
      const { record, passTo, behaviour, opened, library } = await dvrRig();
      behaviour.One = fault;
      const leaf = record('One', 0, 10);
      await passTo(11);
      expect(leaf).toMatchObject({ state: 'FAILED', failure: { reason }, file: null });
      expect([opened.length > 4, library.records()]).toEqual([true, []]);
    },
  );

  it('keeps its tuner if its channel leaves the list while it runs', async () => {
    const { record, passTo, listPath, live, look } = await dvrRig({ tuners: 1 });
    const leaf = record('One', 0, 12);
    await passTo(2);
    writeFileSync(listPath, '#EXTINF:-1,Two\nhttp://127.0.0.1:9/Two');
    await live.lineup.refresh('all');
    await passTo(3);
    await expect(look('Two')).rejects.toThrow('needs a tuner');
    await passTo(15);
    expect(leaf.state).toBe('COMPLETED');
  });

  it('that was in conflict but has lost nothing keeps its rank', async () => {
    const { record, requests, passTo } = await dvrRig({ tuners: 1 });
    const older = record('Two', 30, 10);
    const leaf = record('One', 0, 35);
    await passTo(2);
    requests.cancel(ADMIN, older.id);
    expect([record('Three', 10, 5).state, leaf.state]).toEqual(['PENDING_WITH_CONFLICT', RUNNING]);
  });

  it('fails if its channel has left the list', async () => {
    const { record, passTo, listPath, live } = await dvrRig();
    const leaf = record('One', 12, 2);
    writeFileSync(listPath, '#EXTM3U');
    await live.lineup.refresh('all');
    await passTo(15);
    expect(leaf).toMatchObject({ state: 'FAILED', failure: { reason: 'SERVICE_VANISHED' } });
  });

  it('carries on in the same file and item after a restart, and one that was missed entirely has failed', async () => {
    const rig = await dvrRig();
    const running = rig.record('One', 0, 40);
    const missed = rig.record('Two', 20, 5, { paddingAfterSec: 10 });
    await rig.passTo(8);
    const { requests, passTo, covered, gapReasons, library, pathOf } = await rig.restart(20);
    await passTo(43);
    const leaf = requests.get(ADMIN, running.id);
    expect([leaf.state, leaf.itemId, pathOf(leaf), gapReasons(leaf)]).toEqual([
      'INCOMPLETE',
      running.itemId,
      rig.pathOf(running),
      ['POWER_INTERRUPTION'],
    ]);
    expect([covered(leaf).length, library.records().length]).toEqual([2, 1]);
    expect(requests.get(ADMIN, missed.id)).toMatchObject({
      state: 'FAILED',
      failure: { reason: 'POWER_INTERRUPTION' },
    });
  });

  it('is deleted with its file while it runs, or leaves its record when only the file is', async () => {
    const { record, requests, passTo, pathOf, library, connected } = await dvrRig();
    const running = record('One', 0, 60, {}, application('box'));
    const done = record('Two', 0, 2);
    await passTo(5);
    const paths = [running, done].map(pathOf);
    await requests.delete(application('box'), running.id);
    await requests.deleteMedia(ADMIN, done.id);
    expect([paths.map(existsSync), library.records(), connected()]).toEqual([[false, false], [], []]);
    expect(requests.readable(ADMIN)).toMatchObject([
      { state: 'DELETED', deletion: { reason: 'USER_DELETED' }, itemId: null },
    ]);
  });

  it('goes on in a new file if its own is deleted by hand', async () => {
    const { record, passTo, pathOf, covered } = await dvrRig();
    const leaf = record('One', 1, 10);
    await passTo(5);
    rmSync(pathOf(leaf));
    await passTo(14);
    expect([existsSync(pathOf(leaf)), covered(leaf)]).toEqual([true, [[1, 11]]]);
  });

  it('follows its finished file through a renaming and a deletion by hand', async () => {
    const { record, passTo, pathOf, library } = await dvrRig();
    const leaf = record('One', 0, 3);
    await passTo(6);
    await library.scan();
    const renamed = join(dirname(pathOf(leaf)), 'Mine.ts');
    renameSync(pathOf(leaf), renamed);
    await library.scan();
    await expect.poll(() => [leaf.state, pathOf(leaf)]).toEqual(['COMPLETED', renamed]);
    rmSync(renamed);
    await library.scan();
    await expect.poll(() => leaf).toMatchObject({ state: 'DELETED', deletion: { reason: 'USER_DELETED' } });
  });
});
