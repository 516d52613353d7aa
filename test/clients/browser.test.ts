import type { Browser, Page } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { launchBrowser } from '../support/browser.js';
import type { FileServer } from '../support/file-server.js';
import { servePlayerSite } from '../support/player-site.js';
import { waitFor } from '../support/poll.js';
import { NTSC } from '../support/recordings/formats.js';
import { framesPerSecond, makeRecording } from '../support/recordings/make.js';
import { NUMBER_BANDS, readFrameNumber } from '../support/recordings/picture-marks.js';
import { addRecording } from '../support/shared-server.js';

/** What player.html puts in the page. */
declare const player: {
  errors: string[];
  hasEnded: boolean;
  open(library: string, url: string): void;
  switchToHighest(): void;
  centreColumn(points: number): number[];
};
declare const video: HTMLVideoElement & { webkitAudioDecodedByteCount: number };

const SPEC = { ...NTSC, toSec: 11 };
const FPS = framesPerSecond(SPEC.video);
const SEEK_SEC = 6.5;

let browser: Browser;
let site: FileServer;
let recording: Buffer;

beforeAll(async () => {
  const page = new URL('player.html', import.meta.url);
  [site, browser, recording] = await Promise.all([servePlayerSite(page), launchBrowser(), makeRecording(SPEC)]);
});

afterAll(async () => {
  await browser.close();
  await site.close();
});

function stateOf(page: Page) {
  return page.evaluate(() => ({
    timeSec: video.currentTime,
    durationSec: video.duration,
    height: video.videoHeight,
    hasPicture: !video.seeking && video.readyState >= video.HAVE_CURRENT_DATA,
    hasSound: video.webkitAudioDecodedByteCount > 0,
    ended: player.hasEnded,
    errors: player.errors,
  }));
}

type State = Awaited<ReturnType<typeof stateOf>>;

/** Waits for a state, and fails at once if the player reports an error on the way. */
async function reach(page: Page, what: string, wanted: (state: State) => boolean): Promise<State> {
  let state: State;
  return waitFor(
    () => `${what}. The player is at ${JSON.stringify(state)}`,
    async () => {
      state = await stateOf(page);
      expect(state.errors).toEqual([]);
      return wanted(state) && state;
    },
  );
}

async function numberOnScreen(page: Page): Promise<number> {
  return readFrameNumber(await page.evaluate((points) => player.centreColumn(points), NUMBER_BANDS));
}

describe('Chromium', () => {
  it.each([
    ['hls.js', 'master.m3u8'],
    ['hls.js', 'ts.m3u8'],
    ['dash.js', 'manifest.mpd'],
  ])('with %s plays %s to the end, through a seek and a change of quality', async (library, manifest) => {
    const { urlOf } = await addRecording(recording, ['--allowed-origins', site.url]);
    const page = await browser.newPage();
    onTestFinished(() => page.close());
    await page.goto(`${site.url}/player.html`);

    await page.evaluate(([name, url]) => player.open(name, url), [library, urlOf(manifest)]);
    await reach(page, 'the first picture', (state) => state.hasPicture);
    // hls.js counts from the first decode time, so its first picture is not at 0.
    const firstPictureSec = await page.evaluate(() => video.buffered.start(0));
    await page.evaluate(() => video.play());
    const playing = await reach(page, 'playback', (state) => state.timeSec > 0.5);
    expect(playing).toMatchObject({ height: 360, hasSound: true });

    await page.evaluate((seconds) => {
      video.pause();
      video.currentTime = seconds;
    }, firstPictureSec + SEEK_SEC);
    await reach(page, 'the seek', (state) => state.hasPicture);
    await expect.poll(() => numberOnScreen(page)).toBe(Math.floor(SEEK_SEC * FPS));

    await page.evaluate(() => {
      player.switchToHighest();
      return video.play();
    });
    const end = await reach(page, 'the end', (state) => state.ended);
    expect(end.height).toBe(480);
    expect(Math.abs(end.durationSec - SPEC.toSec)).toBeLessThan(0.15);
    await expect.poll(() => numberOnScreen(page)).toBe(Math.round(SPEC.toSec * FPS) - 1);
  });
});
