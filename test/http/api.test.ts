import { readFileSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { ERROR_STATUS } from '../../src/common/errors.js';
import { ffmpeg } from '../support/programs.js';
import { RADIO, SMALL } from '../support/recordings/formats.js';
import { writeRecording } from '../support/recordings/make.js';
import { outcome, put, textOf } from '../support/requests.js';
import { startServer, type TestServer } from '../support/server.js';
import { tempFolder } from '../support/temp.js';

let server: TestServer;
let id: string;
let stream: string;
let stored: Buffer;

beforeAll(async () => {
  const folder = tempFolder();
  stored = readFileSync(await writeRecording(folder, 'Météo 10.ts', { ...SMALL, toSec: 7 }));
  await writeRecording(folder, 'Météo 9.ts', { ...SMALL, toSec: 3 });
  await writeRecording(folder, 'Concert.ts', { ...RADIO, toSec: 5 });
  writeFileSync(join(folder, 'code.ts'), 'export const answer = 42;\n'.repeat(400));
  writeFileSync(join(folder, 'film.MKV'), 'x');
  server = await startServer({ folders: [folder] });
  ({ id } = await server.item('Météo 10.ts'));
  stream = `/stream/${id}`;
});

describe('the list of items', () => {
  const titles = async (query: string) => {
    const { total, items } = await server.json(`/api/items?${query}`);
    return [total, ...items.map(({ title }) => title)];
  };

  it('sorts, pages, and searches without regard to case or accents', async () => {
    expect(await titles('sort=title')).toEqual([3, 'Concert', 'Météo 9', 'Météo 10']);
    expect(await titles('sort=-duration&offset=1&limit=1')).toEqual([3, 'Concert']);
    expect(await titles('q=10+METEO')).toEqual([1, 'Météo 10']);
    expect(await titles(`q=${encodeURIComponent("%' OR 1=1 --")}`)).toEqual([0]);
  });

  it('names a bad parameter and what it may be', async () => {
    expect(await (await fetch(`${server.url}/api/items?sort=size`)).json()).toEqual({
      code: 'BAD_REQUEST',
      message: expect.stringMatching(/"sort".*title, -title, date/),
    });
    for (const query of ['limit=-1', 'limit=1001', 'offset=1.5', 'offset=x']) {
      expect(await outcome(server, `/api/items?${query}`), query).toBe('400 BAD_REQUEST');
    }
  });

  it('lists what is no transport stream apart, with the way to import it', async () => {
    const { items } = await server.json('/api/skipped');
    expect(items.map(({ fileName }) => fileName).sort()).toEqual(['code.ts', 'film.MKV']);
    for (const { reason } of items) expect(reason).toMatch(/not an? (MPEG )?transport stream.*hearthcast import/);
  });

  it('has a poster that decodes for video and for radio', async () => {
    for (const { poster } of (await server.json('/api/items')).items) {
      const response = await fetch(server.url + poster);
      expect(response.headers.get('content-type')).toBe('image/jpeg');
      const input = [Buffer.from(await response.arrayBuffer())];
      const { stdout } = await ffmpeg(['-i', '-', '-pix_fmt', 'gray', '-f', 'rawvideo', '-'], { input });
      expect(stdout.length).toBe(640 * 360);
      expect(stdout.reduce((a, b) => Math.max(a, b)) - stdout.reduce((a, b) => Math.min(a, b))).toBeGreaterThan(80);
    }
  });

  it('offers a sample that plays and stays out of the list', async () => {
    const sample = await server.json('/api/sample');
    expect(await outcome(server, `/stream/${sample.id}/360p/14.ts`)).toBe('200');
    expect(await server.items()).toHaveLength(3);
  });
});

describe('segmentation', () => {
  it('gives the duration, the count and the time of the first segment', async () => {
    const { recordedAt } = await server.json(`/api/items/${id}`);
    expect(await server.json(`/api/items/${id}/segmentation?profile=DASH_AVC_TS_ISO`)).toEqual({
      segmentDurationSec: 2,
      numberOfSegments: 4,
      availabilityTimeMs: Date.parse(recordedAt),
      firstSegmentNumber: 0,
    });
  });

  it.each([
    ['profile=AVC_TS_NA_ISO', '400 PROFILE_NOT_SEGMENTED'],
    ['profile=MPEG_TS_SD_EU_ISO', '400 PROFILE_NOT_SEGMENTED'],
    ['profile=DTCP_DASH_AVC_MP4', '400 PROFILE_NOT_SUPPORTED'],
    ['', '400 BAD_REQUEST'],
  ])('refuses "%s"', async (query, expected) => {
    expect(await outcome(server, `/api/items/${id}/segmentation?${query}`)).toBe(expected);
  });
});

describe('a bad stream request', () => {
  const rendition = async () => /^(\d+p)\//m.exec(await textOf(server, `${stream}/master.m3u8`))[1];

  it.each([
    ['{r}/4.ts', '404 SEGMENT_OUT_OF_RANGE'],
    ['{r}/99999999999999999999999.m4s', '404 SEGMENT_OUT_OF_RANGE'],
    ['{r}/-1.ts', '400 BAD_REQUEST'],
    ['{r}/1.5.ts', '400 BAD_REQUEST'],
    ['{r}/1e0.m4s', '400 BAD_REQUEST'],
    ['{r}/abc.m4s', '400 BAD_REQUEST'],
    ['{r}/0.m4s?v=0123456789abcdef', '404 STREAM_CHANGED'],
    ['1080p/0.ts', '404 RENDITION_NOT_FOUND'],
    ['audio1/0.ts', '404 RENDITION_NOT_FOUND'],
    ['{r}/all.vtt', '404 RENDITION_NOT_FOUND'],
    ['audio9/init.mp4', '404 RENDITION_NOT_FOUND'],
    ['master.m3u8?burn=bitmap1', '404 RENDITION_NOT_FOUND'],
    ['smooth.ism/QualityLevels(1)/Fragments(video=0)', '404 RENDITION_NOT_FOUND'],
    ['smooth.ism/QualityLevels(800000)/Fragments(video=1)', '404 SEGMENT_OUT_OF_RANGE'],
    ['smooth.ism/QualityLevels(800000)/Fragments(video=x)', '400 BAD_REQUEST'],
    ['%zz', '400 BAD_REQUEST'],
    ['other.m3u8', '404 NOT_FOUND'],
  ])('for %s gets %s', async (path, expected) => {
    expect(await outcome(server, `${stream}/${path.replace('{r}', await rendition())}`)).toBe(expected);
  });

  it('for an unknown item says how to find the right one', async () => {
    const response = await fetch(`${server.url}/stream/nope/master.m3u8`);
    expect([response.status, await response.json()]).toEqual([
      404,
      { code: 'ITEM_NOT_FOUND', message: 'No item has the id "nope". GET /api/items lists them.' },
    ]);
  });

  it.each([
    '/../package.json',
    '/assets/%2e%2e/%2e%2e/%2e%2e/package.json',
    '/stream/..%2F..%2Fpackage.json/native.ts',
  ])('for %s reaches no file', async (path) => {
    // fetch would tidy the path up before sending it.
    const status = await new Promise((resolve) =>
      get(server.url, { path }, (reply) => resolve(reply.resume().statusCode)),
    );
    expect(status).toBe(404);
  });
});

describe('stream responses', () => {
  it.each([
    ['master.m3u8', 'application/vnd.apple.mpegurl'],
    ['ts.mpd', 'application/dash+xml'],
    ['smooth.ism/Manifest', 'application/vnd.ms-sstr+xml'],
    ['audio1/init.mp4', 'audio/mp4'],
    ['audio1/1.m4s', 'audio/mp4'],
    ['native.ts', 'video/mp2t'],
  ])('for %s have their type, answer HEAD alike, and honour an ETag', async (path, type) => {
    const url = `${server.url}${stream}/${path}`;
    // Fetch would unpack a compressed playlist, whose length is then not that of the header.
    const plain = { 'accept-encoding': 'identity' };
    const full = await fetch(url, { headers: plain });
    const head = await fetch(url, { method: 'HEAD', headers: plain });
    const facts = ({ headers }) => ['content-type', 'content-length', 'etag'].map((name) => headers.get(name));
    const etag = full.headers.get('etag');
    expect(facts(full)).toEqual([
      type,
      String((await full.arrayBuffer()).byteLength),
      expect.stringMatching(/^(W\/)?".+"$/),
    ]);
    expect(facts(head)).toEqual(facts(full));
    expect((await fetch(url, { headers: { ...plain, 'if-none-match': etag } })).status).toBe(304);
  });

  it('are immutable with a generation, and must be revalidated without one', async () => {
    const [query] = /\?v=\w+/.exec(await textOf(server, `${stream}/master.m3u8`));
    const caching = async (path) => (await fetch(`${server.url}${stream}/${path}`)).headers.get('cache-control');
    expect(await caching(`audio1/0.m4s${query}`)).toContain('immutable');
    expect(await caching('audio1/0.m4s')).toBe('no-cache');
  });

  it.each([
    ['bytes=188-375', 188, 376],
    ['bytes=1000-', 1000, Infinity],
    ['bytes=-100', -100, Infinity],
    ['bytes=5-99999999999', 5, Infinity],
  ])('give the stored bytes for %s', async (range, start, end) => {
    const response = await fetch(`${server.url}${stream}/native.ts`, { headers: { range } });
    const first = (start + stored.length) % stored.length;
    const last = Math.min(end, stored.length) - 1;
    expect([response.status, response.headers.get('content-range')]).toEqual([
      206,
      `bytes ${first}-${last}/${stored.length}`,
    ]);
    expect(Buffer.from(await response.arrayBuffer()).equals(stored.subarray(first, last + 1))).toBe(true);
  });

  it('refuse a range past the end, and give all of a file that is not the one the range was meant for', async () => {
    const ask = (headers) => outcome(server, `${stream}/native.ts`, { headers });
    expect(await ask({ range: `bytes=${stored.length}-` })).toBe('416 RANGE_NOT_SATISFIABLE');
    expect(await ask({ range: 'bytes=0-1', 'if-range': '"other"' })).toBe('200');
  });
});

describe("the API's description", () => {
  it('has the routes with their schemas, and the manual has every API route and error code', async () => {
    const { paths } = await server.json('/api/openapi.json');
    expect(
      Object.keys(paths['/api/items/{id}'].get.responses[200].content['application/json'].schema.properties),
    ).toEqual(expect.arrayContaining(['id', 'title', 'fileName', 'durationSec', 'profiles', 'tracks', 'links']));
    expect(Object.keys(paths)).toEqual(expect.arrayContaining(['/stream/{id}/master.m3u8', '/stream/{id}/native.ts']));
    const manual = readFileSync(new URL('../../docs/reference/api.md', import.meta.url), 'utf8');
    expect(Object.keys(paths).filter((path) => path.startsWith('/api/') && !manual.includes(path))).toEqual([]);
    const documented = [...manual.matchAll(/^\| `([A-Z_]+)` +\| (\d+|none) /gm)].map(([, code, status]) => [
      code,
      status === 'none' ? 500 : Number(status),
    ]);
    expect(Object.fromEntries(documented)).toEqual(ERROR_STATUS);
  });

  it('refuses a resume position that is none', async () => {
    for (const positionSec of [-1, 'soon', null]) {
      expect((await put(server, `/api/items/${id}/position`, { positionSec })).status, String(positionSec)).toBe(400);
    }
  });
});
