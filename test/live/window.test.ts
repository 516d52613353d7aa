import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { controlPoint, send } from '../dlna/control-point.js';
import { checkStream } from '../support/checker/check-stream.js';
import { fetchBytes } from '../support/checker/fetch.js';
import { truthOf } from '../support/checker/truth.js';
import { parseXml } from '../support/checker/xml.js';
import { heldClock } from '../support/held-clock.js';
import { burstsOf } from '../support/pacing.js';
import { waitFor } from '../support/poll.js';
import { SMALL } from '../support/recordings/formats.js';
import { makeRecording } from '../support/recordings/make.js';
import { listenToEvents, outcome, textOf } from '../support/requests.js';
import { change, listOf, segmentationOf, serveChannels, startStation } from '../support/station.js';
import { firstSeconds } from './sampling.js';

const LONG = { ...SMALL, toSec: 120 };
const BEFORE_SEC = 4.8;
const AFTER_SEC = 20;
const WINDOW_SEC = 12;

const clock = heldClock();
let live: Awaited<ReturnType<typeof serveChannels>>;
let station: Awaited<ReturnType<typeof startStation>>;
let bytesPerSec: number;

beforeAll(async () => {
  const [long, ...takes] = await Promise.all([
    makeRecording(LONG),
    makeRecording({ ...SMALL, toSec: BEFORE_SEC }),
    makeRecording({ ...SMALL, fromSec: AFTER_SEC, toSec: 60, clockSec: 77 }),
  ]);
  bytesPerSec = long.length / LONG.toSec;
  const names = ['Steady', 'Restarting', 'Sliding', 'Shared', 'Unwatched'];
  station = await startStation(
    {
      ...Object.fromEntries(names.map((name) => [`/${name}`, long])),
      '/Restarting': (_, response) => clock.broadcast(response, burstsOf(takes.shift() ?? Buffer.alloc(0))),
      '/list.m3u': listOf(Object.fromEntries(names.map((name) => [name, name]))),
    },
    clock,
  );
  live = await serveChannels([`${station.url}/list.m3u`], ['--tuners', '5'], clock);
});

/** Lets the first second of a channel pass, once a request has tuned it. */
async function firstSecondOf(name: string): Promise<void> {
  await waitFor(`${name} to be tuned`, () => station.requestsFor(`/${name}`).length > 0);
  await clock.pass(1);
}

/** Keeps the channel tuned, and lets time pass until it has this many segments. */
function reaching(name: string, count: number) {
  return clock.passUntil(`segment ${count} of ${name}`, async () => {
    const now = await clock.during(segmentationOf(live.server, live.idOf(name)));
    return now.firstSegmentNumber + now.numberOfSegments >= count && now;
  });
}

/** A context of the test's own, so that the default, which the others use, stays as it is. */
async function contextOn(name: string, settings: object) {
  const { id, key } = await change(live.server, 'POST', '/api/contexts', settings);
  const edit = (method: string, path: string, body?: object) =>
    change(live.server, method, `/api/contexts/${id}${path}`, body, { 'x-context-key': key });
  const [context] = await Promise.all([edit('PUT', '/channel', { channelId: live.idOf(name) }), firstSecondOf(name)]);
  return { ...context, edit };
}

describe('a live window', () => {
  it('has every picture, unbroken sound and lip sync, though each segment is encoded as it comes', async () => {
    for (let number = 0; number < 6; number++) {
      const replies = ['180p', 'audio1'].map((track) =>
        outcome(live.server, `/stream/${live.idOf('Steady')}/${track}/${number}.m4s`),
      );
      await reaching('Steady', number + 1);
      expect(await Promise.all(replies)).toEqual(['200', '200']);
    }
    for (const manifest of ['master.m3u8', 'ts.m3u8']) {
      const truth = truthOf({ ...SMALL, fromSec: 2, toSec: 12 });
      expect((await checkStream(live.urlOf('Steady', manifest), truth, { window: [1, 6] })).faults).toEqual([]);
    }
  });

  it('has them on both sides of a restart of the source with another clock', async () => {
    await reaching('Restarting', 7);
    const [first, second] = station.requestsFor('/Restarting');
    const resumedSec = (second.atMs - first.atMs) / 1000;
    const stretches = [
      { marks: [0, BEFORE_SEC - 0.3] },
      { marks: [AFTER_SEC, AFTER_SEC + 4], shiftSec: resumedSec - AFTER_SEC },
    ];
    for (const manifest of ['master.m3u8', 'ts.m3u8']) {
      // The server sees an outage begin and end only to a step of the clock. Lip sync gets no such allowance.
      const truth = truthOf(SMALL, { durationSec: 14, slackSec: 1.5, stretches });
      expect((await checkStream(live.urlOf('Restarting', manifest), truth, { window: [0, 7] })).faults).toEqual([]);
    }
  });

  it('slides in every manifest, tells what has expired from what is not due, and frees its disk', async () => {
    const { server } = live;
    const { id, links, edit } = await contextOn('Sliding', { maximumSec: WINDOW_SEC });
    const at = (route: string) => `/stream/${live.idOf('Sliding')}/${route}?context=${id}`;
    const segmentation = () =>
      server.json(`/api/items/${live.idOf('Sliding')}/segmentation?profile=DASH_AVC_MP4&context=${id}`);
    await clock.pass(2);
    const early = await segmentation();
    expect(await outcome(server, at('180p/0.m4s'))).toBe('200');

    const late = await clock.passUntil('the window to slide', () =>
      segmentation().then((now) => now.firstSegmentNumber >= 9 && now),
    );
    expect(late.numberOfSegments).toBe(WINDOW_SEC / 2);
    expect(late.availabilityTimeMs - early.availabilityTimeMs).toBe(2000 * late.firstSegmentNumber);

    const playlist = await textOf(server, at('180p/index.m3u8'));
    const first = Number(/MEDIA-SEQUENCE:(\d+)/.exec(playlist)[1]);
    expect(first).toBeGreaterThanOrEqual(9);
    expect(playlist).toContain(`PROGRAM-DATE-TIME:${new Date(early.availabilityTimeMs + 2000 * first).toISOString()}`);
    expect(playlist).not.toMatch(/ENDLIST|PLAYLIST-TYPE/);
    const mpd = parseXml(await textOf(server, links.dash));
    const availabilityStartTime = new Date(early.availabilityTimeMs).toISOString();
    expect(mpd.attributes).toMatchObject({ type: 'dynamic', availabilityStartTime, timeShiftBufferDepth: 'PT12S' });
    expect(mpd.children.map(({ name }) => name)).toContain('UTCTiming');

    const smooth = parseXml(await textOf(server, links.smooth));
    expect(smooth.attributes).toMatchObject({
      IsLive: 'TRUE',
      DVRWindowLength: String(12 * smooth.attributes.TimeScale),
    });
    const { Bitrate } = smooth.children[0].children[0].attributes;
    const fragment = (number: number) =>
      at(`smooth.ism/QualityLevels(${Bitrate})/Fragments(video=${2 * number * smooth.attributes.TimeScale})`);
    // A live fragment announces the next one, so the newest waits for that.
    const [newest] = await Promise.all([fetchBytes(server.url + fragment(first + 4)), clock.pass(2)]);
    const boxes = newest.toString('hex');
    expect([boxes.includes('6d1d9b0542d544e6'), boxes.includes('d4807ef2ca394695')]).toEqual([true, true]);

    const asked = [at('180p/0.m4s'), at('180p/500.m4s'), fragment(0), fragment(500)];
    expect(await Promise.all(asked.map((path) => outcome(server, path)))).toEqual([
      '410 SEGMENT_EXPIRED',
      '404 SEGMENT_NOT_DUE',
      '404 SEGMENT_OUT_OF_RANGE',
      '412 FRAGMENT_NOT_DUE',
    ]);

    const own = bufferFolders().find((folder) => piecesIn(folder).length > 0 && !piecesIn(folder).includes('0.ts'));
    await expect.poll(() => bufferBytes(own)).toBeLessThan((WINDOW_SEC + 14) * bytesPerSec);
    await expect.poll(() => cachedFiles().filter((name) => name.startsWith(own) && name.endsWith('.0'))).toEqual([]);
    await edit('DELETE', '');
    await expect.poll(() => [...bufferFolders(), ...cachedFiles()].filter((name) => name.startsWith(own))).toEqual([]);
    await expect.poll(() => station.requestsFor('/Sliding')).toMatchObject([{ isOpen: false }]);
    expect(await outcome(server, `/stream/${live.idOf('Sliding')}/180p/9.m4s?v=0`)).toBe('404 STREAM_CHANGED');
  });

  it('takes its length and its start from its context', async () => {
    const { server } = live;
    const events = await listenToEvents(server);
    const { id, edit, tuner, links } = await contextOn('Shared', { name: 'Den <TV>' });
    expect(tuner).toEqual({ pool: 'the channel lists', number: expect.any(Number) });
    const path = `/api/contexts/${id}`;
    expect(await change(server, 'PATCH', path, { saveBuffer: true })).toMatchObject({
      status: 403,
      code: 'NOT_CONTEXT_OWNER',
    });
    const asAdmin = { authorization: `Bearer ${server.token}` };
    expect(await change(server, 'PATCH', path, { saveBuffer: true }, asAdmin)).toMatchObject({
      saveBuffer: true,
      minimumSec: 0,
    });
    expect(await edit('PATCH', '', { minimumSec: 5 })).toMatchObject({ status: 400, code: 'DURATION_NOT_ALLOWED' });
    expect(await edit('PATCH', '', { minimum: 50 })).toMatchObject({
      status: 400,
      message: expect.stringContaining(': minimum.'),
    });
    const { items: pools } = await server.json('/api/tuners');
    expect(pools[0].tuned).toContainEqual(
      expect.objectContaining({ channelName: 'Shared', holders: ['the context "Den <TV>"'] }),
    );

    const { availabilityTimeMs } = await reaching('Shared', 3);
    const channelId = live.idOf('Shared');
    const time = new Date(availabilityTimeMs + 3000).toISOString();
    expect(await edit('PUT', `/starts/${channelId}`, { time: '20:15' })).toMatchObject({ status: 400 });
    await edit('PUT', `/starts/${channelId}`, { time, rate: 0.5 });
    const selected = await edit('PUT', '/channel', { channelId });
    expect(selected).toMatchObject({ start: { time, rate: 0.5 }, startWishes: [] });
    expect(selected.links.dash).toBe(`${links.dash}#t=posix:${Date.parse(time) / 1000}`);
    const master = await textOf(server, links.hls);
    expect(await textOf(server, `/stream/${channelId}/${master.match(/^[^#\n].*/gm).at(-1)}`)).toContain(
      'TIME-OFFSET=3.000',
    );
    expect((await firstSeconds(server.url + links.native)).numbers[0] / 25).toSatisfy((sec) => sec > 2.4 && sec <= 3);

    expect(events).toContainEqual({ type: 'context-changed', contextId: id, change: 'time-shift-on' });
    expect(events).toContainEqual({ type: 'channel-state', channelId, state: 'on-air', reason: null });
    expect(station.requestsFor('/Shared')).toHaveLength(1);
  });

  it('is listed for TVs, which can seek and rewind in it', async () => {
    const tv = controlPoint(live.server);
    expect((await tv.browse('0')).titles).toContain('Live TV');
    const listed = (await tv.browse('live')).objects.find(({ title }) => title === 'Unwatched');
    expect(listed).toMatchObject({ class: 'object.item.videoItem.videoBroadcast', channelNr: '5' });
    const [native, transformed] = listed.resources;
    const asking = { 'getcontentFeatures.dlna.org': '1', 'getAvailableSeekRange.dlna.org': '1' };
    for (const { url, features, duration } of [native, transformed]) {
      expect([features, duration]).toEqual([expect.stringMatching(/^(?!.*_OP=).*FLAGS=4D7000000/), undefined]);
      expect((await send(url, asking, 'HEAD')).headers['contentfeatures.dlna.org']).toBe(features);
    }
    expect(station.requestsFor('/Unwatched')).toEqual([]);

    const opening = firstSeconds(native.url);
    await firstSecondOf('Unwatched');
    await clock.pass(2);
    expect((await opening).numbers.slice(0, 20)).toEqual([...Array(20).keys()]);
    await reaching('Unwatched', 6);
    const range = (await send(native.url, asking, 'HEAD')).headers['availableseekrange.dlna.org'];
    expect(Number(/^0 npt=0\.000-([\d.]+)$/.exec(range)[1])).toBeGreaterThanOrEqual(12);
    expect((await firstSeconds(native.url, {}, 20)).numbers[0]).toBeGreaterThan(9 * 25);
    const seek = (seconds: number, more = {}) => ({ 'TimeSeekRange.dlna.org': `npt=${seconds}-`, ...more });
    expect((await firstSeconds(native.url, seek(5))).numbers[0] / 25).toSatisfy((sec) => sec > 4.4 && sec <= 5);
    const rewound = (await firstSeconds(native.url, seek(8, { 'PlaySpeed.dlna.org': 'speed=-4' }), Infinity)).numbers;
    expect([rewound.at(0) > 7 * 25, rewound.at(-1) < 25, rewound]).toEqual([
      true,
      true,
      rewound.toSorted((a, b) => b - a),
    ]);
    expect((await send(native.url, seek(500))).status).toBe(416);
    expect((await send(native.url, { range: 'bytes=188-' })).status).toBe(406);
    expect(await firstSeconds(transformed.url, seek(5))).toMatchObject({
      codecs: ['h264', 'ac3'],
      numbers: expect.toSatisfy(([n]) => n === 100),
    });
  });
});

const bufferFolders = () => readdirSync(join(live.server.dataDir, 'timeshift'));
const cachedFiles = () =>
  readdirSync(join(live.server.dataDir, 'cache'), { recursive: true }).map((path) => path.split('/').at(-1));

/** The buffers of earlier tests may go at any moment. */
function piecesIn(contentId: string): string[] {
  try {
    return readdirSync(join(live.server.dataDir, 'timeshift', contentId));
  } catch (error) {
    if (error.code !== 'ENOENT') throw error;
    return [];
  }
}

function bufferBytes(contentId: string): number {
  const pathOf = (name: string) => join(live.server.dataDir, 'timeshift', contentId, name);
  return piecesIn(contentId).reduce(
    (sum, name) => sum + (statSync(pathOf(name), { throwIfNoEntry: false })?.size ?? 0),
    0,
  );
}
