import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { beforeAll, describe, expect, it } from 'vitest';
import { controlPoint } from '../dlna/control-point.js';
import { withSections } from '../support/captions/mux.js';
import * as tables from '../support/captions/tables.js';
import { heldClock } from '../support/held-clock.js';
import { SMALL } from '../support/recordings/formats.js';
import { makeRecording } from '../support/recordings/make.js';
import { segmentationOf, startStation } from '../support/station.js';
import { tempFolder } from '../support/temp.js';
import { episode, xmltvOf } from '../support/xmltv.js';
import { serveRecorder } from './recorder.js';

const HOUR_MS = 3_600_000;
const clock = heldClock();
const NOW_MS = clock.nowMs();
const HOSTILE = `<b>"Tom" & 'Jerry'</b>`;
const hours = (count: number) => NOW_MS + count * HOUR_MS;

let recorder: Awaited<ReturnType<typeof serveRecorder>>;

beforeAll(async () => {
  const plain = await makeRecording({ ...SMALL, toSec: 120 });
  const everySecond = [...Array(60).keys()];
  const dvb = ['On now', 'Up next'].map((title, i) =>
    tables.dvbEit({
      serviceId: 1,
      startMs: hours(i - 0.5),
      durationSec: 3600,
      following: i > 0,
      descriptors: [tables.shortEvent(title, '')],
    }),
  );
  const base = [tables.mgt([[0x0100, 0x1d00]]), tables.vct([{ name: 'KHRT', programNumber: 1, sourceId: 7 }])];
  const atsc = tables.atscEit(7, [
    { startMs: hours(-0.5), durationSec: 3600, title: tables.atscText([[0, 0, 'Evening Report']]) },
  ]);
  const shows = [1, 2, 3].map((n) => ({
    channel: 'One',
    startMs: hours(n),
    endMs: hours(n + 1),
    title: 'Serial',
    more: episode(n),
  }));
  // Tokyo's clocks, with no zone in the file.
  const local = xmltvOf([{ channel: 'Two', startMs: hours(10), endMs: hours(11), title: 'Local' }]).replaceAll(
    ' +0000',
    '',
  );
  const localPath = join(tempFolder('guide'), 'local.xml');
  writeFileSync(localPath, local);
  const station = await startStation(
    {
      '/One.ts': plain,
      '/Two.ts': plain,
      '/Dvb.ts': withSections(plain, tables.EIT_PID, dvb, everySecond),
      '/Atsc.ts': withSections(
        withSections(plain, tables.ATSC_BASE_PID, base, everySecond),
        0x1d00,
        [atsc],
        everySecond,
      ),
      '/secret/guide': (_, response) => response.end(gzipSync(xmltvOf(shows))),
    },
    clock,
  );
  const sources = ['One', 'Two', 'Dvb', 'Atsc'].map((name) => `${station.url}/${name}.ts#name=${name}&program=1`);
  const guides = ['--guide', `${station.url}/secret/guide?password=hunter2`, '--guide', `${localPath}#zone=Asia/Tokyo`];
  recorder = await serveRecorder(sources, { args: [...guides, '--tuners', '2'], clock });
});

const application = (organization: string, permissions: string[]) =>
  recorder.call('POST', 'applications', { name: `${organization} box`, organization, permissions });

describe('the guide', () => {
  it('comes from a gzipped URL whose password is never shown, and from a file in its own zone', async () => {
    const { server, call } = recorder;
    const { total, items } = await server.json('/api/guide?limit=4');
    expect([total, items[0].episode, items[3].title, Date.parse(items[3].start)]).toEqual([
      4,
      'S01E01',
      'Local',
      hours(1),
    ]);
    const sources = await call('POST', 'guide-sources/refresh');
    expect(sources.items).toMatchObject([
      { programmeCount: 3, matchedChannelCount: 1, fault: null },
      { zone: 'Asia/Tokyo' },
    ]);
    expect(JSON.stringify(sources) + server.log).not.toMatch(/secret|hunter2/);
  });

  it.for([
    ['Dvb', { now: { title: 'On now', source: 'eit' }, next: { title: 'Up next' } }],
    ['Atsc', { now: { title: 'Evening Report', source: 'eit' }, next: null }],
  ])('has now and next from the tables of %s, once that is tuned', async ([name, showing]) => {
    const { server, idOf } = recorder;
    await clock.during(segmentationOf(server, idOf(name)));
    await clock.pass(5);
    expect(await server.json(`/api/channels/${idOf(name)}`)).toMatchObject(showing);
  });
});

describe('requests', () => {
  it('are made from the guide and for a series, and are paged over a snapshot in both directions', async () => {
    const { server, call } = recorder;
    const [{ id: programmeId }] = (await server.json('/api/guide?q=serial')).items;
    expect(await call('POST', 'recordings', { programmeId })).toMatchObject({
      status: 201,
      state: 'PENDING_NO_CONFLICT',
      title: 'Serial',
      paddingAfterSec: 180,
    });
    expect(await call('POST', 'parent-requests', { series: { title: 'Serial' }, keepLast: 5 })).toMatchObject({
      state: 'PARTIALLY_RESOLVED',
    });
    const page = async (query: string) => {
      const { items = [], cursor, code } = await call('GET', `recordings?${query}`);
      return { episodes: items.map((item) => item.episode), ids: items.map(({ id }) => id), code, ...cursor };
    };
    const first = await page('q=serial&state=PENDING_NO_CONFLICT&sort=-start&limit=1');
    await call('DELETE', `recordings/${first.ids[0]}`);
    expect(await page(`cursor=${first.id}&entry=${first.ids[0]}`)).toMatchObject({
      episodes: ['S01E02', 'S01E01'],
      position: 3,
      hasNext: false,
      entryPosition: 0,
    });
    expect(await page(`cursor=${first.id}&offset=2&back=true`)).toMatchObject({
      episodes: ['S01E03', 'S01E02'],
      position: 0,
    });
    expect([(await page(`cursor=${first.id}&offset=4`)).code, (await page('cursor=old')).code]).toEqual([
      'BAD_REQUEST',
      'CURSOR_NOT_FOUND',
    ]);
  });

  it('show their conflicts when they are made or tested, and the user chooses the winner', async () => {
    const { record, call } = recorder;
    const winners = [await record('One', hours(24), 60), await record('Two', hours(24), 60)];
    const conflict = { inConflict: true, conflictsWith: winners.map(({ id }) => id) };
    expect(await record('Dvb', hours(24), 60, { priority: 'TEST_RECORDING' })).toMatchObject({
      state: 'TEST',
      ...conflict,
    });
    const loser = await record('Dvb', hours(24), 60);
    expect(loser).toMatchObject({ state: 'PENDING_WITH_CONFLICT', title: 'Dvb', storageReady: true, ...conflict });
    expect((await call('POST', `recordings/${loser.id}/prefer`)).state).toBe('PENDING_NO_CONFLICT');
    expect((await call('GET', `recordings/${loser.id}/overlapping`)).items.map(({ state }) => state)).toEqual([
      'PENDING_NO_CONFLICT',
      'PENDING_WITH_CONFLICT',
    ]);
    expect((await call('PUT', `recordings/${loser.id}/data/note`, { value: { stars: [5] } })).appData).toEqual({
      note: { stars: [5] },
    });
  });

  it.for([
    [{ start: '2026-03-01T20:15' }, /"start" must be a time.*zone/],
    [{ start: '2026-02-30T20:15Z' }, /"start" must be a time/],
    [{ durationSec: 0 }, /"durationSec"/],
    [{ durationSec: undefined }, /Give "channelId", "start" and "durationSec"/],
    [{ title: ' ' }, /"title"/],
    [{ padding: 5 }, /padding/],
    [{ channelId: 'ch-0' }, /No channel/],
    [{ volumeId: 'none' }, /No volume/],
  ])('are refused with the cause: %j', async ([fault, message]) => {
    expect(await recorder.record('One', hours(48), 60, fault)).toMatchObject({
      status: expect.toBeOneOf([400, 404]),
      message: expect.stringMatching(message),
    });
  });
});

describe('an application', () => {
  it('does what it is permitted and no more, until it is revoked, and its token is stored nowhere', async () => {
    const { server, as, call, idOf } = recorder;
    const { id, token } = await application('den', ['create']);
    const order = { channelId: idOf('One'), start: new Date(hours(72)).toISOString(), durationSec: 60 };
    const request = await as(token)('POST', 'recordings', order);
    expect(request.owner).toMatchObject({ organization: 'den', priority: 100 });
    const refused = [
      as(token)('POST', `recordings/${request.id}/cancel`),
      as(token)('GET', 'applications'),
      as(token)('POST', 'channel-sources/refresh'),
    ];
    refused.push(as(undefined)('POST', 'recordings', order), as(undefined)('GET', 'applications'));
    expect((await Promise.all(refused)).map(({ status }) => status)).toEqual([403, 403, 403, 401, 401]);
    const stored = readdirSync(server.dataDir)
      .filter((name) => name.includes('.db'))
      .map((name) => readFileSync(join(server.dataDir, name), 'latin1'))
      .join();
    expect([
      stored.includes('den box'),
      stored.includes(token),
      JSON.stringify(await call('GET', 'applications')).includes('token'),
    ]).toEqual([true, false, false]);
    await call('DELETE', `applications/${id}`);
    expect([
      (await as(token)('POST', 'recordings', order)).status,
      (await call('GET', `recordings/${request.id}`)).state,
    ]).toEqual([401, 'PENDING_NO_CONFLICT']);
  });

  it('keeps files in a general volume that others cannot read', async () => {
    const { server, as } = recorder;
    const { token } = await application('notes', ['volumes']);
    const { id } = await as(token)('POST', 'volumes', {
      device: 'internal',
      name: 'Notes',
      kind: 'general',
      organizations: ['notes'],
    });
    const url = `${server.url}/api/volumes/${id}/files/a.json`;
    const headers = { authorization: `Bearer ${token}`, 'content-type': 'application/json' };
    expect((await fetch(url, { method: 'PUT', headers, body: '{not json' })).status).toBe(204);
    expect([await (await fetch(url, { headers })).text(), (await fetch(url)).status]).toEqual(['{not json', 403]);
    expect((await fetch(url.replace('a.json', '..%2Fa'), { method: 'PUT', headers, body: '' })).status).toBe(400);
    expect((await as(token)('PATCH', `volumes/${id}`, { allocatedBytes: 1000 })).code).toBe('NOT_PERMITTED');
  });

  it('has its stream broken off when its access is removed, from a volume that viewers and TVs no longer see', async () => {
    const { server, as, call, record } = recorder;
    const { token } = await application('kids', []);
    const { id: volumeId } = await call('POST', 'volumes', { device: 'internal', name: 'Kids' });
    const { id, itemId } = await clock.during(record('One', clock.nowMs(), 60, { volumeId, title: HOSTILE }));
    await clock.pass(8);
    const tv = controlPoint(server);
    const titlesIn = async (container: string) => (await tv.browse(container)).objects;
    const [series] = await titlesIn('recordings');
    expect([series.title, (await titlesIn(series.id)).map(({ title }) => title)]).toEqual([HOSTILE, [HOSTILE]]);

    await call('POST', `volumes/${volumeId}/allow`, { organizations: ['kids'] });
    const paths = [
      `api/items/${itemId}`,
      `api/items/${itemId}/poster.jpg`,
      `stream/${itemId}/master.m3u8`,
      `dlna/media/${itemId}/transformed.ts`,
    ];
    for (const path of paths) expect((await fetch(`${server.url}/${path}`)).status).toBe(403);
    expect([
      await server.items(),
      await titlesIn('recordings'),
      (await as(undefined)('GET', `recordings/${id}`)).status,
    ]).toEqual([[], [], 404]);
    expect((await as(token)('GET', 'items')).total).toBe(1);

    const [response] = await once(
      get(`${server.url}/${paths[3]}`, { headers: { authorization: `Bearer ${token}` } }),
      'response',
    );
    const ending = response.toArray().catch(({ code }) => code);
    expect(await call('POST', `volumes/${volumeId}/deny`, { organization: 'kids' })).toMatchObject({ allowed: null });
    expect([response.statusCode, await ending]).toEqual([200, 'ECONNRESET']);
  });
});
