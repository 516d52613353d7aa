import axe from 'axe-core';
import type { Browser, BrowserContextOptions, Page } from 'playwright-core';
import { afterAll, expect, onTestFinished } from 'vitest';
import { launchBrowser } from '../support/browser.js';

let browser: Promise<Browser> | undefined;

afterAll(async () => (await browser)?.close());

/** A page of its own for this test, which fails if a script throws or the content security policy blocks anything. */
export async function newPage(options?: BrowserContextOptions): Promise<Page> {
  const page = await (await (browser ??= launchBrowser())).newPage(options);
  page.setDefaultTimeout(120_000);
  const faults: string[] = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (message) => /Content.Security.Policy/i.test(message.text()) && faults.push(message.text()));
  // Whether such a delay does harm depends on the date.
  await page.addInitScript(`{
    const after = setTimeout;
    window.setTimeout = (action, ms, ...rest) => {
      if (Math.abs(ms) >= 2 ** 31) reportError(new Error('A delay of ' + ms + ' ms wraps round'));
      return after(action, ms, ...rest);
    };
  }`);
  onTestFinished(async () => {
    await page.close();
    expect(faults).toEqual([]);
  });
  return page;
}

export function videoState(page: Page) {
  return page.locator('video').evaluate((video: HTMLVideoElement) => ({
    positionSec: video.currentTime,
    paused: video.paused,
    ended: video.ended,
    muted: video.muted,
    height: video.videoHeight,
    source: video.currentSrc,
    /** What has been shown since the manifest was last loaded. */
    played: Array.from({ length: video.played.length }, (_, index) => ({
      fromSec: video.played.start(index),
      toSec: video.played.end(index),
    })),
  }));
}

/** Waits until the video has played through this moment, rather than been put there. */
export async function playsThrough(page: Page, momentSec: number): Promise<void> {
  await expect
    .poll(() => videoState(page))
    .toSatisfy(({ played }: Awaited<ReturnType<typeof videoState>>) =>
      played.some(({ fromSec, toSec }) => fromSec < momentSec && toSec > momentSec),
    );
}

export async function seekTo(page: Page, positionSec: number): Promise<void> {
  await page
    .locator('video')
    .evaluate((video: HTMLVideoElement, seconds) => (video.currentTime = seconds), positionSec);
}

export async function pause(page: Page): Promise<void> {
  await page.locator('video').evaluate((video: HTMLVideoElement) => video.pause());
}

/** What axe-core finds wrong with the page as it stands, of any weight. */
export async function accessibilityFaults(page: Page): Promise<string[]> {
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate(() => window.axe.run());
  return violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`);
}

/** Clicks on the seek bar, at a share of its length. */
export async function clickSeekBar(page: Page, share: number): Promise<void> {
  const bar = page.getByRole('slider', { name: 'Position' });
  const { width, height } = await bar.boundingBox();
  await bar.click({ position: { x: Math.max(1, share * width), y: height / 2 } });
}
