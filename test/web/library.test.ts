import { mkdir, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Page } from 'playwright-core';
import { beforeAll, describe, expect, it } from 'vitest';
import { waitFor } from '../support/poll.js';
import { RADIO, SMALL } from '../support/recordings/formats.js';
import { makeRecording, writeRecording } from '../support/recordings/make.js';
import { startServer, type TestServer } from '../support/server.js';
import { tempFolder } from '../support/temp.js';
import { newPage, playsThrough } from './page.js';

const titles = (page: Page): Promise<string[]> =>
  page.getByRole('list', { name: 'Recordings' }).getByRole('heading').allTextContents();

describe('an empty library', () => {
  it('says where to put files, and plays the sample', async () => {
    const folder = tempFolder('library');
    const server = await startServer({ folders: [folder] });
    const page = await newPage();
    await page.goto(server.url);
    expect(await page.getByRole('listitem').textContent()).toBe(folder);

    await page.getByRole('link', { name: 'Play a sample' }).click();
    await playsThrough(page, 0.5);
  });

  it('follows its folder without a reload: a file comes and goes, then the folder itself goes', async () => {
    const folder = tempFolder('library');
    const server = await startServer({ folders: [folder], args: ['--rescan-seconds', '1'] });
    const page = await newPage();
    await page.goto(server.url);
    await page.getByText('No recordings yet').waitFor();

    const first = await writeRecording(folder, 'First.ts', { ...SMALL, toSec: 2 });
    await writeRecording(folder, 'Second.ts', { ...SMALL, toSec: 3 });
    await expect.poll(async () => (await titles(page)).sort()).toEqual(['First', 'Second']);
    await rm(first);
    await expect.poll(() => titles(page)).toEqual(['Second']);

    await rename(folder, join(tempFolder('elsewhere'), 'library'));
    await page.getByText('Offline', { exact: true }).waitFor();
    expect(await page.getByRole('alert').textContent()).toContain(folder);

    await server.stop();
    await page.getByLabel('Search').fill('anything');
    await page.getByText('The server does not answer').waitFor();
  });
});

describe('a full library', () => {
  const MARKUP = `<img src=x onerror=alert(1)> & "Co" #1 100%`;
  const EPISODES = Array.from({ length: 61 }, (_, index) => `Episode ${index + 11}`);
  let server: TestServer;

  beforeAll(async () => {
    const folder = tempFolder('library');
    await mkdir(join(folder, 'Radio', 'Serial'), { recursive: true });
    const episode = await makeRecording({ ...RADIO, toSec: 2 });
    for (const title of EPISODES) await writeFile(join(folder, 'Radio', 'Serial', `${title}.ts`), episode);
    await writeRecording(folder, `${MARKUP}.ts`, { ...SMALL, toSec: 4 });
    await writeRecording(folder, 'Zebra crossing.ts', SMALL);
    await writeFile(join(folder, 'notes.ts'), 'export const answer = 42;\n'.repeat(500));
    server = await startServer({ folders: [folder] });
    const readyCount = async (): Promise<number> => (await server.items()).filter((i) => i.state === 'ready').length;
    await waitFor('every recording', async () => (await readyCount()) === EPISODES.length + 2);
  });

  it('sorts, and turns pages', async () => {
    const page = await newPage();
    await page.goto(server.url);
    await page.getByLabel('Sort').selectOption('Title, Z to A');
    await expect.poll(() => titles(page)).toEqual(['Zebra crossing', ...EPISODES.slice(2).reverse()]);

    await page.getByRole('link', { name: 'Next' }).click();
    await expect.poll(() => titles(page)).toEqual(['Episode 12', 'Episode 11', MARKUP]);
    await page.goBack();
    await expect.poll(() => titles(page)).toHaveLength(60);
  });

  it('goes to the last page when the address names one beyond it', async () => {
    const page = await newPage();
    await page.goto(`${server.url}/#/?page=9`);
    await page.getByText('Page 2 of 2').waitFor();
    await expect.poll(() => titles(page)).toHaveLength(3);
  });

  it('finds a recording, shows its poster and length, and keeps the search over a reload', async () => {
    const page = await newPage();
    await page.goto(server.url);
    await page.getByLabel('Search').pressSequentially('zebra');
    await expect.poll(() => titles(page)).toEqual(['Zebra crossing']);

    await page.reload();
    const card = page.getByRole('link', { name: 'Zebra crossing' });
    expect(await card.textContent()).toContain('0:09');
    expect(await page.getByLabel('Search').inputValue()).toBe('zebra');
    await expect
      .poll(() => card.locator('img').evaluate((img: HTMLImageElement) => img.naturalWidth))
      .toBeGreaterThan(0);
  });

  it('is browsed by folders, and searched within one', async () => {
    const page = await newPage();
    await page.goto(server.url);
    await page.getByRole('link', { name: 'Folders' }).click();
    await expect.poll(() => titles(page)).toEqual(['Radio', MARKUP, 'Zebra crossing']);
    for (const name of ['Radio', 'Serial']) await page.getByRole('link', { name, exact: true }).click();
    await page.getByRole('heading', { name: 'Serial', level: 1 }).waitFor();
    await page.getByLabel('Search').fill('e 7');
    await expect.poll(async () => (await titles(page)).slice(-3)).toEqual(['Episode 67', 'Episode 70', 'Episode 71']);
    await page.getByRole('navigation', { name: 'Folders above' }).getByRole('link', { name: 'Radio' }).click();
    await page.getByText('61 recordings').waitFor();
  });

  it('shows markup in a name or a search as text', async () => {
    const page = await newPage();
    await page.goto(server.url);
    await page.getByLabel('Search').fill(MARKUP);
    await expect.poll(() => titles(page)).toEqual([MARKUP]);
    expect(await page.getByRole('status').textContent()).toBe(`1 recording matching “${MARKUP}”`);
    expect(await page.locator('img[src=x]').count()).toBe(0);
  });

  it('lists a skipped file with the reason', async () => {
    const { items } = await server.json<{ items: { path: string; reason: string }[] }>('/api/skipped');
    const page = await newPage();
    await page.goto(server.url);
    await page.getByText('1 skipped file').click();
    const listed = await page.getByRole('list', { name: 'Skipped files' }).innerText();
    expect(listed).toContain('notes.ts');
    expect(listed).toContain(items[0].reason);
  });

  it('takes the keyboard from the search to a playing video, and back to the same card', async () => {
    const page = await newPage();
    await page.goto(server.url);
    await page.getByLabel('Search').fill('zebra');
    await expect.poll(() => titles(page)).toHaveLength(1);
    for (const key of ['Tab', 'Tab', 'Enter']) await page.keyboard.press(key);
    await playsThrough(page, 0.5);

    for (const key of ['Tab', 'Enter']) await page.keyboard.press(key);
    await expect.poll(() => page.locator('a:focus h3').allTextContents()).toEqual(['Zebra crossing']);
    expect(await titles(page)).toEqual(['Zebra crossing']);
  });

  it('fits a small phone', async () => {
    const page = await newPage({ viewport: { width: 320, height: 568 } });
    const width = (): Promise<number> => page.evaluate(() => document.documentElement.scrollWidth);
    await page.goto(`${server.url}/#/?sort=-duration`);
    await page.getByText('1 skipped file').click();
    expect(await width()).toBe(320);
    await page.getByRole('link', { name: MARKUP }).click();
    await page.getByText('Open elsewhere').click();
    expect(await width()).toBe(320);
  });

  it('asks a visitor from outside for the token, then plays and gives them links that need none', async () => {
    // The server takes nothing that comes through an unknown proxy as local.
    const headers = { via: '1.1 proxy' };
    const page = await newPage({ extraHTTPHeaders: headers });
    await page.goto(`${server.url}/#/?q=onerror`);
    await page.getByLabel('Token').fill('not the token');
    await page.keyboard.press('Enter');
    expect(await page.getByRole('alert').textContent()).toContain('token is wrong');

    await page.getByLabel('Token').fill(server.token);
    await page.keyboard.press('Enter');
    await page.getByRole('link', { name: MARKUP }).click();
    await playsThrough(page, 2.5);

    await page.getByText('Open elsewhere').click();
    const link = await page.getByLabel('HLS', { exact: true }).inputValue();
    expect((await fetch(link, { headers })).status).toBe(200);
  });
});
