import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect, it } from 'vitest';
import { hearthcast } from '../cli/command.js';
import { words } from '../support/recordings/make.js';
import { clickSeekBar, newPage, pause, playsThrough, videoState } from './page.js';

it('gives a newcomer recordings and channels to watch, rewind and catch up with, and leaves nothing behind', async () => {
  const demo = hearthcast(words('demo --port 0 --console-port 0 --encoder x264 --renditions all --prepared-items 0'));
  const [, url, tokenPath] = await demo.prints(/(http:\S+)[^]*token is in (\S+)/);
  expect(await (await fetch(`${url}api/items`)).json()).toMatchObject({ total: 5 });

  const page = await newPage();
  await page.goto(url);
  await page.getByRole('link', { name: 'Live TV' }).click();
  const channels = page.getByRole('list', { name: 'Channels' }).getByRole('link');
  await expect.poll(() => channels.locator('strong').allTextContents()).toEqual(['Test Card', 'Counter', 'Tone Radio']);
  expect(await channels.nth(2).innerText()).toMatch(/One Note[^]*Beep Hour|Beep Hour[^]*One Note/);
  await channels.nth(1).click();
  const positionSec = async () => (await videoState(page)).positionSec;
  await expect.poll(positionSec).toBeGreaterThan(12);

  const seeks = await page.locator('video').evaluateHandle((video: HTMLVideoElement) => {
    const positionsSec = [];
    video.addEventListener('seeking', () => positionsSec.push(video.currentTime));
    return positionsSec;
  });
  const lastSeekSec = () => seeks.evaluate((positionsSec) => positionsSec.at(-1) ?? NaN);
  const hasPicture = () =>
    page
      .locator('video')
      .evaluate((video: HTMLVideoElement) => !video.seeking && video.readyState >= video.HAVE_CURRENT_DATA);
  // A paused player stays where the seek has put it, however late the test looks.
  await pause(page);
  const leftSec = await positionSec();
  await clickSeekBar(page, 0);
  await expect.poll(lastSeekSec).toBeLessThan(6);
  await expect.poll(hasPicture).toBe(true);
  expect(await positionSec()).toBeLessThan(6);

  await page.getByRole('button', { name: 'Go live' }).click();
  await expect.poll(lastSeekSec).toBeGreaterThan(9);
  await expect.poll(hasPicture).toBe(true);
  const liveSec = await positionSec();
  expect(liveSec).toBeGreaterThan(9);
  await playsThrough(page, Math.max(leftSec, liveSec) + 0.5);

  expect(await demo.stop('SIGTERM')).toMatchObject({ status: 0 });
  expect(existsSync(dirname(dirname(tokenPath)))).toBe(false);
});
