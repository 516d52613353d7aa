import type { Browser } from 'playwright-core';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { launchBrowser } from '../../support/browser.js';
import { schedule608 } from '../../support/captions/cea.js';
import { withCcData } from '../../support/captions/mux.js';
import type { FileServer } from '../../support/file-server.js';
import { servePlayerSite } from '../../support/player-site.js';
import { NUMBER_BANDS, readFrameNumber } from '../../support/recordings/picture-marks.js';
import type { Served } from '../../support/serve-recording.js';
import { open, serveFiles } from './library.js';
import { captionsOf, FPS, makePlain } from './recordings.js';

/** What player.html puts in the page. */
declare const player: {
  open(library: string, url: string): void;
  captions(): string[] | null;
  centreColumn(points: number): number[];
};
declare const video: HTMLVideoElement;

const CAPTIONS = captionsOf('Hello');
/** A seek into the middle of a caption comes first. The rest lie a tenth of a second either side of each edge. */
const STOPS_SEC = [5.02, 6.7, 6.9, 1.1, 1.3, 2.3, 2.5, 3.5, 3.7];

let browser: Browser;
let site: FileServer;
let served: Served;

beforeAll(async () => {
  const page = new URL('player.html', import.meta.url);
  [site, browser] = await Promise.all([servePlayerSite(page), launchBrowser()]);
  const recording = withCcData(await makePlain(), 'mpeg2', FPS, schedule608(1, CAPTIONS, FPS));
  served = await open(await serveFiles({ 'news.ts': recording }, ['--allowed-origins', site.url]), 'news.ts');
});

afterAll(async () => {
  await browser.close();
  await site.close();
});

it.each([
  ['hls.js', 'master.m3u8'],
  ['hls.js', 'ts.m3u8'],
  ['dash.js', 'manifest.mpd'],
])('Chromium with %s shows each caption of %s once, over the pictures it belongs to', async (library, manifest) => {
  const page = await browser.newPage();
  onTestFinished(() => page.close());
  await page.goto(`${site.url}/player.html`);
  await page.evaluate(([name, url]) => player.open(name, url), [library, served.urlOf(manifest)]);
  await expect.poll(() => page.evaluate(() => player.captions())).toEqual([]);
  // hls.js starts its clock at the first decode time, which lies before the first picture.
  const originSec = await page.evaluate(() => video.buffered.start(0));

  for (const stopSec of STOPS_SEC) {
    await page.evaluate((seconds) => void (video.currentTime = seconds), originSec + stopSec);
    const due = CAPTIONS.filter(({ startSec, endSec }) => startSec < stopSec && stopSec < endSec);
    const screen = async () => {
      const [captions, column] = await page.evaluate(
        (points) => [player.captions(), player.centreColumn(points)] as const,
        NUMBER_BANDS,
      );
      return { captions, picture: readFrameNumber(column) };
    };
    await expect
      .poll(screen, { message: `at ${stopSec} s` })
      .toEqual({ captions: due.map(({ text }) => text), picture: Math.floor(stopSec * FPS) });
  }
});
