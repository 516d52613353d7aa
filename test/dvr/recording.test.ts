import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { controlPoint } from '../dlna/control-point.js';
import { fetchBytes, fetchText } from '../support/checker/fetch.js';
import { heldClock } from '../support/held-clock.js';
import { burstsOf } from '../support/pacing.js';
import { waitFor } from '../support/poll.js';
import { SMALL } from '../support/recordings/formats.js';
import { makeRecording } from '../support/recordings/make.js';
import { segmentationOf, startStation } from '../support/station.js';
import { tempFolder } from '../support/temp.js';
import { picturesIn, runsOf, serveRecorder } from './recorder.js';

const CANNOT_MOUNT =
  spawnSync('unshare', ['--mount', 'mount', '-t', 'tmpfs', 'small', tempFolder('mount')]).status !== 0 &&
  'A file system cannot be mounted here. Run the tests as root on Linux to include a full disk.';

type Recorder = Awaited<ReturnType<typeof serveRecorder>>;

let stream: Buffer, shared: Recorder, station: Awaited<ReturnType<typeof startStation>>;
const clock = heldClock();
const disk = join(tempFolder('mounts'), 'disk');
const onAir = new Map();

/** A channel that goes on whether anybody listens or not, from when somebody first does. */
function channel(name: string): string {
  const air = { startMs: undefined, response: undefined, isDown: false };
  onAir.set(name, air);
  station.answers[`/${name}.ts`] = (_, response) => {
    if (air.isDown) return response.destroy();
    air.startMs ??= clock.nowMs();
    air.response = response;
    const toCome = burstsOf(stream).filter(({ atMs }) => air.startMs + atMs >= clock.nowMs());
    clock.broadcast(response, toCome, air.startMs);
  };
  return `${station.url}/${name}.ts#name=${name}`;
}

const airSec = (name: string): number => (clock.nowMs() - onAir.get(name).startMs) / 1000;
const untilAir = (name: string, seconds: number) => clock.pass(seconds - airSec(name));

/** Gives the answer to a request that tunes the channel. No time passes until the station has been called. */
async function tuning<T>(name: string, request: Promise<T>): Promise<T> {
  await waitFor(`${name} to be tuned`, () => onAir.get(name).startMs);
  return clock.during(request);
}

/** Records a channel that is not tuned yet. */
function recordFromNow({ record }: Recorder, name: string, durationSec: number, more = {}) {
  expect(onAir.get(name).startMs).toBeUndefined();
  return tuning(name, record(name, clock.nowMs(), durationSec, more));
}

/** A picture that an outage has cut may be garbled, and does not count as a run of frames. */
const longRuns = (runs: number[][]) => runs.filter(([from, to]) => to - from > 1);

beforeAll(async () => {
  [stream, station] = await Promise.all([makeRecording({ ...SMALL, toSec: 120 }), startStation()]);
  mkdirSync(disk);
  shared = await serveRecorder(['Past', 'Watched', 'Dropping', 'Vanishing'].map(channel), {
    args: ['--storage', disk],
    clock,
  });
});

describe('a recording', () => {
  it('that is asked for in the middle of a programme has all of it', async () => {
    const { server, idOf, record, reaches, storedRuns } = shared;
    const { availabilityTimeMs } = await tuning('Past', segmentationOf(server, idOf('Past')));
    await untilAir('Past', 12);
    const request = await clock.during(record('Past', availabilityTimeMs + 3000, 14, { title: 'Tom & Jerry: <1/2>' }));
    expect(request).toMatchObject({ status: 201, state: 'IN_PROGRESS', itemId: expect.any(String) });
    const done = await reaches(request, 'COMPLETED');
    expect(await storedRuns(done)).toEqual([
      [expect.toSatisfy((sec) => sec > 2 && sec <= 3), expect.toSatisfy((sec) => sec >= 16.9 && sec < 18)],
    ]);
    expect(done).toMatchObject({
      gaps: [],
      failure: null,
      fileName: expect.stringMatching(/^Tom & Jerry - 1 2 - [\d -]+\.ts$/),
    });
    expect(await server.item(done.fileName)).toMatchObject({ id: request.itemId, title: 'Tom & Jerry: <1/2>' });
  });

  it('is watched from its start to its end while it is made, by HLS and by DLNA', async () => {
    const { server, reaches, storedRuns } = shared;
    const request = await recordFromNow(shared, 'Watched', 20);
    const base = `${server.url}/stream/${request.itemId}`;
    // The manifests are asked for at once, and are answered when the first seconds have been recorded.
    const manifests = Promise.all([`${base}/180p/ts.m3u8`, `${base}/manifest.mpd`].map(fetchText));
    await untilAir('Watched', 8);
    const [playlist, mpd] = await manifests;
    expect([playlist, mpd]).toEqual([
      expect.stringContaining('PLAYLIST-TYPE:EVENT'),
      expect.stringContaining('type="dynamic"'),
    ]);
    const onTv = await fetch(`${server.url}/dlna/media/${request.itemId}/transformed.ts`, {
      headers: { 'getcontentFeatures.dlna.org': '1' },
    });
    const shownOnTv = onTv.arrayBuffer();

    const samsung = controlPoint(server, { 'User-Agent': 'DLNADOC/1.50 SEC_HHP_[TV] UE40D7000/1.0' });
    await samsung.call('X_SetBookmark', { ObjectID: request.itemId, PosSecond: 15 });
    expect(await server.json(`/api/items/${request.itemId}`)).toMatchObject({ resumeSec: 15 });

    const segments = [];
    for (let list = playlist; ; list = await clock.pass(1).then(() => fetchText(`${base}/180p/ts.m3u8`))) {
      for (const url of (list.match(/^[^#\n].*/gm) ?? []).slice(segments.length))
        segments.push(await fetchBytes(`${base}/180p/${url}`));
      if (list.includes('ENDLIST')) break;
    }
    const runs = await storedRuns(await reaches(request, 'COMPLETED'));
    expect(runs).toEqual([[0, expect.toSatisfy((sec) => sec > 19.5)]]);
    expect(runsOf(await picturesIn(Buffer.concat(segments)))).toEqual(runs);
    // The flag for an end that moves.
    expect(parseInt(/FLAGS=(\w{8})/.exec(onTv.headers.get('contentfeatures.dlna.org'))[1], 16) & (1 << 26)).not.toBe(0);
    expect(runsOf(await picturesIn(Buffer.from(await shownOnTv)))).toEqual(runs);
  });

  it('goes on when its source comes back, and reports the gap', async () => {
    const { reaches, storedRuns } = shared;
    const request = await recordFromNow(shared, 'Dropping', 22);
    await untilAir('Dropping', 5);
    onAir.get('Dropping').isDown = true;
    onAir.get('Dropping').response.destroy();
    const downSec = airSec('Dropping');
    await reaches(request, 'IN_PROGRESS_WITH_ERROR');
    await clock.pass(3);
    onAir.get('Dropping').isDown = false;
    const done = await reaches(request, 'INCOMPLETE');
    const runs = longRuns(await storedRuns(done));
    expect(runs).toEqual([
      [0, expect.toSatisfy((sec) => sec > downSec - 1)],
      [expect.any(Number), expect.toSatisfy((sec) => sec > 19)],
    ]);
    const [{ from, to, reason }] = done.gaps;
    expect([done.gaps.length, reason]).toEqual([1, 'TUNING_FAILURE']);
    expect(Math.abs((Date.parse(to) - Date.parse(from)) / 1000 - (runs[1][0] - runs[0][1]))).toBeLessThan(2);
  });

  it('loses no picture while its disk is away, and writes nothing to the bare mount point', async () => {
    const { reaches, storedRuns, volumeOn, call } = shared;
    const request = await recordFromNow(shared, 'Vanishing', 22, { volumeId: await volumeOn('disk') });
    await untilAir('Vanishing', 4);
    renameSync(disk, `${disk}.away`);
    mkdirSync(disk);
    expect(await reaches(request, 'IN_PROGRESS_WITH_ERROR')).toMatchObject({
      storageReady: false,
      failure: { reason: 'RESOURCES_REMOVED' },
    });
    await clock.pass(5);
    expect([
      (await call('GET', `items/${request.itemId}`)).state,
      (await call('GET', 'devices/disk')).status,
      readdirSync(disk),
    ]).toEqual(['offline', 'NOT_PRESENT', []]);
    renameSync(`${disk}.away`, disk);
    const done = await reaches(request, 'INCOMPLETE');
    expect([done.itemId, done.gaps, await storedRuns(done)]).toEqual([
      request.itemId,
      [],
      [[0, expect.toSatisfy((sec) => sec > 19)]],
    ]);
  });

  it('carries on after kill -9 with all that had been received, also what was still only in the buffer', async () => {
    const sources = [channel('Killed')];
    const args = ['--storage', tempFolder('disk')];
    const first = await serveRecorder(sources, { args, clock });
    const [, { name: device }] = (await first.call('GET', 'devices')).items;
    const volumeId = await first.volumeOn(device);
    const startMs = clock.nowMs();
    const requests = [
      await recordFromNow(first, 'Killed', 30),
      await clock.during(first.record('Killed', startMs, 30, { volumeId })),
    ];
    await untilAir('Killed', 3);
    await clock.during(first.call('POST', `devices/${device}/detach`, { force: true }));
    await untilAir('Killed', 9);
    const killedSec = airSec('Killed');
    await first.server.stop('SIGKILL');
    await clock.pass(3);

    const { server, call, reaches, storedRuns } = await serveRecorder(sources, {
      args,
      clock,
      data: first.server.dataDir,
    });
    await call('POST', `devices/${device}/ready`);
    for (const request of requests) {
      const done = await reaches(request, 'INCOMPLETE');
      expect(done).toMatchObject({
        itemId: request.itemId,
        fileName: request.fileName,
        gaps: [{ reason: 'POWER_INTERRUPTION' }],
      });
      expect(longRuns(await storedRuns(done))).toEqual([
        [0, expect.toSatisfy((sec) => sec > killedSec - 2)],
        [expect.any(Number), expect.toSatisfy((sec) => sec > 27)],
      ]);
    }
    await expect.poll(() => readdirSync(join(server.dataDir, 'timeshift'))).toEqual([]);
  });

  it('on a disk that fills takes the space of an expired one, not of any other file, and stops with a part that plays', async ({
    skip,
  }) => {
    skip(Boolean(CANNOT_MOUNT), String(CANNOT_MOUNT));
    const folder = join(tempFolder('mounts'), 'small');
    const bytesPerSec = Math.round(stream.length / 120);
    mkdirSync(folder);
    const setUp = `mount -t tmpfs -o size=${22 * bytesPerSec} small "$0" && head -c ${bytesPerSec} /dev/zero > "$0/photo.jpg" && exec "$@"`;
    const wrapper = ['unshare', '--mount', 'sh', '-c', setUp, folder];
    const own = await serveRecorder([channel('Filling')], { args: ['--storage', folder], wrapper, clock });
    const { server, record, reaches, storedRuns, volumeOn, call } = own;
    const volumeId = await volumeOn('small');
    const startMs = clock.nowMs();
    const expired = await recordFromNow(own, 'Filling', 3, { volumeId, expirationSec: 1 });
    const kept = await clock.during(record('Filling', startMs, 3, { volumeId }));
    const long = await clock.during(record('Filling', startMs, 100, { volumeId }));
    await reaches(long, 'IN_PROGRESS_INSUFFICIENT_SPACE');
    const done = await reaches(long, 'INCOMPLETE');
    expect(done.failure.reason).toBe('SPACE_FULL');
    expect(await reaches(expired, 'DELETED')).toMatchObject({ deletion: { reason: 'EXPIRED' } });
    expect(
      readdirSync(`/proc/${server.pid}/root${folder}`, { recursive: true }).filter((name) => /\.(ts|jpg)$/.test(name))
        .length,
    ).toBe(3);
    expect((await call('GET', 'devices/small')).freeBytes).toBeGreaterThan(bytesPerSec);
    expect([await storedRuns(await reaches(kept, 'COMPLETED')), longRuns(await storedRuns(done))]).toEqual([
      [[0, expect.any(Number)]],
      [[0, expect.toSatisfy((sec) => sec > 14)]],
    ]);
    await server.item(done.fileName);
    expect(runsOf(await picturesIn(await fetchBytes(`${server.url}/stream/${done.itemId}/180p/5.ts`)))).toEqual([
      [10, 11.96],
    ]);
  });
});
