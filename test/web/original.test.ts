import { beforeAll, expect, it } from 'vitest';
import { h264, SMALL, tracks, withVideo } from '../support/recordings/formats.js';
import { writeRecording } from '../support/recordings/make.js';
import { startServer, type TestServer } from '../support/server.js';
import { tempFolder } from '../support/temp.js';
import { newPage, playsThrough, seekTo, videoState } from './page.js';

let server: TestServer;

beforeAll(async () => {
  const folder = tempFolder('library');
  const spec = {
    ...withVideo(SMALL, { width: 768, height: 432, encoder: h264('keyint=35') }),
    audio: tracks('aac', 'eng'),
    toSec: 20,
  };
  for (const name of ['a.ts', 'b.ts']) await writeRecording(folder, name, spec);
  server = await startServer({ folders: [folder] });
});

it('plays the untouched video where there is one, and the encoded one on request, from the same place', async () => {
  const page = await newPage();
  const paths = [];
  page.on('request', (request) => paths.push(request.url()));
  await page.goto(`${server.url}/#/watch/${(await server.item('a.ts')).id}`);
  await playsThrough(page, 0.5);
  await seekTo(page, 9);
  await playsThrough(page, 9.5);
  expect((await videoState(page)).height).toBe(432);
  expect(paths.filter((path) => path.includes('/360p/'))).toEqual([]);

  await page.getByLabel('Picture').selectOption('adaptive');
  await expect.poll(async () => (await videoState(page)).height).toBe(360);
  expect((await videoState(page)).positionSec).toBeGreaterThan(9);
});

it('falls back to the encoded video in a browser that cannot decode the untouched one', async () => {
  const page = await newPage();
  await page.route('**/original.m3u8', async (route) => {
    const playlist = await (await route.fetch()).text();
    await route.fulfill({ body: playlist.replaceAll(/avc1\.\w+/g, 'vvc1.1.L51') });
  });
  await page.goto(`${server.url}/#/watch/${(await server.item('b.ts')).id}`);
  await playsThrough(page, 0.5);
  expect((await videoState(page)).height).toBe(360);
  expect(await page.getByRole('alert').count()).toBe(0);
});
