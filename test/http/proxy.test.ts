/** The nginx example of docs/reference/scaling.md, with its own ports and folder, and only one loopback address at home. */
import { chmodSync, copyFileSync, existsSync, mkdirSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { checkStream } from '../support/checker/check-stream.js';
import { fetchText } from '../support/checker/fetch.js';
import { truthOf } from '../support/checker/truth.js';
import { waitFor } from '../support/poll.js';
import { SMALL } from '../support/recordings/formats.js';
import { writeRecording } from '../support/recordings/make.js';
import { startServer, type TestServer } from '../support/server.js';
import { change } from '../support/station.js';
import { tempFolder } from '../support/temp.js';
import { freePort, startProgram } from '../support/workers.js';
import { newPage, playsThrough } from '../web/page.js';

const NGINX = ['/usr/sbin/nginx', '/usr/bin/nginx'].find(existsSync);
const library = tempFolder('library');
let server: TestServer, base: string, id: string;

const segmentPath = async (index: number, prefix = `/stream/${id}/`) =>
  `${prefix}180p/${index}.m4s${/\?v=\w+/.exec(await fetchText(`${base}${prefix}master.m3u8`))[0]}`;

/** The status, and what the cache did. */
const ask = (path: string, options = {}) =>
  new Promise((resolve) =>
    get(base + path, options, (reply) =>
      reply.resume().on('end', () => resolve(`${reply.statusCode} ${reply.headers['x-cache']}`)),
    ),
  );

describe.skipIf(!NGINX)('behind nginx, under a path (skipped where nginx is not installed)', () => {
  beforeAll(async () => {
    utimesSync(await writeRecording(library, 'a.ts', SMALL), 1000, 1000);
    mkdirSync(join(library, 'Films'));
    utimesSync(await writeRecording(library, 'Films/c.ts', { ...SMALL, toSec: 4 }), 500, 500);
    server = await startServer({ folders: [library], args: ['--trusted-proxies', '127.0.0.1'] });
    ({ id } = await server.item('a.ts'));
    const folder = tempFolder('nginx');
    const port = await freePort();
    chmodSync(folder, 0o777);
    const example = /```nginx\n([^]*?)```/
      .exec(readFileSync(new URL('../../docs/reference/scaling.md', import.meta.url), 'utf8'))[1]
      .replaceAll('http://127.0.0.1:8300', server.url)
      .replace('listen 8080', `listen 127.0.0.1:${port}`)
      .replace('127.0.0.0/8', '127.0.0.1')
      .replace('/var/cache/nginx', `${folder}/cache`);
    const places = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
      (name) => `${name}_temp_path ${folder}/${name};`,
    );
    const main = `daemon off; pid ${folder}/pid; error_log stderr notice; events {}`;
    writeFileSync(join(folder, 'conf'), `${main} http { access_log off; ${places.join('')}\n${example} }`);
    await startProgram(NGINX, ['-e', 'stderr', '-c', join(folder, 'conf')], /start worker process/, 'SIGTERM');
    base = `http://127.0.0.1:${port}/tv`;
  });

  it('has segments fetched once, but not those that needed a token, and keeps those for strangers apart', async () => {
    const open = await segmentPath(0);
    const guarded = await segmentPath(1);
    const withToken = { headers: { authorization: `Bearer ${server.token}` } };
    expect([await ask(open), await ask(open)]).toEqual(['200 MISS', '200 HIT']);
    expect([await ask(guarded, withToken), await ask(guarded, withToken)]).toEqual(['200 MISS', '200 MISS']);
    expect(await ask(open, { localAddress: '127.0.0.2' })).toBe('200 MISS');
    expect(await ask(`/stream/${id}/native.ts`, { headers: { range: 'bytes=0-187' } })).toBe('206 undefined');
  });

  it('keeps what a signed link gave no longer than the link lasts', async () => {
    const admin = { authorization: `Bearer ${server.token}` };
    const { prefix } = await change(server, 'POST', '/api/links', { itemId: id, expiresInSec: 8 }, admin);
    // nginx counts in whole seconds, and may keep a reply to the end of one.
    const expiredByMs = Date.now() + 10_000;
    const path = await segmentPath(0, prefix);
    expect([await ask(path), await ask(path)]).toEqual(['200 MISS', '200 HIT']);
    await waitFor('the link to expire', () => Date.now() >= expiredByMs);
    expect(await ask(path)).toMatch(/^403/);
  });

  it('serves the page, its player and the playlist, with no request outside the path', async () => {
    const page = await newPage();
    const urls = [];
    page.on('request', (request) => request.url().startsWith('http') && urls.push(request.url()));
    await page.goto(`${base}/`);
    await page.locator('a:has(img[src*=poster])').first().click();
    await playsThrough(page, 1);
    await page.getByText('Open elsewhere').click();
    expect(await page.locator('.links input').first().inputValue()).toContain(`${base}/stream/${id}/`);
    await page.goto(`${base}/#/folders`);
    await expect
      .poll(() =>
        page
          .locator('.collection img')
          .first()
          .evaluate((img) => img.naturalWidth),
      )
      .toBeGreaterThan(0);
    expect(urls.filter((url) => !url.startsWith(`${base}/`))).toEqual([]);
    expect(await fetchText(`${base}/playlist.m3u`)).toContain(`${base}/stream/${id}/native.ts`);
  });

  it('gives the new pictures as soon as a file has been replaced', async () => {
    const manifest = `${base}/stream/${id}/master.m3u8`;
    expect((await checkStream(manifest, truthOf(SMALL))).faults).toEqual([]);
    const other = { ...SMALL, fromSec: 20, toSec: 26 };
    copyFileSync(await writeRecording(tempFolder(), 'b.ts', other), join(library, 'a.ts'));
    utimesSync(join(library, 'a.ts'), 2000, 2000);
    await expect.poll(async () => Math.round((await server.item('a.ts')).durationSec)).toBe(6);
    const replaced = `${base}/stream/${(await server.item('a.ts')).id}/master.m3u8`;
    expect((await checkStream(replaced, truthOf(other))).faults).toEqual([]);
  });
});
