import { hostname } from 'node:os';
import Fastify, { type InjectOptions } from 'fastify';
import { describe, expect, it } from 'vitest';
import { Applications } from '../../../src/access/applications.js';
import { openDatabase } from '../../../src/database/database.js';
import { preference } from '../../../src/database/preferences.js';
import { registerAccess } from '../../../src/http/middleware/access.js';
import { loadSettings } from '../../../src/settings/load.js';
import { tempFolder } from '../../support/temp.js';

const TOKEN = 'a-token-for-these-tests';
const bearer = { authorization: `Bearer ${TOKEN}` };
const LOCAL = '192.168.1.9';
const REMOTE = '203.0.113.5';
const PROXY = '172.18.0.2';
const PLAYER = 'https://player.example';
const DAY_MS = 86_400_000;

/** Builds a server with one route of each kind behind the real hooks. Injected requests open no socket. */
async function guardedApp(token = TOKEN) {
  const time = { nowMs: Date.UTC(2026, 0, 1) };
  const flags = { allowedHosts: 'tv.example', allowedOrigins: PLAYER, trustedProxies: PROXY };
  const { settings } = loadSettings({ flags, env: {}, cwd: '/' });
  const app = Fastify();
  const database = openDatabase(tempFolder('data'));
  const applications = new Applications(database);
  const usedLinks = preference(database, 'links');
  await registerAccess(app, {
    settings,
    token,
    applications,
    usedLinks,
    clock: { nowMs: () => time.nowMs, after: () => () => undefined },
  });
  const served = async () => ({ code: 'served' });
  app.get('/healthz', { config: { open: true } }, served);
  app.put('/open', { config: { open: true } }, served);
  app.get('/items', served);
  app.put('/items', served);
  app.put('/position', { config: { viewerChange: true } }, served);
  await app.register(async (child) => child.route({ method: ['GET', 'PUT'], url: '/stream/:id/*', handler: served }), {
    prefix: '/signed/:grant',
  });

  const send = (line: string, remoteAddress: string, headers: InjectOptions['headers'] = {}, payload?: object) => {
    const [method, url] = line.split(' ') as ['GET', string];
    return app.inject({ method, url, remoteAddress, headers, payload });
  };
  const outcome = async (...request: Parameters<typeof send>): Promise<string> => (await send(...request)).json().code;
  const signIn = async (): Promise<string> =>
    String((await send('POST /api/session', REMOTE, bearer)).headers['set-cookie']).split(';')[0];
  const link = async (body: object) => (await send('POST /api/links', LOCAL, bearer, body)).json();
  return { time, send, outcome, signIn, link };
}

describe('who may do what', async () => {
  const { outcome, send } = await guardedApp();

  it.each([
    ['GET /healthz', 'served', 'served'],
    ['GET /items', 'served', 'TOKEN_REQUIRED'],
    ['PUT /position', 'served', 'TOKEN_REQUIRED'],
    ['PUT /items', 'TOKEN_REQUIRED', 'TOKEN_REQUIRED'],
    ['PUT /open', 'TOKEN_REQUIRED', 'TOKEN_REQUIRED'],
  ])('%s with no token: at home %s, from outside %s', async (line, atHome, outside) => {
    expect(await outcome(line, LOCAL)).toBe(atHome);
    expect(await outcome(line, REMOTE)).toBe(outside);
    expect(await outcome(line, REMOTE, bearer)).toBe('served');
  });

  it.each(['Bearer wrong', `Bearer ${TOKEN}x`, 'Bearer ', TOKEN, `Basic ${TOKEN}`])(
    'refuses "%s"',
    async (authorization) => {
      const response = await send('PUT /items', LOCAL, { authorization });
      expect(response.statusCode).toBe(401);
      expect(response.headers['www-authenticate']).toBe('Bearer');
      expect(response.json().message).toContain('The token is wrong');
    },
  );

  it('does not tell an outsider which routes exist', async () => {
    expect((await send('GET /nothing', REMOTE)).statusCode).toBe(401);
    expect((await send('GET /nothing', LOCAL)).statusCode).toBe(404);
  });

  it('believes only a trusted proxy that a client is at home', async () => {
    expect(await outcome('GET /items', PROXY, { 'x-forwarded-for': LOCAL })).toBe('served');
    expect(await outcome('GET /items', PROXY, { 'x-forwarded-for': REMOTE })).toBe('TOKEN_REQUIRED');
    const refused = await send('GET /items', '127.0.0.1', { 'x-forwarded-for': LOCAL });
    expect(refused.json().message).toContain('--trusted-proxies');
  });
});

describe('host names and origins', async () => {
  const { outcome, send } = await guardedApp();

  it('answers to addresses, its own names and the allowed ones', async () => {
    const own = [hostname(), `${hostname().split('.')[0]}.local:8300`];
    for (const host of ['192.168.1.2:8300', '[::1]:8300', 'localhost', 'TV.example.:443', ...own]) {
      expect(await outcome('GET /items', LOCAL, { host }), host).toBe('served');
    }
  });

  it.each([
    'other.example',
    'localhost.other.example',
    '127.0.0.1.other.example',
    'a.tv.example',
    'localhost:1@a.example',
  ])('refuses the host %s even with the token', async (host) =>
    expect(await outcome('GET /items', LOCAL, { host, ...bearer })).toBe('HOST_NOT_ALLOWED'),
  );

  it.each(['https://other.example', 'null', 'http://localhost:9000', 'http://player.example', ''])(
    'refuses the origin "%s" even with the token',
    async (origin) => {
      for (const line of ['GET /items', 'PUT /position', 'OPTIONS /items']) {
        const response = await send(line, LOCAL, { host: 'localhost:8300', origin, ...bearer });
        expect([response.statusCode, response.json().code]).toEqual([403, 'ORIGIN_NOT_ALLOWED']);
        expect(response.headers['access-control-allow-origin']).toBeUndefined();
      }
    },
  );

  it('knows its own page, also behind a proxy that changes the scheme and host', async () => {
    const direct = { host: '[::1]:8300', origin: 'http://[::1]:8300' };
    expect(await outcome('PUT /position', LOCAL, direct)).toBe('served');
    const proxied = { 'x-forwarded-for': LOCAL, 'x-forwarded-host': 'tv.example', origin: 'https://tv.example' };
    expect(await outcome('PUT /position', PROXY, proxied)).toBe('served');
    expect(await outcome('GET /items', PROXY, { ...proxied, host: 'other.example' })).toBe('HOST_NOT_ALLOWED');
    expect(await outcome('GET /items', PROXY, { ...proxied, 'x-forwarded-host': 'a.example' })).toBe(
      'HOST_NOT_ALLOWED',
    );
  });

  it('answers the preflight of an allowed page from anywhere', async () => {
    const asked = { 'access-control-request-method': 'PUT', 'access-control-request-headers': 'range,authorization' };
    const response = await send('OPTIONS /items', REMOTE, { origin: PLAYER, ...asked });
    expect(response.statusCode).toBe(204);
    expect(response.headers).toMatchObject({
      'access-control-allow-origin': PLAYER,
      'access-control-allow-headers': 'range,authorization',
      'access-control-allow-methods': expect.stringContaining('PUT'),
    });
  });

  it('lets an allowed page read ranges and refusals', async () => {
    const [served, refused] = await Promise.all(
      [LOCAL, REMOTE].map((from) => send('GET /items', from, { origin: PLAYER })),
    );
    expect(served.headers['access-control-expose-headers']).toMatch(/Content-Range.*ETag/);
    expect(served.headers['access-control-allow-credentials']).toBeUndefined();
    expect([refused.statusCode, refused.headers['access-control-allow-origin']]).toEqual([401, PLAYER]);
  });

  it('keeps a cache from giving an answer without CORS headers to an allowed page', async () => {
    expect((await send('GET /items', LOCAL)).headers.vary).toBe('Origin');
  });
});

describe('signing in', () => {
  it('gives a cookie that scripts and other sites cannot use, and that is not the token', async () => {
    const { send } = await guardedApp();
    const plain = (await send('POST /api/session', REMOTE, bearer)).headers['set-cookie'];
    expect(plain).toMatch(/; Path=\/; HttpOnly; SameSite=Strict$/);
    expect(plain).not.toContain(TOKEN);
    const overHttps = await send('POST /api/session', PROXY, { ...bearer, 'x-forwarded-proto': 'https' });
    expect(overHttps.headers['set-cookie']).toContain('; Secure');
  });

  it('lasts 30 days, and cannot be renewed without the token', async () => {
    const { outcome, signIn, time } = await guardedApp();
    const cookie = `theme=dark; ${await signIn()}`;
    time.nowMs += 30 * DAY_MS - 1;
    expect(await outcome('PUT /items', REMOTE, { cookie })).toBe('served');
    expect(await outcome('POST /api/session', REMOTE, { cookie })).toBe('TOKEN_REQUIRED');
    time.nowMs += 1;
    expect(await outcome('PUT /items', REMOTE, { cookie })).toBe('TOKEN_REQUIRED');
  });

  it('outlives a restart but not a change of token', async () => {
    const cookie = await (await guardedApp()).signIn();
    expect(await (await guardedApp()).outcome('PUT /items', LOCAL, { cookie })).toBe('served');
    expect(await (await guardedApp('another')).outcome('PUT /items', LOCAL, { cookie })).toBe('TOKEN_REQUIRED');
  });

  it('is ignored when the request comes from an allowed page of another origin', async () => {
    const { outcome, signIn } = await guardedApp();
    expect(await outcome('PUT /items', LOCAL, { cookie: await signIn(), origin: PLAYER })).toBe('TOKEN_REQUIRED');
  });

  it('ends by clearing the cookie', async () => {
    const { send, signIn } = await guardedApp();
    const response = await send('DELETE /api/session', REMOTE, { cookie: await signIn() });
    expect(response.statusCode).toBe(204);
    expect(response.headers['set-cookie']).toMatch(/^hearthcast_session=; Max-Age=0; Path=\//);
  });
});

describe('signed links', () => {
  it('play from anywhere until they expire', async () => {
    const { outcome, send, link, time } = await guardedApp();
    const { prefix, expiresAt } = await link({ itemId: 'abc', expiresInSec: 60 });
    expect(prefix).toMatch(/^\/signed\/[^/]+\/stream\/abc\/$/);
    expect(expiresAt).toBe('2026-01-01T00:01:00.000Z');
    time.nowMs += 59_999;
    expect(await outcome(`GET ${prefix}720p/0.m4s`, REMOTE)).toBe('served');
    time.nowMs += 1;
    expect((await send(`GET ${prefix}720p/0.m4s`, LOCAL)).json()).toMatchObject({
      code: 'LINK_INVALID',
      message: expect.stringContaining('has expired'),
    });
  });

  it('open nothing but the streams of their own item', async () => {
    const { outcome, link } = await guardedApp();
    const { prefix } = await link({ itemId: 'abc' });
    const prolonged = prefix.replace('/signed/1', '/signed/2');
    const cookie = `hearthcast_session=${prefix.split('/')[2]}`;
    expect(await outcome(`GET ${prefix.replace('/abc/', '/abd/')}master.m3u8`, REMOTE)).toBe('LINK_INVALID');
    expect(await outcome(`GET ${prolonged}master.m3u8`, REMOTE)).toBe('LINK_INVALID');
    expect(await outcome(`PUT ${prefix}master.m3u8`, REMOTE)).toBe('TOKEN_REQUIRED');
    expect(await outcome('GET /items', REMOTE, { cookie })).toBe('TOKEN_REQUIRED');
  });

  it('are made only with the token, and last a day unless told otherwise', async () => {
    const { outcome, link } = await guardedApp();
    expect(await outcome('POST /api/links', LOCAL, {}, { itemId: 'abc' })).toBe('TOKEN_REQUIRED');
    expect((await link({ itemId: 'abc' })).expiresAt).toBe('2026-01-02T00:00:00.000Z');
  });

  it.each([
    {},
    { itemId: 'a/b' },
    { itemId: '..' },
    { itemId: 'a', expiresInSec: 0 },
    { itemId: 'a', expiresInSec: 1e12 },
  ])('are refused for %j', async (body) => {
    const { send } = await guardedApp();
    expect((await send('POST /api/links', LOCAL, bearer, body)).statusCode).toBe(400);
  });
});
