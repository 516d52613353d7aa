import { failOn, holdUp, mendDisk } from './faulty-disk.js';
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { ADMIN } from '../../../src/access/actor.js';
import { MARK_NAME } from '../../../src/storage/device.js';
import { tempFolder } from '../../support/temp.js';
import { BYTES_PER_SEC } from '../live/rig.js';
import { dvrRig, HOUR, withDisk } from './rig.js';

async function withRecording(...moreDisks: string[]) {
  const rig = await withDisk(...moreDisks);
  const leaf = rig.record('One', 0, 2, { volumeId: rig.volumeId });
  await rig.passTo(5);
  await rig.library.scan().then(() => rig.library.scan());
  return { ...rig, leaf };
}

describe('a finished recording stays COMPLETED', () => {
  it('when its disk becomes ready in the middle of a scan', async () => {
    const { storage, library, leaf, data } = await withRecording();
    await storage.detach(ADMIN, 'disk1', {});
    await library.scan();
    holdUp('readdir', join(data, 'storage', 'recordings'), () => storage.makeReady(ADMIN, 'disk1'));
    await library.scan();
    expect([leaf.state, library.isListed(leaf.itemId)]).toEqual(['COMPLETED', true]);
  });

  it('when its disk is mounted late, at another path', async () => {
    const rig = await withRecording();
    const path = join(tempFolder('mounts'), 'elsewhere');
    mkdirSync(path);
    const { storage, library, requests } = await rig.restart(0, { disks: [path] });
    renameSync(rig.path, path);
    await storage.checkDevicesAndSpace().then(() => library.scan());
    expect([requests.get(ADMIN, rig.leaf.id).state, library.isListed(rig.leaf.itemId)]).toEqual(['COMPLETED', true]);
  });

  it("when its disk turns up in another device's place, and a new one takes its own", async () => {
    const other = join(tempFolder('mounts'), 'other');
    const { storage, leaf, path, pathOf } = await withRecording(other);
    renameSync(path, other);
    mkdirSync(path);
    await storage.checkDevicesAndSpace();
    await storage.detach(ADMIN, 'disk2', {});
    await storage.initialize(ADMIN, 'disk1', { confirm: true, replace: true });
    expect([storage.devices.map(({ status }) => status), leaf.state, existsSync(pathOf(leaf))]).toEqual([
      ['READY', 'READY', 'OFFLINE'],
      'COMPLETED',
      true,
    ]);
  });

  it('when a damaged mark is made anew', async () => {
    const { storage, leaf, path, device, pathOf } = await withRecording();
    writeFileSync(join(path, MARK_NAME), '');
    await storage.initialize(ADMIN, 'disk1', { confirm: true });
    expect([device.status, leaf.state, existsSync(pathOf(leaf))]).toEqual(['READY', 'COMPLETED', true]);
  });
});

describe('deleting', () => {
  it("leaves a file that the user has put in a recording's place", async () => {
    const { requests, leaf, pathOf } = await withRecording();
    const path = pathOf(leaf);
    writeFileSync(path, 'mine');
    await requests.deleteMedia(ADMIN, leaf.id);
    expect(readFileSync(path, 'utf8')).toBe('mine');
  });

  it('goes on past an expired recording that cannot be deleted', async () => {
    const { record, passTo, pathOf, dvr } = await dvrRig();
    const leaves = [0, 1].map(() => record('One', 0, 2, { expirationSec: 8, retentionPriority: 0 }));
    await passTo(5);
    failOn('rm', 'EACCES', pathOf(leaves[0]));
    await passTo(9).then(() => dvr.retention.deleteDue());
    expect(leaves.map(({ state }) => state)).toEqual(['COMPLETED', 'DELETED']);
  });

  it('a device by initializing it, or the built-in folder by hand, leaves pending requests their volume', async () => {
    const rig = await withDisk();
    const ids = [rig.volumeId, null].map((volumeId) => rig.record('One', 1, 2, { volumeId }).id);
    await rig.storage.initialize(ADMIN, 'disk1', { confirm: true });
    await rig.close();
    rmSync(join(rig.data, 'storage'), { recursive: true });
    const { passTo, requests } = await rig.restart();
    await passTo(6);
    expect(ids.map((id) => requests.get(ADMIN, id).state)).toEqual(['COMPLETED', 'COMPLETED']);
  });
});

describe('a running recording', () => {
  it('neither loses nor doubles a byte when its disk fails for a moment', async () => {
    const { record, passTo, pathOf } = await dvrRig();
    const leaf = record('One', 0, 8);
    const witness = record('One', 0, 8);
    await passTo(4);
    failOn('lstat', 'EIO', pathOf(leaf));
    await passTo(5);
    mendDisk();
    await passTo(11);
    expect(readFileSync(pathOf(leaf)).equals(readFileSync(pathOf(witness)))).toBe(true);
  });

  it('says so when its disk hangs, and can then be stopped', async () => {
    const { record, passTo, pathOf, clock, requests, during } = await dvrRig();
    const leaf = record('One', 0, HOUR);
    await passTo(3);
    // A scan of the library may hang there too, and the library cannot close until it is let go.
    const hang = new Promise((release) => onTestFinished(release));
    holdUp('lstat', pathOf(leaf), () => hang);
    await clock.advance(21_500);
    expect(leaf.failure?.message).toBe('Its disk does not answer.');
    expect((await during(requests.stop(ADMIN, leaf.id))).state).toBe('INCOMPLETE');
  });

  it('gets what was buffered, though its disk is back only after its end and a restart', async () => {
    const rig = await withDisk();
    const { id } = rig.record('One', 0, 12, { volumeId: rig.volumeId });
    await rig.passTo(3).then(rig.unmount);
    await rig.passTo(20);
    expect(rig.connected()).toEqual([]);
    const { pass, requests, covered } = await rig.restart(HOUR);
    await pass(5);
    renameSync(`${rig.path}.away`, rig.path);
    await pass(3);
    const leaf = requests.get(ADMIN, id);
    expect([leaf.state, covered(leaf).at(-1)[1], leaf.sizeBytes > 11 * BYTES_PER_SEC]).toEqual([
      'INCOMPLETE',
      12,
      true,
    ]);
  });
});
