import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readBytes } from '../../../src/engine/timeline/byte-source.js';
import { bytesOfTime } from '../../../src/engine/timeline/seek-points.js';
import { SourceFault } from '../../../src/live/channel.js';
import { CHECK_EVERY_MS } from '../../../src/live/lists/refresher.js';
import { tempFolder } from '../../support/temp.js';
import { BYTES_PER_SEC, liveRig } from './rig.js';

const WITH_BACKUP = ['One', 'Spare'].map((path) => `#EXTINF:-1,One\nhttp://127.0.0.1:9/${path}\n`).join('');
const REFUSED = Object.assign(new Error('connect to http://user:secret@127.0.0.1:9'), { code: 'ECONNREFUSED' });

async function onOne(options = {}) {
  const rig = await liveRig(options);
  const tv = rig.context();
  await rig.select(tv, 'One');
  await rig.pass(12);
  return { ...rig, tv, view: () => rig.look('One', { contextId: tv.id }) };
}

describe('a tuner', () => {
  it('serves all who watch its channel, and is released with the buffer when they have gone', async () => {
    const { look, pass, opened, connected, bytesOnDisk } = await liveRig();
    await look('One');
    await pass(20);
    await look('One', { client: 'phone' });
    await pass(29);
    expect([opened.length, connected()]).toEqual([1, ['One']]);
    await pass(2);
    expect(connected()).toEqual([]);
    await expect.poll(bytesOnDisk).toBe(0);
  });

  it('is refused with the names of its holders, and is free once one of them has stopped asking', async () => {
    const { look, pass, connected } = await liveRig();
    await look('One', { client: '10.0.0.5' });
    await look('Two', { client: '10.0.0.6' });
    await expect(look('Three')).rejects.toMatchObject({
      code: 'TUNERS_BUSY',
      message: expect.stringContaining('"One" for a viewer at 10.0.0.5; "Two" for a viewer at 10.0.0.6'),
    });
    await pass(6);
    await look('Two', { client: '10.0.0.6' });
    await pass(6);
    await look('Three');
    expect(connected()).toEqual(['Three', 'Two']);
  });

  it('follows its only viewer to another channel', async () => {
    const { look, connected } = await liveRig({ tuners: 1 });
    await look('One');
    await look('Two');
    expect(connected()).toEqual(['Two']);
  });

  it('is not held by a channel that cannot be received, and the error has no password in it', async () => {
    const { look, behaviour, live } = await liveRig();
    behaviour.One = REFUSED;
    await expect(look('One')).rejects.toMatchObject({
      code: 'CHANNEL_UNAVAILABLE',
      message: '"One" cannot be received: the connection was refused. Check its source, or try again later.',
    });
    expect(live.tuners.tunings.size).toBe(0);
  });

  it('that a device has given to another program counts as busy', async () => {
    const { look, behaviour } = await liveRig();
    behaviour.One = new SourceFault('the HDHomeRun says "805 All Tuners In Use"', true);
    await expect(look('One')).rejects.toMatchObject({ code: 'TUNERS_BUSY', message: expect.stringContaining('805') });
  });
});

describe('a source', () => {
  it('that drops is tried again ever more slowly, and then its backup is', async () => {
    const { behaviour, drop, pass, opened, connected, events, clock } = await onOne({ list: WITH_BACKUP });
    behaviour.One = REFUSED;
    drop('One');
    const droppedAtMs = clock.nowMs();
    await pass(4);
    expect(opened.slice(1).map(({ name, atMs }) => `${name} ${atMs - droppedAtMs}`)).toEqual([
      'One 250',
      'One 750',
      'One 1750',
      'Spare 1750',
    ]);
    expect(connected()).toEqual(['Spare']);
    expect(events.flatMap(({ state }) => state ?? [])).toEqual(['tuning', 'on-air', 'lost', 'on-air']);
  });

  it('that comes by UDP is listened for all through a long silence', async () => {
    const { behaviour, pass, opened } = await onOne({ list: '#EXTINF:-1,One\nudp://127.0.0.1:9/One\n' });
    behaviour.One = 'silent';
    await pass(45);
    const spacingsMs = opened.slice(2).map(({ atMs }, i) => atMs - opened[i + 1].atMs);
    expect(new Set(spacingsMs)).toEqual(new Set([5250]));
  });

  it('that stalls is opened again, and the outage stays in the timeline at its own length', async () => {
    const { behaviour, pass, opened, view, clock } = await onOne();
    behaviour.One = 'silent';
    const stalled = await view();
    await pass(20);
    const wallSec = () => (clock.nowMs() - stalled.availabilityTimeMs) / 1000;
    expect(wallSec() - (await view()).toSec).toBeLessThan(1);
    delete behaviour.One;
    await pass(10);
    const { contentId, timeline, toSec } = await view();
    const [before, after] = timeline.video;
    expect([contentId, opened.length > 1]).toEqual([stalled.contentId, true]);
    expect(Math.abs((after.startTicks - before.endTicks) / 90_000 - 20)).toBeLessThan(1.5);
    expect(wallSec() - toSec).toBeLessThan(1);
  });

  it('is looked for at its new URL when the list has changed', async () => {
    const { listPath, channel, clock, live, drop, pass, connected } = await onOne();
    const { id } = channel('One');
    writeFileSync(listPath, '#EXTINF:-1,One\nhttp://127.0.0.1:9/Moved\n');
    await pass(CHECK_EVERY_MS / 1000);
    await expect.poll(() => live.lineup.channels.size).toBe(1);
    drop('One');
    await clock.advance(1000);
    expect([channel('One').id, connected()]).toEqual([id, ['Moved']]);
  });
});

describe('the buffers', () => {
  it('stay within their space, and all that they still list can be read', async () => {
    const limitBytes = Math.round(40 * BYTES_PER_SEC);
    const { context, select, pass, view, bytesOnDisk } = await onOne({ timeshiftSizeBytes: limitBytes });
    await select(context(), 'Two');
    for (let second = 0; second < 50; second++) {
      await pass(1);
      expect(bytesOnDisk()).toBeLessThanOrEqual(limitBytes);
    }
    const broadcast = await view();
    expect(broadcast.rewindSec).toBeGreaterThan(14);
    const { startOffset, startTicks } = await bytesOfTime(broadcast, broadcast.live.servedFromTicks, Infinity);
    expect(startTicks).toBeLessThanOrEqual(broadcast.live.servedFromTicks);
    expect((await readBytes(broadcast.source, startOffset, 188))[0]).toBe(0x47);
  });

  it('that a crash has left are deleted at the start, and nothing else is', async () => {
    const data = tempFolder('data');
    const [left, foreign] = ['0123456789abcdef', 'notes'].map((name) => join(data, 'timeshift', name));
    for (const folder of [left, foreign]) mkdirSync(folder, { recursive: true });
    await (await liveRig({ data })).live.tuners.space.recoverLeftovers(new Set());
    expect([left, foreign].map(existsSync)).toEqual([false, true]);
  });
});
