import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { beforeAll, describe, it } from 'vitest';
import { controlPoint, send } from '../dlna/control-point.js';
import { fetchBytes, fetchText } from '../support/checker/fetch.js';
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

let stream: Buffer,
  shared: Awaited<ReturnType<typeof serveRecorder>>,
  station: Awaited<ReturnType<typeof startStation>>;
const disk = join(tempFolder('mounts'), 'disk');
const onAir = new Map();

/** A channel that goes on whether anybody listens or not, from when somebody first does. */
function channel(name: string): string {
  const air = { startMs: undefined, sentSec: 0, isDown: false };
  onAir.set(name, air);
  station.answers[`/${name}.ts`] = async (_, response) => {
    const joinedMs = Date.now() - (air.startMs ??= Date.now());
    for (const { atMs, bytes } of burstsOf(stream).filter((burst) => burst.atMs >= joinedMs - 20)) {
      await pause(Math.max(0, air.startMs + atMs - Date.now()));
      if (air.isDown || response.destroyed) break;
      response.write(bytes);
      air.sentSec = atMs / 1000;
    }
    response.destroy();
  };
  return `${station.url}/${name}.ts#name=${name}`;
}

const airSec = (name: string): number => onAir.get(name).sentSec;
/** When its first picture came. A recording from then on is as long as was asked, however long tuning has taken. */
const tuneIn = async ({ server, idOf }: typeof shared, name: string) =>
  (await segmentationOf(server, idOf(name))).availabilityTimeMs;
const untilAir = (name: string, seconds: number) => waitFor(`${seconds} s of ${name}`, () => airSec(name) >= seconds);
/** A picture that an outage has cut may be garbled, and is no run. */
const longRuns = (runs: number[][]) => runs.filter(([from, to]) => to - from > 1);

beforeAll(async () => {
  [stream, station] = await Promise.all([makeRecording({ ...SMALL, toSec: 120 }), startStation()]);
  mkdirSync(disk);
  shared = await serveRecorder(['Past', 'Watched', 'Dropping', 'Vanishing'].map(channel), {
    args: ['--storage', disk],
  });
});

describe.concurrent('a recording', () => {
  it('that is asked for in the middle of a programme has all of it', async ({ expect }) => {
    const { server, record, reaches, storedRuns } = shared;
    const availabilityTimeMs = await tuneIn(shared, 'Past');
    await untilAir('Past', 12);
    const request = await record('Past', availabilityTimeMs + 3000, 14, { title: 'Tom & Jerry: <1/2>' });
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

  it('is watched from its start to its end while it is made, by HLS and by DLNA', async ({ expect }) => {
    const { server, record, reaches, storedRuns } = shared;
    const startMs = Date.now();
    const request = await record('Watched', startMs, 20);
    const tuningSec = ((await tuneIn(shared, 'Watched')) - startMs) / 1000;
    const base = `${server.url}/stream/${request.itemId}`;
    const [playlist, mpd] = await Promise.all([`${base}/180p/ts.m3u8`, `${base}/manifest.mpd`].map(fetchText));
    expect([playlist, mpd]).toEqual([
      expect.stringContaining('PLAYLIST-TYPE:EVENT'),
      expect.stringContaining('type="dynamic"'),
    ]);
    const onTv = send(`${server.url}/dlna/media/${request.itemId}/transformed.ts`, {
      'getcontentFeatures.dlna.org': '1',
    });

    const samsung = controlPoint(server, { 'User-Agent': 'DLNADOC/1.50 SEC_HHP_[TV] UE40D7000/1.0' });
    await samsung.call('X_SetBookmark', { ObjectID: request.itemId, PosSecond: 15 });
    expect(await server.json(`/api/items/${request.itemId}`)).toMatchObject({ resumeSec: 15 });

    const segments = [];
    for (let list = playlist; ; list = await pause(500).then(() => fetchText(`${base}/180p/ts.m3u8`))) {
      for (const url of (list.match(/^[^#\n].*/gm) ?? []).slice(segments.length))
        segments.push(await fetchBytes(`${base}/180p/${url}`));
      if (list.includes('ENDLIST')) break;
    }
    const runs = await storedRuns(await reaches(request, 'COMPLETED'));
    expect(runs).toEqual([[0, expect.toSatisfy((sec) => sec > Math.max(17, 19.5 - tuningSec))]]);
    expect(runsOf(await picturesIn(Buffer.concat(segments)))).toEqual(runs);
    const { headers, body } = await onTv;
    // The flag for an end that moves.
    expect(parseInt(/FLAGS=(\w{8})/.exec(headers['contentfeatures.dlna.org'])[1], 16) & (1 << 26)).not.toBe(0);
    expect(runsOf(await picturesIn(body))).toEqual(runs);
  });

  it('goes on when its source comes back, and reports the gap', async ({ expect }) => {
    const { record, reaches, storedRuns } = shared;
    const request = await record('Dropping', await tuneIn(shared, 'Dropping'), 22);
    await untilAir('Dropping', 5);
    onAir.get('Dropping').isDown = true;
    const downSec = airSec('Dropping');
    await reaches(request, 'IN_PROGRESS_WITH_ERROR');
    await pause(3000);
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

  it('loses no picture while its disk is away, and writes nothing to the bare mount point', async ({ expect }) => {
    const { record, reaches, storedRuns, volumeOn, call } = shared;
    const request = await record('Vanishing', await tuneIn(shared, 'Vanishing'), 22, {
      volumeId: await volumeOn('disk'),
    });
    await untilAir('Vanishing', 4);
    renameSync(disk, `${disk}.away`);
    mkdirSync(disk);
    expect(await reaches(request, 'IN_PROGRESS_WITH_ERROR')).toMatchObject({
      storageReady: false,
      failure: { reason: 'RESOURCES_REMOVED' },
    });
    await pause(5000);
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

  it('carries on after kill -9 with all that had been received, also what was still only in the buffer', async ({
    expect,
  }) => {
    const [sources, args] = [[channel('Killed')], ['--storage', `${tempFolder('disk')}`]];
    const first = await serveRecorder(sources, { args });
    const [, { name: device }] = (await first.call('GET', 'devices')).items;
    const [volumeId, startMs] = [await first.volumeOn(device), await tuneIn(first, 'Killed')];
    const requests = [
      await first.record('Killed', startMs, 30),
      await first.record('Killed', startMs, 30, { volumeId }),
    ];
    await untilAir('Killed', 3);
    await first.call('POST', `devices/${device}/detach`, { force: true });
    await untilAir('Killed', 9);
    const killedSec = airSec('Killed');
    await first.server.stop('SIGKILL');

    const { server, call, reaches, storedRuns } = await serveRecorder(sources, { args, data: first.server.dataDir });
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
    expect,
    skip,
  }) => {
    skip(Boolean(CANNOT_MOUNT), String(CANNOT_MOUNT));
    const [folder, bytesPerSec] = [join(tempFolder('mounts'), 'small'), Math.round(stream.length / 120)];
    mkdirSync(folder);
    const setUp = `mount -t tmpfs -o size=${22 * bytesPerSec} small "$0" && head -c ${bytesPerSec} /dev/zero > "$0/photo.jpg" && exec "$@"`;
    const wrapper = ['unshare', '--mount', 'sh', '-c', setUp, folder];
    const own = await serveRecorder([channel('Filling')], { args: ['--storage', folder], wrapper });
    const { server, record, reaches, storedRuns, volumeOn, call } = own;
    const [volumeId, startMs] = [await volumeOn('small'), await tuneIn(own, 'Filling')];
    const [expired, kept, long] = await Promise.all(
      [
        [3, 1],
        [3, null],
        [100, null],
      ].map(([seconds, expirationSec]) => record('Filling', startMs, seconds, { volumeId, expirationSec })),
    );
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
