import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Page } from 'playwright-core';
import { beforeAll, expect, it } from 'vitest';
import { BAR, bitmapDescriptor, bitmapPayload, CANVAS } from '../support/captions/bitmap.js';
import { withSubtitleTrack } from '../support/captions/mux.js';
import { run } from '../support/programs.js';
import { RADIO, SMALL, tracks, withVideo } from '../support/recordings/formats.js';
import { makeRecording, writeRecording } from '../support/recordings/make.js';
import { startServer, type ItemDetails, type TestServer } from '../support/server.js';
import { tempFolder } from '../support/temp.js';
import { newPage, pause, playsThrough, seekTo, videoState } from './page.js';

const RADIO_FILE = "Rock 'n' $roll.ts";
const folder = tempFolder('library');
let server: TestServer;

beforeAll(async () => {
  const film = withVideo(SMALL, { width: 720, height: 576, rate: [10, 1] });
  await writeRecording(folder, 'film.ts', { ...film, audio: tracks('mp2', 'eng', 'deu'), toSec: 40 });
  await writeFile(join(folder, 'film.en.srt'), '1\n00:00:00,000 --> 00:00:40,000\nGood evening\n');
  const long = await makeRecording({ ...SMALL, toSec: 60 });
  const redBar = { atSec: 9, payload: bitmapPayload(0, true) };
  await writeFile(join(folder, 'bitmaps.ts'), withSubtitleTrack(long, bitmapDescriptor('fra'), [redBar]));
  // A copy for each test, since a page saves its position as it closes.
  for (const name of ['keys.ts', 'resume.ts', 'native.ts']) await writeFile(join(folder, name), long);
  await writeRecording(folder, RADIO_FILE, { ...RADIO, toSec: 12 });
  server = await startServer({ folders: [folder] });
});

/** Opens a recording that the viewer last left at `resumeSec`. */
async function watch(page: Page, fileName: string, resumeSec = 0): Promise<ItemDetails> {
  const item = await server.item(fileName);
  await page.request.put(`${server.url}/api/items/${item.id}/position`, {
    data: { positionSec: resumeSec },
    failOnStatusCode: true,
  });
  await page.goto(`${server.url}/#/watch/${item.id}`);
  return item;
}

async function savedPositionOf({ id }: ItemDetails): Promise<number> {
  return (await server.json<{ resumeSec: number }>(`/api/items/${id}`)).resumeSec;
}

function shownCues(page: Page): Promise<string[]> {
  return page
    .locator('video')
    .evaluate((video: HTMLVideoElement) =>
      [...video.textTracks]
        .filter(({ mode }) => mode === 'showing')
        .flatMap(({ activeCues }) => [...(activeCues ?? [])].map((cue) => (cue as VTTCue).text)),
    );
}

/** The pitch of the loudest sound that the page is playing, to the nearest 12 Hz. */
function toneHz(page: Page): Promise<number> {
  return page.locator('video').evaluate((video: HTMLVideoElement & { analyser?: AnalyserNode }) => {
    if (!video.analyser) {
      const context = new AudioContext({ sampleRate: 48_000 });
      video.analyser = new AnalyserNode(context, { fftSize: 4096, smoothingTimeConstant: 0 });
      context.createMediaElementSource(video).connect(video.analyser).connect(context.destination);
    }
    const levels = new Float32Array(video.analyser.frequencyBinCount);
    video.analyser.getFloatFrequencyData(levels);
    return (levels.indexOf(Math.max(...levels)) * 48_000) / 4096;
  });
}

/** The colour in the middle of the place for the bitmap subtitle, a red bar on green. Undefined with no picture. */
function colourAtBar(page: Page): Promise<'red' | 'green' | undefined> {
  const middle = { x: (BAR.x + BAR.width / 2) / CANVAS.width, y: (BAR.y + BAR.height / 2) / CANVAS.height };
  return page.locator('video').evaluate((video: HTMLVideoElement, { x, y }) => {
    const context = new OffscreenCanvas(1, 1).getContext('2d')!;
    context.drawImage(video, x * video.videoWidth, y * video.videoHeight, 1, 1, 0, 0, 1, 1);
    const [red, green] = context.getImageData(0, 0, 1, 1).data;
    if (red === green) return undefined;
    return red > green ? 'red' : 'green';
  }, middle);
}

it('switches quality, audio and subtitles while it plays', async () => {
  const page = await newPage();
  const item = await watch(page, 'film.ts');
  const labelsOf = (kind: string): string[] => item.tracks.filter((t) => t.kind === kind).map(({ label }) => label);
  const [english, german] = tracks('mp2', 'eng', 'deu');
  await playsThrough(page, 0.5);
  await page.locator('video').evaluate((video: HTMLVideoElement) => (video.loop = true));

  for (const height of [360, 576]) {
    await page.getByLabel('Quality').selectOption(`${height}p`);
    await expect.poll(async () => (await videoState(page)).height).toBe(height);
  }

  expect(await page.getByLabel('Audio').locator('option').allTextContents()).toEqual(labelsOf('audio'));
  await expect.poll(() => toneHz(page)).toBeCloseTo(english.toneHz, -1.5);
  await page.getByLabel('Audio').selectOption(labelsOf('audio')[1]);
  await expect.poll(() => toneHz(page)).toBeCloseTo(german.toneHz, -1.5);

  expect(await shownCues(page)).toEqual([]);
  await page.getByLabel('Subtitles').selectOption(labelsOf('subtitle')[0]);
  await expect.poll(() => shownCues(page)).toEqual(['Good evening']);
  await page.getByLabel('Subtitles').selectOption('Off');
  await expect.poll(() => shownCues(page)).toEqual([]);
});

it('burns in a bitmap subtitle and takes it out again, paused where it was', async () => {
  const page = await newPage();
  const item = await watch(page, 'bitmaps.ts', 10);
  const { label } = item.tracks.find(({ kind }) => kind === 'subtitle')!;
  await playsThrough(page, 10.5);
  await pause(page);
  await seekTo(page, 13);

  for (const [option, colour] of [
    [label, 'red'],
    ['Off', 'green'],
  ]) {
    await page.getByLabel('Subtitles').selectOption(option);
    await expect.poll(() => colourAtBar(page)).toBe(colour);
    expect(await videoState(page)).toMatchObject({ paused: true, positionSec: expect.closeTo(13, 0) });
  }
});

it('pauses, skips and mutes from the keyboard', async () => {
  const page = await newPage();
  await watch(page, 'keys.ts');
  await playsThrough(page, 0.5);
  await page.keyboard.press('Space');
  await seekTo(page, 5);
  for (const key of ['ArrowRight', 'ArrowLeft', 'm']) await page.keyboard.press(key);
  expect(await videoState(page)).toMatchObject({ paused: true, positionSec: 25, muted: true });
  await page.keyboard.press('Space');
  await playsThrough(page, 25.5);
});

it('comes back to where the viewer left, and can start over', async () => {
  const page = await newPage();
  await watch(page, 'resume.ts');
  await playsThrough(page, 0.5);
  await pause(page);
  await seekTo(page, 41);
  await page.getByRole('link', { name: 'Back to Library' }).click();

  await page
    .getByRole('region', { name: 'Continue watching' })
    .getByRole('progressbar', { name: 'Watched to 0:41' })
    .click();
  await playsThrough(page, 41.5);
  expect((await videoState(page)).played[0].fromSec).toBeCloseTo(41, 0);
  await page.getByRole('button', { name: 'Start over' }).click();
  await playsThrough(page, 0.5);
});

it('plays radio to its end, and then forgets the position', async () => {
  const page = await newPage();
  const item = await watch(page, RADIO_FILE, 6);
  await playsThrough(page, 6.5);
  await seekTo(page, 11);
  await expect.poll(() => videoState(page)).toMatchObject({ ended: true, height: 0 });
  await expect.poll(() => savedPositionOf(item)).toBe(0);
  expect(await page.getByRole('combobox').count()).toBe(0);
});

it('copies commands that work as they are', async () => {
  const page = await newPage({ permissions: ['clipboard-read', 'clipboard-write'] });
  const { id } = await watch(page, RADIO_FILE);
  await page.getByText('Open elsewhere').click();
  expect(await page.getByLabel('Play in VLC').inputValue()).toBe(`vlc '${server.url}/stream/${id}/master.m3u8'`);
  expect(await page.getByLabel('Play in mpv').inputValue()).toBe(`mpv '${server.url}/stream/${id}/ts.m3u8'`);

  await page.getByRole('button', { name: 'Copy' }).nth(2).click();
  await page.getByRole('button', { name: 'Copied' }).waitFor();
  const command = await page.evaluate(() => navigator.clipboard.readText());
  // A shell function in place of curl shows the arguments as curl would get them.
  const { stdout } = await run('sh', ['-c', `curl() { printf '%s\\n' "$@"; }; ${command}`]);
  const [, , target, url] = stdout.toString().split('\n');
  expect(target).toBe(`./${RADIO_FILE}`);
  expect(Buffer.from(await (await fetch(url)).arrayBuffer()).equals(await readFile(join(folder, target)))).toBe(true);
});

it("leaves the stream to the browser's own HLS player where there is no Media Source", async () => {
  const page = await newPage();
  await page.addInitScript('delete window.MediaSource; delete window.ManagedMediaSource');
  const { id } = await watch(page, 'native.ts', 20);
  await playsThrough(page, 20.5);
  const { source, played } = await videoState(page);
  expect(source).toBe(`${server.url}/stream/${id}/master.m3u8`);
  expect(played[0].fromSec).toBeCloseTo(20, 0);
});
