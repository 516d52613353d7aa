import { existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { ADMIN, VIEWER } from '../../../src/access/actor.js';
import { DISK_GRACE_MS } from '../../../src/dvr/capture/active-recording.js';
import { MARK_NAME } from '../../../src/storage/device.js';
import { putFile } from '../../../src/storage/general-files.js';
import { admits, allowedList, allowing, OPEN_TO_ALL, removing } from '../../../src/storage/volume.js';
import { tempFolder } from '../../support/temp.js';
import { BYTES_PER_SEC } from '../live/rig.js';
import { application, dvrRig, refusal, withDisk } from './rig.js';

const BOX = application('box');
const RIVAL = application('rival');

describe('a device', () => {
  it('has the status that its folder gives it, and nothing is written to it until it is initialized', async () => {
    const folder = tempFolder('mounts');
    const disks = ['missing', 'file', 'blank', 'foreign', 'broken'].map((name) => join(folder, name));
    writeFileSync(disks[1], '');
    for (const path of [disks[2], disks[3], join(disks[4], MARK_NAME)]) mkdirSync(path, { recursive: true });
    writeFileSync(join(disks[3], MARK_NAME), 'hearthcast-device 9 abc');
    const { storage } = await dvrRig({ disks });
    expect(storage.devices.map(({ status }) => status)).toEqual([
      'READY',
      'NOT_PRESENT',
      'UNSUPPORTED_DEVICE',
      'UNINITIALIZED',
      'UNSUPPORTED_FORMAT',
      'DEVICE_ERROR',
    ]);
    expect(storage.device('disk3').disk).toMatchObject({
      isReadable: true,
      isWritable: true,
      totalBytes: expect.toSatisfy((bytes) => bytes > 0),
    });
    for (const name of ['disk1', 'disk2', 'disk5'])
      expect(await refusal(() => storage.initialize(ADMIN, name, { confirm: true }))).toBe('DEVICE_NOT_READY');
    expect(await refusal(() => storage.initialize(ADMIN, 'disk3', {}))).toBe('CONFIRMATION_REQUIRED');
    expect(await refusal(() => storage.initialize(BOX, 'disk3', { confirm: true }))).toBe('NOT_PERMITTED');
    expect([readdirSync(disks[2]), existsSync(disks[0])]).toEqual([[], false]);
    await storage.initialize(ADMIN, 'disk4', { confirm: true });
    expect(storage.device('disk4').status).toBe('READY');
  });

  it("is BUSY while it is initialized, which removes Hearthcast's files and no others", async () => {
    const { storage, record, passTo, volumeId, path, deviceEvents, pathOf, library } = await withDisk();
    const done = record('One', 0, 2, { volumeId });
    const running = record('Two', 0, 60, { volumeId });
    await passTo(5);
    for (const name of ['photo.jpg', 'recordings/own.ts']) writeFileSync(join(path, name), 'mine');
    expect(existsSync(pathOf(done))).toBe(true);
    await storage.initialize(ADMIN, 'disk1', { confirm: true });
    expect(readdirSync(path, { recursive: true }).sort()).toEqual([
      MARK_NAME,
      'photo.jpg',
      'recordings',
      'recordings/own.ts',
    ]);
    expect([done.state, running.state, library.records()]).toEqual(['DELETED', 'DELETED', []]);
    expect(deviceEvents()).toEqual(['device-changed BUSY', 'device-changed READY']);
  });

  it('is NOT_PRESENT while unmounted, also after a restart, and its bare mount point stays empty', async () => {
    const rig = await withDisk();
    const { id } = rig.record('One', 0, 2, { volumeId: rig.volumeId });
    await rig.passTo(5);
    await rig.unmount();
    expect(rig.deviceEvents()).toEqual(['device-removed NOT_PRESENT']);
    const { storage, record, requests, pass, passTo, clock, library } = await rig.restart();
    const failed = record('One', 5, 3, { volumeId: rig.volumeId });
    await passTo(10);
    clock.jump(DISK_GRACE_MS);
    await pass(0.5);
    expect(failed).toMatchObject({ state: 'FAILED', failure: { reason: 'RESOURCES_REMOVED' } });
    expect(storage.volumes.isWritable(storage.volumes.get(rig.volumeId))).toBe(false);
    expect(await refusal(() => storage.initialize(ADMIN, 'disk1', { confirm: true }))).toBe('DEVICE_NOT_READY');
    expect(await refusal(() => requests.deleteMedia(ADMIN, id))).toBe('DEVICE_NOT_READY');
    expect([readdirSync(rig.path), library.item(requests.get(ADMIN, id).itemId).state]).toEqual([[], 'offline']);
    await storage.initialize(ADMIN, 'disk1', { confirm: true, replace: true });
    expect([storage.device('disk1').status, readdirSync(`${rig.path}.away/recordings`).length]).toEqual(['READY', 1]);
  });

  it('is detached only by force while it records, and what was received meanwhile is copied when it is ready, even after a restart', async () => {
    const rig = await withDisk();
    const { id } = rig.record('One', 0, 15, { volumeId: rig.volumeId });
    await rig.passTo(4);
    expect(await refusal(() => rig.storage.detach(ADMIN, 'disk1', {}))).toBe('WRONG_STATE');
    await rig.storage.detach(ADMIN, 'disk1', { force: true });
    await rig.passTo(12);
    expect([rig.device.status, rig.covered(rig.requests.get(ADMIN, id)).at(-1)[1] <= 4]).toEqual(['OFFLINE', true]);
    const { storage, passTo, requests, covered, bytesOnDisk } = await rig.restart();
    await storage.makeReady(ADMIN, 'disk1');
    await passTo(18);
    const leaf = requests.get(ADMIN, id);
    expect([leaf.state, covered(leaf)[0][1] >= 11, covered(leaf).at(-1)[1]]).toEqual(['INCOMPLETE', true, 15]);
    await expect.poll(bytesOnDisk).toBe(0);
    expect(leaf.sizeBytes / BYTES_PER_SEC).toBeGreaterThan(13);
  });
});

describe('a volume', () => {
  it('is named last in its path, uniquely for its owner, by an application that may make one', async () => {
    const { storage, device, path } = await withDisk();
    const create = (actor, name: string) => storage.volumes.create(actor, device, { name, kind: 'general' });
    expect(storage.volumes.folderOf(await create(BOX, 'Notes'))).toBe(join(path, '@box', 'box-app', 'Notes'));
    await create(RIVAL, 'Notes');
    expect(await refusal(() => create(BOX, 'notes'))).toBe('ALREADY_EXISTS');
    for (const name of ['', '..', 'a/b', '.hidden', 'end.', 'aux', 'x'.repeat(256)])
      expect(await refusal(() => create(BOX, name))).toBe('BAD_REQUEST');
    expect(await refusal(() => create(application('box', { permissions: ['create'] }), 'More'))).toBe('NOT_PERMITTED');
    device.disk.isWritable = false;
    device.check = async () => undefined;
    expect(await refusal(() => create(BOX, 'More'))).toBe('DEVICE_NOT_READY');
  });

  it('is managed and deleted by its owner or with the storage permission, only when that is confirmed', async () => {
    const { storage, device, record } = await withDisk();
    const { volumes } = storage;
    for (const actor of [BOX, application('rival', { permissions: ['storage'] })]) {
      const volume = await volumes.create(BOX, device, { name: 'Notes', kind: 'general' });
      const folder = volumes.folderOf(volume);
      await putFile(storage, volume, 'a.txt', Buffer.from('text'));
      expect(await refusal(() => record('One', 60, 60, { volumeId: volume.id }))).toBe('BAD_REQUEST');
      expect(await refusal(() => volumes.managed(RIVAL, volume.id))).toBe('NOT_PERMITTED');
      expect(await refusal(() => volumes.delete(actor, volume.id, false))).toBe('CONFIRMATION_REQUIRED');
      await volumes.delete(actor, volume.id, true);
      expect(existsSync(folder)).toBe(false);
    }
  });

  it('is open to all, to some or to none, and is never opened by a removal', () => {
    const listed = allowing(allowing(OPEN_TO_ALL, ['box']), ['rival']);
    const closed = removing(listed, null);
    const emptied = removing(removing(listed, 'box'), 'rival');
    const accesses = [
      OPEN_TO_ALL,
      listed,
      closed,
      allowing(closed, null),
      allowing(closed, ['box']),
      emptied,
      allowing(emptied, null),
      allowing(emptied, []),
    ];
    expect(accesses.map(allowedList)).toEqual([[], ['box', 'rival'], null, ['box', 'rival'], ['box'], null, null, []]);
    expect(allowedList(allowing(removing(OPEN_TO_ALL, null), null))).toEqual([]);
    expect(
      [OPEN_TO_ALL, listed, closed].map((access) => [VIEWER, BOX, ADMIN].map((who) => admits({ access }, who))),
    ).toEqual([
      [true, true, true],
      [false, true, true],
      [false, false, true],
    ]);
  });

  it("ends an organization's recording at once when its access is removed, and takes no more of its requests", async () => {
    const { storage, volume, volumeId, record, passTo } = await withDisk();
    await storage.volumes.change(volume, { access: allowing(OPEN_TO_ALL, ['box', 'rival']) });
    const [ousted, staying] = [BOX, RIVAL].map((actor) => record('One', 0, 60, { volumeId }, actor));
    await passTo(4);
    await storage.volumes.change(volume, { access: removing(volume.access, 'box') });
    expect([ousted.state, ousted.failure.reason, staying.state]).toEqual([
      'INCOMPLETE',
      'ACCESS_WITHDRAWN',
      'IN_PROGRESS',
    ]);
    expect(await refusal(() => record('One', 60, 60, { volumeId }, BOX))).toBe('VOLUME_CLOSED');
  });
});

describe('an allocation', () => {
  const GB = 1024 ** 3;

  it('is 0 at first, is all free, is taken from the others, and is given back by 0 or by deletion', async () => {
    const { storage, volume, device } = await withDisk();
    const { space, volumes } = storage;
    const other = await volumes.create(ADMIN, device, { name: 'Other', kind: 'media' });
    const promisedGb = () => Math.round(((device.disk.freeBytes - space.freeBytes(other)) / GB) * 100) / 100;
    const before = promisedGb();
    const allocated = volume.allocatedBytes;
    await space.allocate(volume, GB / 4);
    expect([allocated, space.freeBytes(volume)]).toEqual([0, GB / 4]);
    expect(promisedGb() - before).toBeCloseTo(0.25, 1);
    expect(await refusal(() => space.allocate(other, space.freeBytes(other) + GB / 8))).toBe('ALLOCATION_NOT_ALLOWED');
    await space.allocate(volume, 0);
    expect(promisedGb()).toBe(before);
    await space.allocate(volume, GB / 4);
    await volumes.delete(ADMIN, volume.id, true);
    expect(promisedGb()).toBe(before);
  });

  it('is a limit: the recording is forewarned, alerts are raised once each, and it stops with what fits', async () => {
    const { storage, volume, volumeId, record, pass, statesOf, events, itemStateOf } = await withDisk();
    const bytes = Math.round(10 * BYTES_PER_SEC);
    await storage.space.allocate(volume, bytes);
    await storage.space.setAlertLevels(volume, [20, 50]);
    const leaf = record('One', 0, 60, { volumeId });
    for (let second = 0; second < 14; second++) await pass(1).then(() => storage.checkDevicesAndSpace());
    expect(statesOf(leaf).slice(1)).toEqual(['IN_PROGRESS', 'IN_PROGRESS_INSUFFICIENT_SPACE', 'INCOMPLETE']);
    expect([leaf.failure.reason, leaf.sizeBytes < bytes, leaf.sizeBytes > bytes - 2000]).toEqual([
      'SPACE_FULL',
      true,
      true,
    ]);
    expect(storage.space.usedBytes(volume)).toBeGreaterThan(leaf.sizeBytes);
    expect(events.filter(({ type }) => type === 'volume-low').map(({ level }) => level)).toEqual([50, 20]);
    await expect.poll(() => itemStateOf(leaf)).toBe('ready');
    expect(await refusal(() => storage.space.allocate(volume, bytes / 2))).toBe('ALLOCATION_NOT_ALLOWED');
    expect(volume.allocatedBytes).toBe(bytes);
  });
});

describe('an expired recording', () => {
  it('goes at once with a retention priority of 0, counted from its start, and else stays', async () => {
    const { record, passTo, dvr } = await dvrRig();
    const leaves = [0, 1].map((retentionPriority) => record('One', 2, 3, { expirationSec: 8, retentionPriority }));
    await passTo(9.5).then(() => dvr.retention.deleteDue());
    expect(leaves.map(({ state }) => state)).toEqual(['COMPLETED', 'COMPLETED']);
    await passTo(10).then(() => dvr.retention.deleteDue());
    expect(leaves).toMatchObject([{ state: 'DELETED', deletion: { reason: 'EXPIRED' } }, { state: 'COMPLETED' }]);
  });

  it("gives way after the cache and the buffers' tails, the lowest priority first; an unexpired one and a minimum never do", async () => {
    const { record, passTo, storage, cache, live, context, select, channel } = await dvrRig();
    const { space, volumes, devices } = storage;
    await select(context({ minimumSec: 30 }), 'One');
    const [high, low, unexpired] = [
      [1, 9],
      [1, 2],
      [null, 1],
    ].map(([expirationSec, retentionPriority]) => record('Two', 0, 6, { expirationSec, retentionPriority }));
    const running = record('Two', 0, 90);
    await passTo(45);
    const bufferedSec = (name: string) =>
      Math.round(live.tuners.tunings.get(channel(name).id).buffer.files.sizeBytes / BYTES_PER_SEC);
    expect(space.usedBytes(volumes.builtIn)).toBeGreaterThan(live.tuners.space.usedBytes + running.sizeBytes);
    const promisedSec = bufferedSec('One');
    const evictions = [];
    Object.assign(cache, {
      reclaimableBytes: 1000,
      shrinkBy: async () => {
        evictions.push('cache');
        cache.reclaimableBytes = 0;
        return 1000;
      },
    });
    // The disk is taken to have just its reserve.
    devices[0].check = async () => undefined;
    const needs = (bytes: number) => {
      devices[0].disk.freeBytes -= space.freeBytes(volumes.builtIn);
      return space.makeRoom(volumes.builtIn, bytes);
    };
    const standing = () => [
      evictions.length,
      bufferedSec('Two') < 29,
      ...[low, high, unexpired].map(({ state }) => state === 'DELETED'),
    ];
    await needs(500);
    expect(standing()).toEqual([1, false, false, false, false]);
    await needs(13 * BYTES_PER_SEC);
    expect(standing()).toEqual([1, true, true, false, false]);
    expect(await needs(1e9)).toBeLessThan(1e6);
    expect([...standing(), bufferedSec('One')]).toEqual([1, true, true, true, false, promisedSec]);
  });
});
