import { join } from 'node:path';
import type { Browser, Page } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { captionsOf, FPS, withTeletext } from '../engine/captions/recordings.js';
import { joinCaptions } from '../engine/captions/text-client.js';
import { launchBrowser } from '../support/browser.js';
import type { FileServer } from '../support/file-server.js';
import { startGrowingFile } from '../support/growing-file.js';
import { servePlayerSite } from '../support/player-site.js';
import { waitFor } from '../support/poll.js';
import { offsetAt } from '../support/recordings/damage.js';
import { h264, NTSC, SMALL, withVideo } from '../support/recordings/formats.js';
import { makeRecording } from '../support/recordings/make.js';
import { NUMBER_BANDS, readFrameNumber } from '../support/recordings/picture-marks.js';
import { startServer } from '../support/server.js';
import { addRecording } from '../support/shared-server.js';
import { serveChannels, startStation } from '../support/station.js';
import { tempFolder } from '../support/temp.js';
import { LONG } from './recordings.js';

/** What shaka.html puts in the page. */
declare const viewer;
declare const video: HTMLVideoElement & { webkitAudioDecodedByteCount: number };

let browser: Browser;
let site: FileServer;
let allowSite: string[];

beforeAll(async () => {
  const scripts = { 'shaka.js': 'shaka-player/dist/shaka-player.compiled.js' };
  site = await servePlayerSite(new URL('shaka.html', import.meta.url), scripts);
  allowSite = ['--allowed-origins', site.url];
  browser = await launchBrowser();
});

afterAll(async () => {
  await browser.close();
  await site.close();
});

/** Without `startSec`, Shaka picks the place itself. */
async function open(url: string, startSec?: number): Promise<Page> {
  const page = await browser.newPage();
  onTestFinished(() => page.close());
  await page.goto(`${site.url}/player.html`);
  await page.evaluate(([at, sec]) => viewer.open(at, sec), [url, startSec]);
  expect(await page.evaluate(() => viewer.errors)).toEqual([]);
  return page;
}

/** Waits for a state of the player, and fails at once if it reports an error on the way. */
async function reach(page: Page, what: string, isWanted: (state) => boolean) {
  let state;
  return waitFor(
    () => `${what}. The player is at ${JSON.stringify(state)}`,
    async () => {
      const { column, ...rest } = await page.evaluate(
        (points) => ({
          errors: viewer.errors,
          timeSec: video.currentTime,
          ended: video.ended,
          hasSound: video.webkitAudioDecodedByteCount > 0,
          column: video.readyState >= video.HAVE_CURRENT_DATA && !video.seeking && viewer.centreColumn(points),
        }),
        NUMBER_BANDS,
      );
      state = { ...rest, picture: column ? readFrameNumber(column) : undefined };
      expect(state.errors).toEqual([]);
      return isWanted(state) && state;
    },
  );
}

async function playToEnd(page: Page, lengthSec: number): Promise<void> {
  await page.evaluate(() => video.play());
  const { hasSound } = await reach(page, 'the end', ({ ended }) => ended);
  expect(hasSound).toBe(true);
  await reach(page, 'the last picture', ({ picture }) => picture === lengthSec * FPS - 1);
}

describe('Shaka Player', () => {
  // One track has surround and one has not, which gives HLS its second audio group.
  const RECORDED = { ...withVideo(SMALL, { encoder: h264() }), audio: NTSC.audio };

  it.each(['master.m3u8', 'ts.m3u8', 'manifest.mpd', 'original.m3u8', 'original.mpd'])(
    'plays a recording from %s to its end, through a seek',
    async (manifest) => {
      const { urlOf } = await addRecording(await makeRecording(RECORDED), allowSite);
      const page = await open(urlOf(manifest));
      await reach(page, 'the first picture', ({ picture }) => picture === 0);
      await page.evaluate(() => (video.currentTime = 6.5));
      // In HLS, Shaka counts from the first decode time, which is two pictures before the first one is shown.
      await reach(page, 'the seek', ({ picture }) => Math.abs(picture - 6.5 * FPS) < 3);
      await playToEnd(page, RECORDED.toSec);
    },
  );

  it.each(['master.m3u8', 'manifest.mpd'])('offers both languages of %s', async (manifest) => {
    const { urlOf } = await addRecording(await makeRecording(RECORDED), allowSite);
    const page = await open(urlOf(manifest));
    const languages = await page.evaluate(() => viewer.player.getAudioTracks().map(({ language }) => language));
    expect(languages.sort()).toEqual(['en', 'es']);
  });

  it.each(['master.m3u8', 'manifest.mpd'])(
    'plays a growing recording from %s, with its subtitles, to the end that it gets meanwhile',
    async (manifest) => {
      const lengthSec = 17;
      const captions = [...captionsOf('Early'), { startSec: 15.2, endSec: 16.4, text: 'Late' }];
      const recording = withTeletext(await makeRecording({ ...SMALL, toSec: lengthSec }), captions);
      const folder = tempFolder('library');
      const server = await startServer({ folders: [folder], args: allowSite });
      const file = startGrowingFile(join(folder, 'growing.ts'), recording, offsetAt(recording, 11));
      const { id } = await server.item('growing.ts', 'growing');

      const page = await open(`${server.url}/stream/${id}/${manifest}`, 0);
      expect(await page.evaluate(() => viewer.player.isDynamic())).toBe(true);
      await page.evaluate(() => viewer.player.selectTextTrack(viewer.player.getTextTracks()[0]));
      await page.evaluate(() => video.play());
      await reach(page, 'playback', ({ picture }) => picture > FPS);
      file.finish();
      await playToEnd(page, lengthSec);

      const read = joinCaptions(await page.evaluate(() => viewer.captions()));
      expect(read.map(({ text }) => text)).toEqual(captions.map(({ text }) => text));
      expect(Math.abs(read[2].startSec - captions[2].startSec)).toBeLessThan(0.1);
    },
  );

  it.each(['master.m3u8', 'manifest.mpd'])(
    'plays a channel from %s, well past its first manifest',
    async (manifest) => {
      const station = await startStation({ '/one.ts': await makeRecording(LONG) });
      const { urlOf, server } = await serveChannels([`${station.url}/one.ts#name=One`], allowSite);
      onTestFinished(async () => void (await server.stop()));
      const page = await open(urlOf('One', manifest));
      expect(await page.evaluate(() => viewer.player.isLive())).toBe(true);
      await page.evaluate(() => video.play());
      const joined = await reach(page, 'a picture', ({ picture }) => picture !== undefined);
      const { hasSound } = await reach(page, 'ten more seconds', ({ picture }) => picture > joined.picture + 10 * FPS);
      expect(hasSound).toBe(true);
    },
  );
});
