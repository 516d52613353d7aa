import { spawn } from 'node:child_process';
import { closeSync, existsSync, openSync, readSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as pass } from 'node:timers/promises';
import type { Browser } from 'playwright-core';
import { afterAll, beforeAll, describe, it, type TestContext } from 'vitest';
import { launchBrowser } from '../support/browser.js';
import { fetchBytes } from '../support/checker/fetch.js';
import type { FileServer } from '../support/file-server.js';
import { servePlayerSite } from '../support/player-site.js';
import { waitFor } from '../support/poll.js';
import { SMALL } from '../support/recordings/formats.js';
import { makeRecording, words } from '../support/recordings/make.js';
import { NUMBER_BANDS, readFrameNumber } from '../support/recordings/picture-marks.js';
import { change, segmentationOf, serveChannels, startStation } from '../support/station.js';
import { vlcCommand } from '../support/vlc.js';
import { gstreamerPlaying } from './gstreamer.js';

/** What player.html puts in the page. */
declare const player;
declare const video: HTMLVideoElement;

const FPS = 25;
const PICTURE_MARK = 'FRAME\n';
const WINDOW_SEC = 44;
/** Whoever is less far behind is watching live. VLC keeps 15 s and a segment in hand, on any live stream. */
const [LIVE_SEC, VLC_LIVE_SEC] = [14, 24];
const REWOUND_SEC = WINDOW_SEC - 8;

interface Player {
  /** The marked time of the picture on screen. */
  shownSec(): Promise<number | undefined>;
  press(button: 'pause' | 'play' | 'rewind' | 'goLive'): Promise<unknown>;
}

let browser: Browser, site: FileServer;
let live: Awaited<ReturnType<typeof serveChannels>>;
let broadcastSec: () => number;

beforeAll(async () => {
  const station = await startStation({ '/one.ts': await makeRecording({ ...SMALL, toSec: 160 }) });
  site = await servePlayerSite(new URL('player.html', import.meta.url));
  live = await serveChannels([`${station.url}/one.ts#name=One`], ['--allowed-origins', site.url]);
  await change(live.server, 'POST', '/api/contexts', { minimumSec: WINDOW_SEC });
  [browser] = await Promise.all([launchBrowser(), segmentationOf(live.server, live.idOf('One'))]);
  broadcastSec = () => (Date.now() - station.requestsFor('/one.ts')[0].atMs) / 1000;
  // Somebody watches from the start. Else a rewind waits for an encoder, and if the window passes it meanwhile, hls.js goes live.
  for (let number = 0; 2 * number < VLC_LIVE_SEC + 2; number++)
    await Promise.all(['180p', 'audio1'].map((track) => fetchBytes(live.urlOf('One', `${track}/${number}.m4s`))));
  // Before that, the buffer's start would pass for live.
  await waitFor('the buffer to fill', () => broadcastSec() > VLC_LIVE_SEC + 4);
});

afterAll(async () => {
  await browser.close();
  await site.close();
});

async function inChromium(library: string, url: string, { onTestFinished, expect }: TestContext): Promise<Player> {
  const page = await browser.newPage();
  onTestFinished(() => page.close());
  await page.goto(`${site.url}/player.html`);
  await page.evaluate(([name, at]) => (player.open(name, at), (video.autoplay = true)), [library, url]);
  return {
    async shownSec() {
      expect(await page.evaluate(() => player.errors)).toEqual([]);
      const column = await page.evaluate((points) => video.readyState > 1 && player.centreColumn(points), NUMBER_BANDS);
      return column ? readFrameNumber(column) / FPS : undefined;
    },
    press: (button) => page.evaluate((name) => void (player[name] ? player[name]() : video[name]()), button),
  };
}

/** VLC's screen is a file here, to which it adds each picture as it shows it. */
async function inVlc(url: string, { onTestFinished }: TestContext): Promise<Player> {
  const { program, args, home, env } = vlcCommand();
  const [screen, width, height] = [join(home, 'screen.yuv'), 320, 180];
  const outputs = words(
    `--intf rc --aout adummy --no-osd --no-video-title-show --vout yuv --yuv-chroma I420 --yuv-file ${screen}`,
  );
  const vlc = spawn(program, [...args, ...outputs, url], { env, stdio: ['pipe', 'ignore', 'ignore'] });
  onTestFinished(() => void vlc.kill('SIGKILL'));
  const commands = { pause: 'pause', play: 'play', rewind: 'seek 7%', goLive: 'seek 95%' };
  const pictureBytes = 1.5 * width * height;
  const tail = Buffer.alloc(3 * pictureBytes);
  return {
    async shownSec() {
      if (!existsSync(screen) || statSync(screen).size < tail.length) return undefined;
      const file = openSync(screen, 'r');
      readSync(file, tail, 0, tail.length, statSync(screen).size - tail.length);
      closeSync(file);
      const picture = tail.subarray(tail.lastIndexOf(PICTURE_MARK, -pictureBytes) + PICTURE_MARK.length);
      const centreOf = (band: number) =>
        picture[Math.floor(((band + 0.5) * height) / NUMBER_BANDS) * width + width / 2];
      return readFrameNumber(Array.from({ length: NUMBER_BANDS }, (_, band) => centreOf(band))) / FPS;
    },
    press: async (button) => vlc.stdin.write(`${commands[button]}\n`),
  };
}

/** Waits until a second has been played, all of it at a distance from the broadcast that `fits`. */
async function plays({ shownSec }: Player, what: string, fits: (behindSec: number) => boolean): Promise<number> {
  let [fromSec, nowSec] = [undefined, undefined];
  await waitFor(
    () => `it to play ${what}. It shows ${nowSec} s of ${broadcastSec()} s`,
    async () => {
      await pass(200);
      nowSec = await shownSec();
      fromSec = nowSec !== undefined && fits(broadcastSec() - nowSec) ? (fromSec ?? nowSec) : undefined;
      return nowSec - fromSec >= 1;
    },
  );
  return fromSec;
}

describe.concurrent('live TV', () => {
  it.for([
    ['hls.js', 'master.m3u8'],
    ['dash.js', 'manifest.mpd'],
    ['VLC', 'master.m3u8'],
    ['VLC', 'manifest.mpd'],
  ])('is joined, paused, rewound and caught up with by %s on %s', async ([name, manifest], context) => {
    const { expect } = context;
    const [url, openedSec] = [live.urlOf('One', manifest), broadcastSec()];
    const viewer = await (name === 'VLC' ? inVlc(url, context) : inChromium(name, url, context));
    const isLive = (behindSec: number) => behindSec < (name === 'VLC' ? VLC_LIVE_SEC : LIVE_SEC);
    // VLC never makes up the time that it takes to fill its buffer, which depends on the machine and not on where it joins.
    const lostSince = (sinceSec: number) => (name === 'VLC' ? broadcastSec() - sinceSec : 0);
    await waitFor('a picture', async () => (await viewer.shownSec()) !== undefined);
    const startingSec = lostSince(openedSec);
    await plays(viewer, 'live', (behindSec) => isLive(behindSec - startingSec));

    await viewer.press('pause');
    let pausedSec: number;
    await waitFor('it to stand still', async () => {
      pausedSec = await viewer.shownSec();
      return pass(2000).then(async () => (await viewer.shownSec()) === pausedSec);
    });
    await pass(6000);
    expect(await viewer.shownSec()).toBe(pausedSec);
    const pressedSec = broadcastSec();
    await viewer.press('play');
    const resumedSec = await plays(viewer, 'on', () => true);
    // VLC picks its place anew when a live stream is resumed: live on HLS, and a segment's start on DASH.
    expect(resumedSec - pausedSec).toBeGreaterThanOrEqual(name === 'VLC' ? -4 : 0);
    if (name !== 'VLC') expect((await viewer.shownSec()) - pausedSec).toBeLessThan(broadcastSec() - pressedSec + 1);

    await waitFor('the window to slide', () => broadcastSec() > WINDOW_SEC + 4);
    await viewer.press('rewind');
    await plays(viewer, "at the buffer's start", (behindSec) => behindSec > REWOUND_SEC);
    const leftSec = broadcastSec();
    await viewer.press('goLive');
    await waitFor('a leap forward', async () => broadcastSec() - (await viewer.shownSec()) < REWOUND_SEC - 4);
    const lostAgainSec = lostSince(leftSec);
    await plays(viewer, 'live again', (behindSec) => isLive(behindSec - lostAgainSec));
  });

  it('is played by GStreamer as Smooth Streaming, past the end of the first manifest', async ({
    expect,
    onTestFinished,
  }) => {
    const { program, args, options, numbers, soundSec, breaksIn } = gstreamerPlaying(
      live.urlOf('One', 'smooth.ism/Manifest'),
      { inRealTime: true },
    );
    const [joinedSec, gstreamer] = [broadcastSec(), spawn(program, args, { ...options, stdio: 'ignore' })];
    onTestFinished(() => void gstreamer.kill('SIGKILL'));
    await waitFor(
      () => `ten more seconds. It is at picture ${numbers().at(-1)}, with ${soundSec()} s of sound`,
      async () => (await pass(1000), numbers().at(-1) / FPS > joinedSec + 10 && soundSec() > 10),
    );
    const shown = numbers();
    expect(shown).toEqual(shown.map((_, n) => shown[0] + n));
    expect(shown[0] / FPS).toBeGreaterThan(joinedSec - LIVE_SEC);
    expect(breaksIn(SMALL.audio[0].toneHz, 10)).toEqual([]);
  });
});
