import { spawn } from 'node:child_process';
import { closeSync, existsSync, openSync, readSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { Browser, Page } from 'playwright-core';
import { afterAll, beforeAll, describe, it, type TestContext } from 'vitest';
import { launchBrowser } from '../support/browser.js';
import type { FileServer } from '../support/file-server.js';
import { heldClock, type HeldClock } from '../support/held-clock.js';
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
/** Whoever starts less far behind the broadcast has gone live. */
const LIVE_SEC = 12;
/** VLC keeps 15 s and a segment in hand, on any live stream. */
const VLC_LIVE_SEC = 24;
const PAUSE_SEC = 6;
/** Each look costs a player some time. */
const LOOK_EVERY_MS = 250;
/** The broadcast began this long before the test. With much less, the buffer's start would pass for live. */
const HEAD_START_SEC = WINDOW_SEC - 8;
const REWOUND_SEC = WINDOW_SEC - 8;

interface Player {
  /** Where the broadcast was when the player was given its address. */
  openedSec: number;
  /** The marked time of the picture on screen. */
  shownSec(): Promise<number | undefined>;
  press(button: 'pause' | 'play' | 'rewind' | 'goLive'): Promise<unknown>;
}

const ending = new AbortController();
let clock: HeldClock;
let browser: Browser, site: FileServer;
let live: Awaited<ReturnType<typeof serveChannels>>;
let broadcastSec: () => number;

beforeAll(async () => {
  const stream = await makeRecording({ ...SMALL, toSec: 160 });
  site = await servePlayerSite(new URL('player.html', import.meta.url));
  browser = await launchBrowser();
  clock = heldClock(Date.now() - HEAD_START_SEC * 1000);
  const station = await startStation({ '/one.ts': stream }, clock);
  live = await serveChannels([`${station.url}/one.ts#name=One`], ['--allowed-origins', site.url], clock);
  // The time that the server took to start is no part of the broadcast.
  await clock.pass((Date.now() - clock.nowMs()) / 1000 - HEAD_START_SEC);
  await change(live.server, 'POST', '/api/contexts', { minimumSec: WINDOW_SEC });
  await clock.during(segmentationOf(live.server, live.idOf('One')));
  broadcastSec = () => (clock.nowMs() - station.requestsFor('/one.ts')[0].atMs) / 1000;
  await clock.passUntil('the present', () => clock.nowMs() >= Date.now() - 1000);
  void clock.followRealTime(ending.signal);
});

afterAll(async () => {
  ending.abort();
  await browser.close();
  await site.close();
});

/**
 * hls.js goes live by itself when it learns that the window has passed a place that it is still loading. This lets it
 * load each playlist once more, and then gives it the same again, until the function that this returns is called.
 */
async function holdPlaylists(page: Page): Promise<() => Promise<void>> {
  const held = new Map();
  await page.route(/index\.m3u8/, async (route) => {
    const url = route.request().url();
    if (!held.has(url)) held.set(url, route.fetch());
    await route.fulfill({ response: await held.get(url) });
  });
  return async () => {
    await page.unrouteAll({ behavior: 'wait' });
    // The second is asked for only when the first has been taken in.
    for (let count = 0; count < 2; count++) await page.waitForRequest(/180p\/index\.m3u8/, { timeout: 0 });
  };
}

async function inChromium(library: string, url: string, { onTestFinished, expect }: TestContext): Promise<Player> {
  const page = await browser.newPage();
  onTestFinished(() => page.close());
  await page.goto(`${site.url}/player.html`);
  const openedSec = broadcastSec();
  await page.evaluate(
    ([name, at]) => {
      player.open(name, at);
      video.autoplay = true;
    },
    [library, url],
  );
  let releasePlaylists: (() => Promise<void>) | undefined;
  return {
    openedSec,
    async shownSec() {
      expect(await page.evaluate(() => player.errors)).toEqual([]);
      const column = await page.evaluate((points) => video.readyState > 1 && player.centreColumn(points), NUMBER_BANDS);
      return column ? readFrameNumber(column) / FPS : undefined;
    },
    async press(button) {
      if (library === 'hls.js' && button === 'rewind') releasePlaylists = await holdPlaylists(page);
      if (button === 'goLive') await releasePlaylists?.();
      await page.evaluate((name) => void (player[name] ? player[name]() : video[name]()), button);
    },
  };
}

/** VLC's screen is a file here, to which it adds each picture as it shows it. */
async function inVlc(url: string, { onTestFinished }: TestContext): Promise<Player> {
  const { program, args, home, env } = vlcCommand();
  const screen = join(home, 'screen.yuv');
  const { width, height } = SMALL.video;
  const outputs = words(
    `--intf rc --aout adummy --no-osd --no-video-title-show --vout yuv --yuv-chroma I420 --yuv-file ${screen}`,
  );
  const vlc = spawn(program, [...args, ...outputs, url], { env, stdio: ['pipe', 'ignore', 'ignore'] });
  onTestFinished(() => void vlc.kill('SIGKILL'));
  const openedSec = broadcastSec();
  /** On DASH, VLC's seek bar goes on starting where the window did when it joined, though that part has expired. */
  function rewindPercent(): number {
    const barStartSec = Math.max(0, (url.endsWith('.mpd') ? openedSec : broadcastSec()) - WINDOW_SEC);
    const targetSec = broadcastSec() - WINDOW_SEC + 3;
    return Math.round((100 * (targetSec - barStartSec)) / (broadcastSec() - barStartSec));
  }
  const commands = () => ({ pause: 'pause', play: 'play', rewind: `seek ${rewindPercent()}%`, goLive: 'seek 95%' });
  const pictureBytes = 1.5 * width * height;
  const tail = Buffer.alloc(3 * pictureBytes);
  return {
    openedSec,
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
    press: async (button) => vlc.stdin.write(`${commands()[button]}\n`),
  };
}

/** Waits until a second has been played, all of it at a distance from the broadcast that `fits`, and gives its start. */
async function plays(
  { shownSec }: Player,
  what: string,
  fits: (behindSec: number) => boolean = () => true,
): Promise<number> {
  let fromSec: number | undefined;
  let nowSec: number | undefined;
  await waitFor(
    () => `it to play ${what}. It shows ${nowSec} s of ${broadcastSec()} s`,
    async () => {
      nowSec = await shownSec();
      fromSec = nowSec !== undefined && fits(broadcastSec() - nowSec) ? (fromSec ?? nowSec) : undefined;
      return nowSec - fromSec >= 1;
    },
    { intervalMs: LOOK_EVERY_MS },
  );
  return fromSec;
}

/** Waits until one picture has stayed on screen while the broadcast has gone on for a whole pause, and gives its time. */
async function standsStill({ shownSec }: Player): Promise<number> {
  let still = { pictureSec: NaN, sinceSec: NaN };
  await waitFor(
    'it to stand still',
    async () => {
      const nowSec = broadcastSec();
      const pictureSec = await shownSec();
      if (pictureSec !== still.pictureSec) still = { pictureSec, sinceSec: broadcastSec() };
      return nowSec - still.sinceSec >= PAUSE_SEC;
    },
    { intervalMs: LOOK_EVERY_MS },
  );
  return still.pictureSec;
}

describe.concurrent('live TV', () => {
  it.for([
    ['hls.js', 'master.m3u8'],
    ['dash.js', 'manifest.mpd'],
    ['VLC', 'master.m3u8'],
    ['VLC', 'manifest.mpd'],
  ])('is joined, paused, rewound and caught up with by %s on %s', async ([name, manifest], context) => {
    const { expect } = context;
    const url = live.urlOf('One', manifest);
    const viewer = await (name === 'VLC' ? inVlc(url, context) : inChromium(name, url, context));
    // A player never makes up the time that it takes to start, which depends on the machine. So what counts is where
    // it starts, against where the broadcast was when it was told to.
    const liveSec = name === 'VLC' ? VLC_LIVE_SEC : LIVE_SEC;
    expect(await plays(viewer, 'live')).toBeGreaterThan(viewer.openedSec - liveSec);

    await viewer.press('pause');
    const pausedSec = await standsStill(viewer);
    const pressedMs = Date.now();
    await viewer.press('play');
    const resumedSec = await plays(viewer, 'on');
    // VLC picks its place anew when a live stream is resumed: live on HLS, and a segment's start on DASH.
    expect(resumedSec - pausedSec).toBeGreaterThanOrEqual(name === 'VLC' ? -4 : 0);
    if (name !== 'VLC') expect((await viewer.shownSec()) - pausedSec).toBeLessThan((Date.now() - pressedMs) / 1000 + 1);

    await waitFor('the window to slide', () => broadcastSec() > WINDOW_SEC + 4);
    await viewer.press('rewind');
    await plays(viewer, "at the buffer's start", (behindSec) => behindSec > REWOUND_SEC);
    const leftSec = broadcastSec();
    await viewer.press('goLive');
    const againSec = await plays(viewer, 'after a leap forward', (behindSec) => behindSec < REWOUND_SEC - 4);
    expect(againSec).toBeGreaterThan(leftSec - liveSec);
  });

  it('is played by GStreamer as Smooth Streaming, past the end of the first manifest', async ({
    expect,
    onTestFinished,
  }) => {
    const { program, args, options, numbers, soundSec, breaksIn } = gstreamerPlaying(
      live.urlOf('One', 'smooth.ism/Manifest'),
      { inRealTime: true },
    );
    const joinedSec = broadcastSec();
    const gstreamer = spawn(program, args, { ...options, stdio: 'ignore' });
    onTestFinished(() => void gstreamer.kill('SIGKILL'));
    await waitFor(
      () => `ten more seconds. It is at picture ${numbers().at(-1)}, with ${soundSec()} s of sound`,
      () => numbers().at(-1) / FPS > joinedSec + 10 && soundSec() > 10,
      { intervalMs: 1000 },
    );
    const shown = numbers();
    expect(shown).toEqual(shown.map((_, n) => shown[0] + n));
    expect(shown[0] / FPS).toBeGreaterThan(joinedSec - LIVE_SEC);
    expect(breaksIn(SMALL.audio[0].toneHz, 10)).toEqual([]);
  });
});
