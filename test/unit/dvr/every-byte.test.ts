import { failWhen, mendDisk } from './faulty-disk.js';
import { readdirSync, readFileSync } from 'node:fs';
import { rmdir } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { ADMIN } from '../../../src/access/actor.js';
import { BYTES_PER_SEC } from '../live/rig.js';
import { dvrRig, HOUR, withDisk } from './rig.js';

/** Packets of a PID that no table names. */
const ballast = (megabytes: number) =>
  Buffer.alloc(188 * 5600 * megabytes, Buffer.concat([Buffer.of(0x47, 0x10, 0x00, 0x10)], 188));

/** Whether the bytes are in the file, but for the tables before their first picture. */
const holds = (path: string, sent: Buffer) => readFileSync(path).includes(sent.subarray(3 * 188));

describe('a recording gets every byte that was sent', () => {
  it('before its source dropped', async () => {
    const { record, passTo, drop, sentBytes, pathOf } = await dvrRig();
    const leaf = record('One', 0, HOUR);
    await passTo(4);
    const sent = sentBytes();
    drop('One');
    await passTo(7);
    expect(holds(pathOf(leaf), sent)).toBe(true);
  });

  it('by a source that fell behind and went on', async () => {
    const { record, passTo, sourceOf, sentBytes, pathOf, opened } = await dvrRig();
    const leaf = record('One', 0, HOUR);
    await passTo(3);
    for (let sec = 4; sec <= 12; sec++) await passTo(sec).then(() => (sourceOf('One').leadMs -= 600));
    const sent = sentBytes();
    await passTo(15);
    expect([opened.length, holds(pathOf(leaf), sent)]).toEqual([1, true]);
  });

  it("while the buffer's disk was slow", async () => {
    const { record, passTo, sourceOf, sentBytes, pathOf, opened, live, clock } = await dvrRig();
    const leaf = record('One', 0, HOUR);
    await passTo(3);
    let release: () => void;
    vi.spyOn(live.tuners.space, 'makeRoom').mockImplementationOnce(() => new Promise((done) => (release = done)));
    await clock.advance(500);
    const sending = sourceOf('One').send();
    await expect.poll(() => release).toBeDefined();
    await clock.advance(20_000);
    release();
    await sending.then(() => passTo(25));
    const sent = sentBytes();
    await passTo(27);
    expect([opened.length, holds(pathOf(leaf), sent)]).toEqual([1, true]);
  });

  it('after a restart, though its source had run ahead, and the old buffer then goes', async () => {
    const rig = await dvrRig();
    const { id } = rig.record('One', 0, HOUR);
    await rig.passTo(3);
    rig.sourceOf('One').leadMs = 20_000;
    await rig.passTo(5);
    const { pass, requests, sentBytes, pathOf, data } = await rig.restart(2);
    const sizeBefore = requests.get(ADMIN, id).sizeBytes;
    await pass(4);
    const sent = sentBytes();
    await pass(2);
    const added = readFileSync(pathOf(requests.get(ADMIN, id))).subarray(sizeBefore);
    expect(added.includes(sent.subarray(3 * 188))).toBe(true);
    await expect.poll(() => readdirSync(join(data, 'timeshift'))).toHaveLength(1);
  });

  it('in the time by which it is extended, when its source is past both ends already', async () => {
    const { record, passTo, sourceOf, requests } = await dvrRig();
    const leaf = record('One', 0, 8);
    await passTo(3);
    sourceOf('One').leadMs = 20_000;
    await passTo(5);
    await requests.change(ADMIN, leaf.id, { durationSec: 16 });
    await passTo(18);
    expect([leaf.state, Math.round(leaf.sizeBytes / BYTES_PER_SEC / 8)]).toEqual(['COMPLETED', 2]);
  });

  it('while its disk was away and the bitrate lower, though the copy is then held up', async () => {
    const { record, passTo, sourceOf, pathOf, context, sentBytes } = await dvrRig();
    context({ minimumSec: 10 });
    const leaf = record('One', 0, HOUR);
    await passTo(2);
    await sourceOf('One').write(ballast(20));
    await passTo(4);
    const sizeBefore = leaf.sizeBytes;
    let isAway = true;
    failWhen('lstat', 'EIO', (path) => path === pathOf(leaf) && (isAway || leaf.sizeBytes > sizeBefore));
    await passTo(6).then(() => sourceOf('One').write(ballast(4)));
    await passTo(60);
    isAway = false;
    await passTo(63);
    expect(leaf.sizeBytes - sizeBefore).toBe(20_000 * 188);
    mendDisk();
    const sent = sentBytes();
    await passTo(65);
    expect(holds(pathOf(leaf), sent)).toBe(true);
  });

  it('though one read of the buffer fails when its time is up', async () => {
    const rig = await withDisk();
    const leaf = rig.record('One', 0, 12, { volumeId: rig.volumeId });
    await rig.passTo(3).then(rig.unmount);
    await rig.passTo(20);
    let reads = 0;
    failWhen('open', 'ENOENT', (path, flags) => path.includes('timeshift') && flags !== 'w' && reads++ === 0);
    await rmdir(rig.path).then(rig.mount);
    await rig.passTo(23);
    expect([reads > 1, leaf.sizeBytes > 11 * BYTES_PER_SEC]).toEqual([true, true]);
  });
});
