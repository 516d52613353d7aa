import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { send } from '../dlna/control-point.js';
import { picturesIn, serveRecorder } from '../dvr/recorder.js';
import { fetchBytes, fetchText } from '../support/checker/fetch.js';
import { heldClock } from '../support/held-clock.js';
import { SMALL } from '../support/recordings/formats.js';
import { makeRecording } from '../support/recordings/make.js';
import { startServer } from '../support/server.js';
import { listOf, startStation } from '../support/station.js';
import { tempFolder } from '../support/temp.js';

const TITLE = 'A, "B"\n#EXTINF';

const clock = heldClock();
let recorder: Awaited<ReturnType<typeof serveRecorder>>,
  station: Awaited<ReturnType<typeof startStation>>,
  itemId: string;

beforeAll(async () => {
  const library = tempFolder('library');
  const stream = await makeRecording({ ...SMALL, toSec: 120 });
  writeFileSync(join(library, `${TITLE}.ts`), stream);
  station = await startStation({ '/one.ts': stream, '/list.m3u': listOf({ Two: 'one.ts' }) }, clock);
  recorder = await serveRecorder([`${station.url}/one.ts#name=One`], {
    folders: [library],
    args: ['--log-level', 'debug'],
    clock,
  });
  ({ id: itemId } = await recorder.server.item(`${TITLE}.ts`));
});

describe('every changing route', () => {
  /** Signing in by link has a credential of its own, and signing out only removes the caller's cookie. */
  const NEEDS_NO_TOKEN = /position$|^\w+ \/api\/contexts|^DELETE \/api\/session$|session\/link$/;
  let calls: { route: string; answer(headers: object): Promise<string> }[];

  beforeAll(async () => {
    const { server, call, record, idOf } = recorder;
    const order = { channelId: idOf('One'), start: '2100-01-01T00:00Z', durationSec: 60 };
    const ids = {
      recordings: (await record('One', Date.parse(order.start), 60)).id,
      'parent-requests': (await call('POST', 'parent-requests', { series: { title: 'A' } })).id,
      volumes: (await call('POST', 'volumes', { device: 'internal', name: 'Notes', kind: 'general' })).id,
      devices: 'internal',
    };
    // Valid, so that nothing but the lack of a permission refuses them.
    const bodies = {
      'POST /api/recordings': order,
      'POST /api/parent-requests': { series: { title: 'B' } },
      parent: { parentId: null },
      '{key}': { value: 1 },
      'POST /api/volumes': { device: 'internal', name: 'More' },
      allow: { organizations: [] },
      deny: { organization: null },
    };
    const { paths } = await server.json('/api/openapi.json');
    calls = Object.entries(paths).flatMap(([path, methods]) =>
      Object.keys(methods)
        .filter((method) => !['get', 'head'].includes(method))
        .map((name) => {
          const method = name.toUpperCase();
          const url = server.url + path.replace(/{\w+}/g, ids[path.split('/')[2]] ?? itemId);
          const body = JSON.stringify(bodies[`${method} ${path}`] ?? bodies[path.split('/').at(-1)] ?? {});
          const json = { 'content-type': 'application/json', 'content-length': body.length };
          return {
            route: `${method} ${path}`,
            answer: async (headers) =>
              JSON.parse(String((await send(url, { ...json, ...headers }, method, body)).body) || '{}').code,
          };
        }),
    );
  });

  async function unrefused(code: string, headers: object, exempt = NEEDS_NO_TOKEN): Promise<string[]> {
    const tried = calls.filter(({ route }) => !exempt.test(route));
    const answers = await Promise.all(tried.map(({ answer }) => answer(headers)));
    expect(tried.length).toBeGreaterThan(35);
    return tried.flatMap(({ route }, i) => (answers[i] === code ? [] : `${route}: ${answers[i]}`));
  }

  it("but a viewer's own refuses a missing token, and one without the permission", async () => {
    const { token } = await recorder.call('POST', 'applications', { name: 'Watcher', organization: 'home' });
    expect(await unrefused('TOKEN_REQUIRED', {})).toEqual([]);
    expect(await unrefused('NOT_PERMITTED', { authorization: `Bearer ${token}` })).toEqual([]);
  });

  it("refuses a foreign Origin or Host, even with the admin's token", async () => {
    const authorization = `Bearer ${recorder.server.token}`;
    expect(await unrefused('ORIGIN_NOT_ALLOWED', { authorization, origin: 'https://evil.example' }, /^$/)).toEqual([]);
    expect(await unrefused('HOST_NOT_ALLOWED', { authorization, host: 'evil.example' }, /^$/)).toEqual([]);
  });
});

it('offers one key picture of each segment as an I-frame playlist', async () => {
  const base = `${recorder.server.url}/stream/${itemId}/`;
  const url = new URL(/I-FRAME-STREAM-INF.*URI="(.*)"/.exec(await fetchText(`${base}master.m3u8`))[1], base);
  const playlist = await fetchText(url.href);
  const [init, ...segments] = playlist.match(/(?<=URI=").*(?=")|^[^#\n].*/gm).map((path) => new URL(path, url).href);
  expect([playlist.includes('#EXT-X-I-FRAMES-ONLY'), segments.length]).toEqual([true, 60]);
  const numbers = await picturesIn(Buffer.concat(await Promise.all([init, ...segments.slice(30, 34)].map(fetchBytes))));
  expect(numbers.map((number) => Math.ceil(number / 25))).toEqual([60, 62, 64, 66]);
});

it('lists every channel and item as M3U, with a title on one line', async () => {
  const { server, idOf } = recorder;
  expect((await fetchText(`${server.url}/playlist.m3u`)).split('\n')).toEqual([
    ...[
      '#EXTM3U',
      '#EXTINF:-1 tvg-chno="1" group-title="Live TV",One',
      `${server.url}/stream/${idOf('One')}/native.ts`,
    ],
    ...['#EXTINF:120 group-title="Library",A, "B" #EXTINF', `${server.url}/stream/${itemId}/native.ts`, ''],
  ]);
});

it('gives Prometheus its figures', async () => {
  const lines = (await fetchText(`${recorder.server.url}/metrics`)).split('\n');
  const wanted = [
    'library_items 1',
    'recordings{state="PENDING_NO_CONFLICT"} 1',
    'device_ready{device="internal"} 1',
    'tuners 4',
  ];
  expect(lines).toEqual(
    expect.arrayContaining([
      ...wanted.map((line) => `hearthcast_${line}`),
      expect.stringMatching(/^process_resident_memory_bytes \d/),
    ]),
  );
  expect(lines).toContainEqual(expect.stringMatching(/^hearthcast_http_replies_total{kind="api",status="401"} \d\d$/));
});

it('logs JSON with no token or grant in it, even when debugging', async () => {
  const { server, call } = recorder;
  const { prefix } = await call('POST', 'links', { itemId });
  await fetchText(`${server.url}${prefix}master.m3u8`);
  await fetch(`${server.url}/api/nothing?token=${server.token}`);
  await expect.poll(() => server.log).toContain('/api/nothing');
  expect(
    server.log
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line).req?.url),
  ).toContain(`/signed/…/stream/${itemId}/master.m3u8`);
  expect([server.token, prefix.split('/')[2]].filter((secret) => server.log.includes(secret))).toEqual([]);
});

it('closes a recording and its encoders on SIGTERM, keeps a second server out until then, and keeps an added list', async () => {
  const { server, call, record } = recorder;
  const { items } = await call('POST', 'channel-sources', { location: `${station.url}/list.m3u` });
  const request = await clock.during(record('One', clock.nowMs(), 600));
  await clock.pass(8);
  await fetchBytes(`${server.url}/stream/${request.itemId}/180p/0.ts`);
  await expect(startServer({ folders: [], data: server.dataDir })).rejects.toThrow(
    'Another Hearthcast is using the data folder',
  );
  expect(await server.stop()).toEqual({ code: 0, signal: null });
  expect(server.log).not.toContain('"level":50');

  const later = await serveRecorder([], { data: server.dataDir });
  expect((await later.server.json('/api/channels')).items.map(({ name }) => name)).toEqual(['Two']);
  expect((await later.storedRuns(request))[0]).toEqual([0, expect.toSatisfy((sec) => sec >= 2)]);
  expect([
    (await later.call('DELETE', `channel-sources/${items[1].id}`)).total,
    (await later.server.json('/api/channels')).total,
  ]).toEqual([0, 0]);
});
