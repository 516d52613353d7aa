/** OCAP's TimeShiftProperties, rule by rule. */
import { describe, expect, it } from 'vitest';
import { shownDurations } from '../../../src/live/contexts/context-rules.js';
import { CONTEXT_IDLE_MS } from '../../../src/live/contexts/context-store.js';
import { BYTES_PER_SEC, liveRig } from './rig.js';

const shown = (context) => shownDurations(context.durations);
const refused = (words: RegExp) =>
  expect.objectContaining({ code: 'DURATION_NOT_ALLOWED', message: expect.stringMatching(words) });
const about = (seconds: number) => expect.toSatisfy((value) => Math.abs(value - seconds) <= 1.5);

/** A context that has been on One for this long. */
async function watching(wishes: object, seconds: number, settings = {}) {
  const rig = await liveRig(settings);
  const context = rig.context(wishes);
  await rig.select(context, 'One');
  await rig.pass(seconds);
  return { ...rig, tv: context, view: (name = 'One') => rig.look(name, { contextId: context.id }) };
}

describe('the minimum and maximum duration', () => {
  it('read 0 until they are set, and both read 0 while time-shift is off', async () => {
    const context = (await liveRig()).context();
    expect(shown(context)).toEqual({ minimumSec: 0, maximumSec: 0 });
    context.configure({ minimumSec: 20, maximumSec: 40 });
    expect(shown(context)).toEqual({ minimumSec: 20, maximumSec: 40 });
    context.configure({ minimumSec: 0 });
    expect(shown(context)).toEqual({ minimumSec: 0, maximumSec: 0 });
    context.configure({ minimumSec: 10 });
    expect(shown(context)).toEqual({ minimumSec: 10, maximumSec: 40 });
  });

  it.each([
    [{ minimumSec: 9 }, /smallest duration is 10 s/],
    [{ maximumSec: 9 }, /smallest duration is 10 s/],
    [{ maximumSec: 0 }, /smallest duration is 10 s/],
    [{ minimumSec: 41 }, /41 s, is above the maximum, 40 s/],
    [{ maximumSec: 19 }, /20 s, is above the maximum, 19 s/],
    [{ minimumSec: 1001, maximumSec: 2000 }, /space for about 1000 s/],
  ])('refuse %j, and then change nothing', async (change, words) => {
    const context = (await liveRig()).context({ minimumSec: 20, maximumSec: 40 });
    expect(() => context.configure({ ...change, saveBuffer: true })).toThrow(refused(words));
    expect(context).toMatchObject({ durations: { minimumSec: 20, maximumSec: 40 }, saveBuffer: false });
  });

  it("judge the space by the channel's own bitrate, and only when the minimum rises", async () => {
    const { tv } = await watching({ minimumSec: 10 }, 10, { timeshiftSizeBytes: 20e6 });
    const roomSec = 20e6 / BYTES_PER_SEC;
    expect(() => tv.configure({ minimumSec: Math.round(roomSec * 1.2) })).toThrow(refused(/space/));
    tv.configure({ minimumSec: Math.round(roomSec * 0.8) });
    tv.stop();
    tv.configure({ minimumSec: Math.round(roomSec * 0.7) });
    expect(tv.durationSec).toBe(Math.round(roomSec * 0.7));
  });

  it('keep the minimum buffered, and let go of what is older', async () => {
    const { view, bytesOnDisk } = await watching({ minimumSec: 20 }, 70);
    expect(await view()).toMatchObject({ rewindSec: about(20), toSec: about(70.5) });
    await expect.poll(bytesOnDisk).toBeLessThan(36 * BYTES_PER_SEC);
  });

  it('cut the default down to the maximum, at once', async () => {
    const { tv, view } = await watching({}, 30);
    expect(await view()).toMatchObject({ fromSec: 0, live: { depthSec: 1800 } });
    tv.configure({ maximumSec: 16 });
    expect(await view()).toMatchObject({ rewindSec: about(16) });
  });
});

describe('a change of the minimum', () => {
  it('to 0 turns time-shift off at once, and live TV plays on', async () => {
    const { tv, view, events, pass } = await watching({ minimumSec: 30 }, 40);
    tv.configure({ minimumSec: 0 });
    expect(events.at(-1)).toEqual({ type: 'context-changed', contextId: tv.id, change: 'time-shift-off' });
    expect([tv.durationSec, tv.playableOf(tv.selected.tuning)]).toEqual([0, undefined]);
    await pass(5);
    expect(await view()).toMatchObject({ rewindSec: about(12), toSec: about(45.5) });
  });

  it.each([10, 60])('to %i s waits for the next selection', async (minimumSec) => {
    const { tv, select } = await watching({ minimumSec: 30 }, 1);
    tv.configure({ minimumSec });
    expect([shown(tv).minimumSec, tv.durationSec]).toEqual([minimumSec, 30]);
    await select(tv, 'Two');
    expect(tv.durationSec).toBe(minimumSec);
  });

  it('from 0 turns time-shift on at the next selection, and says so then', async () => {
    const { tv, select, events } = await watching({ minimumSec: 0 }, 1);
    const turnedOn = () => events.filter(({ change }) => change === 'time-shift-on').length;
    tv.configure({ minimumSec: 30 });
    expect([tv.durationSec, turnedOn()]).toEqual([0, 0]);
    await select(tv, 'Two');
    expect([tv.durationSec, turnedOn()]).toEqual([30, 1]);
  });

  it('holds at once when nothing is presented', async () => {
    const { tv } = await watching({ minimumSec: 30 }, 1);
    tv.configure({ minimumSec: 60 });
    tv.stop();
    expect(tv.durationSec).toBe(60);
  });

  it('upwards loses nothing that is buffered', async () => {
    const { tv, view, select, pass, opened } = await watching({ minimumSec: 15 }, 40);
    const before = await view();
    tv.configure({ minimumSec: 60 });
    await select(tv, 'One');
    await pass(20);
    const after = await view();
    expect(after.fromSec).toBeLessThanOrEqual(before.fromSec);
    expect([after.contentId, opened.length]).toEqual([before.contentId, 1]);
  });
});

describe('a change of channel', () => {
  it('flushes the buffer and frees the tuner by default', async () => {
    const { tv, select, view, connected } = await watching({ minimumSec: 60 }, 20);
    expect(tv).toMatchObject({ bufferLastChannel: false, saveBuffer: false });
    await select(tv, 'Two');
    expect([connected(), tv.kept]).toEqual([['Two'], []]);
    await expect(view('One')).rejects.toMatchObject({ code: 'CHANNEL_NOT_SELECTED' });
    await select(tv, 'One');
    expect((await view()).rewindSec).toBeLessThan(2);
  });

  it('goes on buffering the last channel if asked, and no earlier one', async () => {
    const { tv, select, view, pass, connected } = await watching({ minimumSec: 60, bufferLastChannel: true }, 10, {
      tuners: 3,
    });
    await select(tv, 'Two');
    await pass(10);
    await select(tv, 'One');
    const { timeline, rewindSec } = await view();
    expect([timeline.video.length, rewindSec]).toEqual([1, about(21)]);
    await select(tv, 'Three');
    expect(connected()).toEqual(['One', 'Three']);
  });

  it('buffers the last channel only while nobody needs its tuner', async () => {
    const { tv, select, look, connected } = await watching({ minimumSec: 60, bufferLastChannel: true }, 1);
    await select(tv, 'Two');
    await look('Three');
    expect(connected()).toEqual(['Three', 'Two']);
  });

  it('buffers no last channel while time-shift is off', async () => {
    const { tv, select, connected } = await watching({ minimumSec: 0, bufferLastChannel: true }, 1);
    await select(tv, 'Two');
    expect([connected(), tv.bufferLastChannel]).toEqual([['Two'], true]);
  });

  it('keeps the buffer, without its tuner, if asked to save it', async () => {
    const { tv, select, view, pass, connected } = await watching({ minimumSec: 60, saveBuffer: true }, 20);
    await select(tv, 'Two');
    await pass(10);
    expect(connected()).toEqual(['Two']);
    await select(tv, 'One');
    const { timeline, fromSec } = await view();
    const spansSec = timeline.video.map(({ startTicks, endTicks }) => [startTicks / 90_000, endTicks / 90_000]);
    expect([fromSec, spansSec]).toEqual([
      0,
      [
        [0, about(20.5)],
        [about(31.5), about(32)],
      ],
    ]);
  });

  it('saves a buffer only as far back as the duration reaches', async () => {
    const { tv, select, pass } = await watching({ minimumSec: 10, maximumSec: 10, saveBuffer: true }, 5);
    await select(tv, 'Two');
    expect(tv.kept).toHaveLength(1);
    await pass(25);
    expect(tv.kept).toEqual([]);
  });
});

describe('the start of a channel', () => {
  /** A second context, of 20 s, joins a channel of which 40 s are buffered. */
  async function joining(agoSec: number | undefined, wish = {}) {
    const rig = await watching({ minimumSec: 60 }, 40);
    const context = rig.context({ minimumSec: 20 });
    const nowMs = rig.clock.nowMs();
    const timeMs = agoSec === undefined ? undefined : nowMs - agoSec * 1000;
    context.wishStart(rig.channel('One').id, { timeMs, rate: 2, fallback: 'live', persistent: false, ...wish });
    await rig.select(context, 'One');
    return { ...rig, joined: context, nowMs };
  }

  it('is the live point at normal speed by default', async () => {
    const { tv, view } = await watching({}, 5);
    expect([tv.start, (await view()).live.startTicks]).toEqual([{ timeMs: undefined, rate: 1 }, undefined]);
  });

  it('is the asked time and rate, once', async () => {
    const { joined, nowMs, look, select } = await joining(15);
    expect(joined.start).toEqual({ timeMs: nowMs - 15_000, rate: 2 });
    const { live, availabilityTimeMs } = await look('One', { contextId: joined.id });
    expect(availabilityTimeMs + live.startTicks / 90).toBe(nowMs - 15_000);
    await select(joined, 'One');
    expect(joined.start).toEqual({ timeMs: undefined, rate: 1 });
  });

  it('is so at every selection if it is persistent, and only for its own channel', async () => {
    const { joined, nowMs, select } = await joining(10, { persistent: true });
    await select(joined, 'Two');
    expect(joined.start).toEqual({ timeMs: undefined, rate: 1 });
    await select(joined, 'One');
    expect(joined.start).toEqual({ timeMs: nowMs - 10_000, rate: 2 });
  });

  it('follows the latest of several wishes', async () => {
    const { joined, nowMs, select, channel } = await joining(10, { persistent: true });
    joined.wishStart(channel('One').id, { timeMs: nowMs - 5000, rate: 0, fallback: 'live', persistent: false });
    await select(joined, 'One');
    expect(joined.start).toEqual({ timeMs: nowMs - 5000, rate: 0 });
  });

  it.each([0, -5])('is the live point for the time %i, whatever the fallback', async (timeMs) => {
    const { joined } = await joining(undefined, { timeMs, fallback: 'buffer-start' });
    expect(joined.start.timeMs).toBeUndefined();
  });

  it.each([
    ['is buffered, but beyond its own duration', 30],
    ['is not buffered', 3600],
    ['is still to come', -60],
  ])('falls back as asked for a time that %s', async (_, agoSec) => {
    expect((await joining(agoSec)).joined.start).toEqual({ timeMs: undefined, rate: 1 });
    const { joined, nowMs } = await joining(agoSec, { fallback: 'buffer-start' });
    expect(joined.start).toEqual({ timeMs: nowMs - 20_000, rate: 2 });
  });
});

describe('contexts', () => {
  it("share a channel's one tuner, and none shortens another's buffer", async () => {
    const { tv, context, select, look, view, pass, opened } = await watching({ minimumSec: 40 }, 1);
    const other = context({ minimumSec: 16 });
    await select(other, 'One');
    await pass(50);
    expect((await look('One', { contextId: other.id })).rewindSec).toEqual(about(16));
    other.configure({ minimumSec: 0 });
    await pass(1);
    expect([(await view()).rewindSec, opened.length]).toEqual([about(40), 1]);
    expect([tv, other].map(({ selected }) => selected.tuning.tunerNumber)).toEqual([1, 1]);
  });

  it('hold a tuner only while they present, and keep theirs if no other is free', async () => {
    const { tv, context, select, connected } = await watching({ name: 'Den' }, 1);
    const kitchen = context({ name: 'Kitchen' });
    const attic = context();
    await select(kitchen, 'Two');
    await select(attic, 'Two');
    expect(kitchen.selected.tuning.tunerNumber).toBe(2);
    await expect(select(attic, 'Three')).rejects.toThrow(
      /"One" for the context "Den"; "Two" for the context "Kitchen"/,
    );
    expect(attic.selected.tuning.channel.name).toBe('Two');
    await select(tv, 'Three');
    tv.stop();
    expect([tv.selected, connected()]).toEqual([undefined, ['Two']]);
  });

  it('are changed only by their creator or the admin', async () => {
    const { contexts } = (await liveRig()).live;
    const { context, key } = contexts.create({});
    const other = contexts.create({});
    expect(contexts.owned(context.id, { key, isAdmin: false })).toBe(context);
    expect(contexts.owned(context.id, { key: undefined, isAdmin: true })).toBe(context);
    for (const wrong of [undefined, other.key]) {
      expect(() => contexts.owned(context.id, { key: wrong, isAdmin: false })).toThrow(/Only its creator/);
    }
  });

  it('tell their listeners of each change, until those are removed', async () => {
    const { live, tv, events } = await watching({ minimumSec: 20 }, 1);
    tv.configure({ saveBuffer: true });
    tv.stop();
    const changes = () => events.flatMap(({ change }) => change ?? []);
    expect(changes()).toEqual(['created', 'selected', 'time-shift-on', 'settings', 'stopped', 'time-shift-off']);
    live.events.removeAllListeners('event');
    live.contexts.delete(tv);
    expect(changes()).toHaveLength(6);
  });

  it('end, and free their tuner, when nobody has asked for them for ten minutes', async () => {
    const { live, tv, clock, connected } = await watching({}, 1);
    await clock.advance(CONTEXT_IDLE_MS - 5000);
    expect(live.contexts.all).toEqual([tv]);
    await clock.advance(5000);
    expect([live.contexts.all, connected()]).toEqual([[], []]);
  });
});

describe('the default duration', () => {
  it('is 30 minutes, then the largest of the last three different minimums, also after a restart', async () => {
    const { live, context, data, close } = await liveRig();
    const after = (minimumSec: number) => {
      context({ minimumSec });
      return live.defaultDuration.sec;
    };
    expect(live.defaultDuration.sec).toBe(1800);
    expect([600, 20, 20, 0, 30, 20, 40, 10].map(after)).toEqual([600, 600, 600, 600, 600, 600, 40, 40]);
    await close();
    const restarted = await liveRig({ data });
    expect((await restarted.look('One')).live.depthSec).toBe(40);
    restarted.context({ minimumSec: 11 });
    restarted.context({ minimumSec: 12 });
    expect(restarted.live.defaultDuration.sec).toBe(12);
  });
});
