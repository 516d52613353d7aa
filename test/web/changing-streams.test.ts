import { appendFileSync, writeFileSync } from 'node:fs';
import { rename } from 'node:fs/promises';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { heldClock } from '../support/held-clock.js';
import { SMALL } from '../support/recordings/formats.js';
import { makeRecording, writeRecording } from '../support/recordings/make.js';
import { startServer, type TestServer } from '../support/server.js';
import { tempFolder } from '../support/temp.js';
import { newPage, playsThrough, seekTo, videoState } from './page.js';

const PACKET_BYTES = 188;
const FAILURES = [
  [502, 'ENCODER_FAILED'],
  [404, 'STREAM_CHANGED'],
] as const;
const folder = tempFolder('library');
let server: TestServer;

beforeAll(async () => {
  await writeRecording(folder, 'replaced.ts', { ...SMALL, toSec: 20 });
  for (const [, code] of FAILURES) await writeRecording(folder, `${code}.ts`, SMALL);
  // While the clock stands still, a file that has grown never counts as finished.
  server = await startServer({ folders: [folder], clock: heldClock() });
});

it('starts a recording that is still being written at its beginning', async () => {
  const recording = await makeRecording({ ...SMALL, toSec: 60 });
  const path = join(folder, 'growing.ts');
  const quarterBytes = Math.floor(recording.length / 4 / PACKET_BYTES) * PACKET_BYTES;
  writeFileSync(path, recording.subarray(0, quarterBytes));
  await server.item('growing.ts');
  appendFileSync(path, recording.subarray(quarterBytes, 2 * quarterBytes));
  await server.item('growing.ts', 'growing');

  const page = await newPage();
  await page.goto(server.url);
  await page.getByRole('link', { name: /growing.*Still being written/ }).click();
  await playsThrough(page, 0.5);
  expect((await videoState(page)).played).toHaveLength(1);
});

it('goes on at the same position when the file is replaced under the viewer', async () => {
  const { id } = await server.item('replaced.ts');
  const page = await newPage();
  let release!: () => void;
  const replaced = new Promise<void>((resolve) => (release = resolve));
  // Holding back the segments from 12 s on leaves the player with old addresses still to fetch.
  await page.route(/\/([6-9]|\d\d)\.m4s/, (route) => replaced.then(() => route.continue()));
  await page.goto(`${server.url}/#/watch/${id}`);
  await playsThrough(page, 0.5);
  await seekTo(page, 10);
  await playsThrough(page, 10.5);

  const longer = await writeRecording(tempFolder('next'), 'replaced.ts', { ...SMALL, fromSec: 100, toSec: 130 });
  await rename(longer, join(folder, 'replaced.ts'));
  await expect.poll(async () => (await server.item('replaced.ts')).durationSec).toBeCloseTo(30, 0);
  release();

  await playsThrough(page, 13);
  const { played } = await videoState(page);
  expect(played[0].fromSec).toBeGreaterThan(10.4);
  expect(await page.getByRole('alert').count()).toBe(0);
});

it.each(FAILURES)("shows the server's words when segments answer %i %s, then retries", async (status, code) => {
  const { id } = await server.item(`${code}.ts`);
  const page = await newPage();
  await page.route(/\.m4s/, (route) => route.fulfill({ status, json: { code, message: 'This is <b>why</b>.' } }));
  await page.goto(`${server.url}/#/watch/${id}`);
  expect(await page.getByRole('alert').textContent()).toContain('This is <b>why</b>.');

  await page.unrouteAll();
  await page.getByRole('button', { name: 'Try again' }).click();
  await playsThrough(page, 3);
  expect(await page.getByRole('alert').count()).toBe(0);
});

it('says so when a recording does not exist', async () => {
  const { message } = (await (await fetch(`${server.url}/api/items/nothing`)).json()) as { message: string };
  const page = await newPage();
  await page.goto(`${server.url}/#/watch/nothing`);
  expect(await page.getByRole('alert').textContent()).toContain(message);
});
