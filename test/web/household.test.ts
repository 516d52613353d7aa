/** From a new server to a settled conflict, through the page alone. The tests build on each other. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Page } from 'playwright-core';
import { beforeAll, expect, it } from 'vitest';
import { hearthcast } from '../cli/command.js';
import { SMALL } from '../support/recordings/formats.js';
import { makeRecording } from '../support/recordings/make.js';
import { startServer, type TestServer } from '../support/server.js';
import { listOf, startStation } from '../support/station.js';
import { tempFolder } from '../support/temp.js';
import { xmltvOf } from '../support/xmltv.js';
import { accessibilityFaults, clickSeekBar, newPage, playsThrough, videoState } from './page.js';

const HOSTILE = `<img src=x onerror=alert(1)> & "Co"`;
const NOW_MS = Math.floor(Date.now() / 1000) * 1000;
const show = (channel: string, fromMin: number, toMin: number, title: string) => {
  const text = title.replaceAll('&', '&amp;').replaceAll('<', '&lt;');
  return {
    channel,
    startMs: NOW_MS + fromMin * 60_000,
    endMs: NOW_MS + toMin * 60_000,
    title: text,
    more: `<desc>${text}</desc>`,
  };
};

let server: TestServer, station: Awaited<ReturnType<typeof startStation>>;

beforeAll(async () => {
  const library = tempFolder('library');
  const stream = await makeRecording({ ...SMALL, toSec: 120 });
  writeFileSync(join(library, 'Film.ts'), stream);
  const shows = [
    show('One', -10, 50, HOSTILE),
    show('One', 50, 110, 'Quiz'),
    show('Two', 50, 110, 'Match'),
    show('One', 1490, 1550, 'Quiz'),
  ];
  station = await startStation({
    '/1.ts': stream,
    '/list.m3u': listOf({ One: '1.ts', Two: '2.ts' }),
    '/guide.xml': xmltvOf(shows),
  });
  server = await startServer({ folders: [library], args: ['--tuners', '1'] });
});

async function open(route: string, { isAdmin = true, ...options } = {}): Promise<Page> {
  const page = await newPage(options);
  page.on('dialog', (dialog) => dialog.accept());
  page.on('request', (request) =>
    expect(
      request
        .url()
        .replace(/^blob:/, '')
        .startsWith(server.url),
      request.url(),
    ).toBe(true),
  );
  if (isAdmin)
    await page.request.post(`${server.url}/api/session`, { headers: { authorization: `Bearer ${server.token}` } });
  await page.goto(`${server.url}/#/${route}`);
  return page;
}

const section = (page: Page, name: string) => page.getByRole('region', { name, exact: true });
const rowOf = (page: Page, title: string) =>
  page
    .getByRole('listitem')
    .filter({ has: page.getByRole('heading', { name: title }) })
    .first();
const press = (place, name: string) => place.getByRole('button', { name, exact: true }).first().click();

it('signs the admin in by a link that works once, and takes a channel list and a guide', async () => {
  const { stdout } = await hearthcast(['sign-in', '--port', new URL(server.url).port], {
    env: { HEARTHCAST_TOKEN: server.token },
  }).ended;
  const route = /#\/(.*)/.exec(stdout)[1];
  expect(server.output).not.toContain('#/sign-in');
  const page = await open(route, { isAdmin: false });
  await page.getByText('You are signed in').waitFor();
  await page.getByRole('link', { name: 'Live TV' }).click();
  await page.getByRole('link', { name: 'Add channels' }).click();
  for (const path of ['missing.m3u', 'list.m3u']) {
    await page.getByLabel('M3U list').fill(`${station.url}/${path}`);
    await press(page, 'Add channels');
    await section(page, 'Channels')
      .getByText(path === 'list.m3u' ? '2 channels' : 'It was not added, since it answered 404')
      .waitFor();
  }
  await page.getByLabel('XMLTV guide').fill(`${station.url}/guide.xml`);
  await press(page, 'Add guide');
  await page.getByText('4 programmes, for 2 of your channels').waitFor();
  await (await open(route, { isAdmin: false })).getByText('This link has been used').waitFor();
});

it('records from the guide in one click, after asking a viewer to sign in, and settles a conflict', async () => {
  const page = await open('guide', { isAdmin: false });
  await press(page, 'Record the series Quiz');
  await page.getByRole('dialog').getByLabel('Token').fill(server.token);
  await page.keyboard.press('Enter');
  await page.getByRole('button', { name: 'Don’t record Quiz' }).waitFor();
  await press(page, 'Record Match');
  await page.getByRole('link', { name: 'Choose what to record' }).click();
  await rowOf(page, 'Match').getByText('No tuner is free for all of it, because of “Quiz” on One.').waitFor();
  await press(rowOf(page, 'Match'), 'Record this instead');
  await rowOf(page, 'Quiz').getByText('because of “Match” on Two').waitFor();
  const { items } = await server.json('/api/recordings?sort=title');
  expect(items.map(({ title, inConflict }) => [title, inConflict])).toEqual([
    ['Match', false],
    ['Quiz', true],
    ['Quiz', false],
  ]);

  await press(rowOf(page, 'Match'), 'Edit');
  await page.getByLabel('Extra minutes after').fill('30');
  await press(page, 'Save');
  await expect
    .poll(() => server.json(`/api/recordings/${items[0].id}`))
    .toMatchObject({ paddingAfterSec: 1800, programmeId: items[0].programmeId });
});

it('does not claim to record a whole series of which only new episodes are asked for', async () => {
  const page = await open('guide');
  for (const [button, notice] of [
    ['Record new episodes', 'Every new episode of “Match” will be recorded.'],
    ['Record series', 'Only new episodes of “Match” are recorded.'],
  ]) {
    await page.getByText('Match', { exact: true }).first().click();
    await press(page.getByRole('dialog'), button);
    await page.getByText(notice).waitFor();
  }
});

it('records what is being watched, shows who watches, and keeps a hostile title as text wherever it goes', async () => {
  const page = await open('live');
  const settings = await open('settings');
  // However long the page takes to start, it finds the channel no more than three segments old.
  await page.route(/\/index\.m3u8/, async (route) => {
    const playlist = await (await route.fetch()).text();
    await route.fulfill({ body: /^[^]*?\n2\.m4s.*\n/.exec(playlist)?.[0] ?? playlist });
  });
  await page.getByRole('link', { name: HOSTILE }).click();
  await playsThrough(page, 3);
  await page.unrouteAll({ behavior: 'wait' });
  await section(settings, 'Watching now')
    .getByText(/Chrome · Encoding .*180p at [\d.]+× real time/)
    .waitFor();
  await press(page, `Record ${HOSTILE}`);
  await press(page, `Stop recording ${HOSTILE}`);
  await page.getByRole('link', { name: 'Recordings' }).click();
  await section(page, 'Done').getByText('It is incomplete. It was stopped before its end.').waitFor();
  for (const route of ['recordings', 'guide', 'guide?q=onerror', '', 'series']) {
    await page.goto(`${server.url}/#/${route}`);
    await page.getByText(HOSTILE, { exact: true }).first().waitFor();
    expect(await page.locator('img[src=x]').count()).toBe(0);
  }
  await page.getByRole('link', { name: HOSTILE }).click();
  await page.getByRole('heading', { name: HOSTILE, level: 1 }).waitFor();
  await page.getByRole('link', { name: HOSTILE }).click();
  await playsThrough(page, 1);
});

it('shows a thumbnail over the seek bar, seeks there, and offers to continue', async () => {
  const page = await open('?q=film');
  await page.getByRole('link', { name: 'Film' }).click();
  await playsThrough(page, 0.5);
  await clickSeekBar(page, 0.51);
  await expect
    .poll(() =>
      page.locator('.preview img').evaluate((img: HTMLImageElement) => [img.src.split('/').at(-1), img.naturalWidth]),
    )
    .toEqual(['30.jpg', 320]);
  await playsThrough(page, 62);
  await page.getByRole('link', { name: 'Library', exact: true }).click();
  await section(page, 'Continue watching').getByRole('link', { name: 'Film' }).click();
  await page.getByText(/Resumed at 1:0\d/).waitFor();
  await expect.poll(async () => (await videoState(page)).played[0]?.fromSec).toBeGreaterThan(60);
});

it('makes a token, a volume and a change of transformations', async () => {
  const page = await open('settings');
  await page.getByText('Make a token').click();
  await page.getByLabel('Name').fill('Kodi');
  await press(page, 'Make token');
  const headers = { authorization: `Bearer ${await page.getByLabel('Its token').inputValue()}`, via: '1.1 proxy' };
  expect((await fetch(`${server.url}/api/items`, { headers })).status).toBe(200);

  await press(page, 'New volume');
  await page.getByRole('dialog').getByLabel('Name').fill('Kids');
  await page.getByLabel('Only for tokens').fill('guests');
  await page.getByLabel('Size in GB').fill('999999');
  await press(page.getByRole('dialog'), 'Save');
  await page.getByRole('dialog').getByRole('alert').waitFor();
  await page.getByLabel('Only for tokens').fill('den');
  await press(page.getByRole('dialog'), 'Save');
  await section(page, 'Storage').getByText('Only for den').waitFor({ state: 'attached' });
  await page.getByLabel('Size in GB').fill('');
  await page.getByLabel('Only for tokens').fill('home');
  await press(page.getByRole('dialog'), 'Save');
  await section(page, 'Storage').getByText('Only for home').waitFor();
  expect((await server.json('/api/volumes')).items.at(-1).allowed).toEqual(['home']);

  await page.getByText('All are on').click();
  for (const box of await page.getByRole('group', { name: 'For TVs' }).getByRole('checkbox').all()) await box.uncheck();
  await press(page, 'Save');
  await page.getByText('Some are off').waitFor();
  expect((await server.item('Film.ts')).profiles.map(({ id }) => id)).not.toContain('AVC_TS_NA_ISO');
});

it.for([
  ['dark', 1280],
  ['light', 320],
])(
  'has no fault that axe-core finds, and nothing too wide, on any page in %s at %i pixels',
  async ([colorScheme, width]) => {
    const page = await open('', { colorScheme, viewport: { width, height: 800 } });
    const [{ id: channelId }] = (await server.json('/api/channels')).items;
    const { id: itemId } = await server.item('Film.ts');
    const pages = [
      ...[
        ['', 'Continue watching'],
        ['folders', '2 folders'],
        ['live', '2 channels'],
        ['guide', 'No tuner', 'Match'],
      ],
      ...[
        ['recordings', 'Series and repeats', 'Record by time'],
        ['settings', 'Only for home', 'New volume'],
      ],
      ...[
        [`watch/${itemId}`, 'Resumed at'],
        [`watch/${channelId}`, 'Next: Quiz'],
      ],
    ];
    for (const [route, sign, dialogOpener] of pages) {
      await page.goto(`${server.url}/#/${route}`);
      await page.getByText(sign).first().waitFor();
      expect([
        route,
        await accessibilityFaults(page),
        await page.evaluate(() => document.documentElement.scrollWidth),
      ]).toEqual([route, [], width]);
      if (!dialogOpener) continue;
      await page.getByText(dialogOpener, { exact: true }).click();
      expect([dialogOpener, await accessibilityFaults(page)]).toEqual([dialogOpener, []]);
      await page.keyboard.press('Escape');
      await page.getByRole('dialog').waitFor({ state: 'detached' });
    }
  },
);
