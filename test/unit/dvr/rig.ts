/** The recorder on a fake clock, with real buffers, files, guide and library. Times are seconds from the rig's start. */
import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pino } from 'pino';
import { onTestFinished } from 'vitest';
import { ADMIN, PERMISSIONS } from '../../../src/access/actor.js';
import { Audience } from '../../../src/common/audience.js';
import { openDatabase } from '../../../src/database/database.js';
import { gapsOf } from '../../../src/dvr/capture/coverage.js';
import { pathOf } from '../../../src/dvr/capture/recording-file.js';
import { Dvr } from '../../../src/dvr/dvr.js';
import { listTransformations } from '../../../src/engine/transform/transformations.js';
import { Guide } from '../../../src/guide/guide.js';
import { Library } from '../../../src/library/library.js';
import { Storage } from '../../../src/storage/storage.js';
import { diskIsIdle } from '../../support/disk.js';
import { fakeClock } from '../../support/fake-clock.js';
import { tempFolder } from '../../support/temp.js';
import { xmltvOf } from '../../support/xmltv.js';
import { liveRig } from '../live/rig.js';

export const ZERO_MS = Date.UTC(2026, 0, 1);
export const at = (seconds: number) => ZERO_MS + seconds * 1000;
export const HOUR = 3600;
export const DAY = 86_400;

export function application(organization: string, changes = {}) {
  const permissions = PERMISSIONS.filter((each) => each !== 'others' && each !== 'storage');
  return { id: `${organization}-app`, name: organization, organization, priority: 100, permissions, ...changes };
}

/** The code of the error that a call throws. */
export const refusal = async (call: () => unknown) =>
  (async () => call())().then(
    () => 'none',
    (error) => error.code ?? error,
  );

export async function dvrRig({ data = tempFolder('data'), nowSec = 0, disks = [], ...changes } = {}) {
  const clock = fakeClock(at(nowSec));
  const database = openDatabase(data);
  const log = pino({ level: 'silent' });
  const guidePath = join(data, 'guide.xml');
  const devices = disks.map((path, i) => ({ path, name: `disk${i + 1}`, displayName: `Disk ${i + 1}` }));
  const parts = {
    settings: { data, guide: [guidePath], preferredLanguages: [], storage: devices },
    database,
    clock,
    log,
  };
  const storage = new Storage(parts);
  const rig = await liveRig({ data, clock, database, bufferQuota: storage.space, ...changes });
  const { live } = rig;
  const folders = {
    folders: [],
    dataFolder: data,
    rescanMs: 1e12,
    sample: { path: join(data, 'sample', 'sample.ts') },
  };
  const library = new Library({
    ...folders,
    transformations: listTransformations([]),
    audience: new Audience(parts.clock),
    ...parts,
  });
  const guide = new Guide({ ...parts, live });
  await Promise.all([storage.start(), guide.sources.deleteStaleFiles()]);
  const dvr = new Dvr({ ...parts, live, guide, storage, library });
  const cache = { reclaimableBytes: 0, shrinkBy: async () => 0 };
  storage.space.register({ cache, buffers: live.tuners.space, expiredRecordings: dvr.retention });
  const events = [];
  for (const source of [dvr.requestStore, storage]) source.events.on('event', (event) => events.push(event));
  await dvr.start();
  await Promise.all([library.start(), dvr.recorder.stepAll()]);
  let closing;
  const close = () =>
    (closing ??= (async () => {
      for (const part of [dvr, storage, guide]) await part.close();
      let isClosed = false;
      const libraryClosing = library.close().finally(() => (isClosed = true));
      // An indexer that is giving way to a scan waits for the clock.
      for (await diskIsIdle(); !isClosed; await diskIsIdle()) await clock.advance(200);
      await libraryClosing;
      await rig.close();
    })());
  onTestFinished(close);

  async function pass(seconds: number) {
    for (let passed = 0; passed < seconds; passed += 0.5) {
      await rig.pass(0.5);
      await dvr.recorder.stepAll();
    }
  }
  const nowSecOf = () => (clock.nowMs() - ZERO_MS) / 1000;

  return {
    ...rig,
    dvr,
    guide,
    storage,
    library,
    cache,
    events,
    pass,
    close,
    nowSec: nowSecOf,
    requests: dvr.requests,
    parents: dvr.parents,
    passTo: (seconds: number) => pass(seconds - nowSecOf()),
    /** Lets time pass until the work is done. */
    async during<T>(work: Promise<T>): Promise<T> {
      let isDone = false;
      work.finally(() => (isDone = true)).catch(() => undefined);
      for (await diskIsIdle(); !isDone; await diskIsIdle()) await pass(0.5);
      return work;
    },
    record(name: string, startSec: number, durationSec: number, more = {}, actor = ADMIN) {
      return dvr.requests.create(actor, {
        channelId: rig.channel(name).id,
        startMs: at(startSec),
        durationSec,
        title: name,
        ...more,
      });
    },
    /** Each show is [channel, start, length, title, further XML]. */
    async setGuide(shows: [string, number, number, string, string?][]) {
      const timed = shows.map(([channel, start, length, title, more]) => ({
        channel,
        startMs: at(start),
        endMs: at(start + length),
        title,
        more,
      }));
      writeFileSync(guidePath, xmltvOf(timed));
      await guide.sources.refresh('all');
    },
    async restart(downSec = 0, more = {}) {
      const nowSec = nowSecOf() + downSec;
      await close();
      return dvrRig({ data, nowSec, disks, ...changes, ...more });
    },
    statesOf: ({ id }) =>
      events
        .filter(({ recordingId }) => recordingId === id)
        .map(({ state }) => state)
        .filter((state, i, all) => state !== all[i - 1]),
    /** The gaps, rounded to the nearest second. */
    covered: (leaf) =>
      leaf.covered.map(({ fromMs, toMs }) => [fromMs, toMs].map((ms) => Math.round((ms - ZERO_MS) / 1000))),
    /** An indexer that is giving way to a scan waits for the clock. */
    itemStateOf: (leaf) => clock.advance(200).then(() => library.item(leaf.itemId).state),
    gapReasons: (leaf) => gapsOf(leaf, Infinity).map(({ reason }) => reason),
    pathOf: (leaf) => pathOf({ storage }, leaf)?.toString(),
  };
}

/** A rig with a second device, which has been initialized. */
export async function withDisk(...moreDisks: string[]) {
  const path = join(tempFolder('mounts'), 'disk');
  mkdirSync(path);
  const rig = await dvrRig({ disks: [path, ...moreDisks] });
  await rig.storage.initialize(ADMIN, 'disk1', { confirm: true });
  const device = rig.storage.device('disk1');
  const [volume] = rig.storage.volumes.on(device);
  const unmount = () => {
    renameSync(path, `${path}.away`);
    mkdirSync(path);
    return device.check();
  };
  const mount = () => {
    renameSync(`${path}.away`, path);
    return device.check();
  };
  const deviceEvents = () => rig.events.filter((event) => event.device).map(({ type, status }) => `${type} ${status}`);
  rig.events.length = 0;
  return { ...rig, path, device, volume, volumeId: volume.id, unmount, mount, deviceEvents };
}
