import { once } from 'node:events';
import { request, type IncomingMessage, type OutgoingHttpHeaders } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { beforeAll, describe, expect, it } from 'vitest';
import { ffmpeg } from '../support/programs.js';
import { words } from '../support/recordings/make.js';
import { startServer, type TestServer } from '../support/server.js';
import { tempFolder } from '../support/temp.js';

const PLAYER = 'https://player.example';
/** The server trusts loopback as a proxy, so this makes a request count as one from outside. */
const outside = { 'x-forwarded-for': '203.0.113.5' };

let server: TestServer;
let id: string;
let bearer: OutgoingHttpHeaders;

beforeAll(async () => {
  const folder = tempFolder('library');
  await ffmpeg([...words('-f lavfi -i testsrc2=s=160x90:d=3 -f lavfi -i sine=d=3'), `${folder}/news.ts`]);
  server = await startServer({
    folders: [folder],
    args: ['--trusted-proxies', '127.0.0.1', '--allowed-origins', PLAYER],
  });
  ({ id } = await server.item('news.ts'));
  bearer = { authorization: `Bearer ${server.token}` };
});

/** Unlike fetch, this sends the path and the Host header exactly as given. */
async function send(line: string, headers: OutgoingHttpHeaders = {}, json?: object) {
  const [method, path] = line.split(' ');
  const type = json && { 'content-type': 'application/json' };
  const outgoing = request(server.url, { method, path, headers: { ...type, ...headers } }).end(JSON.stringify(json));
  const [response] = (await once(outgoing, 'response')) as [IncomingMessage];
  return { status: response.statusCode, headers: response.headers, body: (await buffer(response)).toString() };
}

async function refusal(...args: Parameters<typeof send>): Promise<string> {
  const { status, body } = await send(...args);
  return `${status} ${JSON.parse(body).code}`;
}

describe('access to the running server', () => {
  it('shows an outsider the page and nothing of the library', async () => {
    const page = await send('GET /', outside);
    const script = new URL(/<script[^>]* src="([^"]+)"/.exec(page.body)![1], server.url).pathname;
    expect((await send(`GET ${script}`, outside)).status).toBe(200);
    expect((await send('GET /healthz', outside)).status).toBe(200);
    for (const path of [
      '/api/items',
      '/%61pi/items',
      '/api/events',
      `/stream/${id}/native.ts`,
      `/stream/${id}/ts.m3u8`,
    ]) {
      expect(await refusal(`GET ${path}`, outside), path).toBe('401 TOKEN_REQUIRED');
    }
    expect((await send('GET /api/items', { ...outside, ...bearer })).body).toContain('news.ts');
  });

  it('takes a change only with the token or the cookie', async () => {
    const { items } = await server.json<{ items: { id: number }[] }>('/api/transformations');
    const change = { ids: items.map((transformation) => transformation.id) };
    const line = `PUT /api/items/${id}/transformations`;
    expect(await refusal(line, {}, change)).toBe('401 TOKEN_REQUIRED');
    const cookie = (await send('POST /api/session', bearer)).headers['set-cookie']![0].split(';')[0];
    expect((await send(line, { ...outside, cookie, origin: server.url }, change)).status).toBe(200);
    expect(await refusal(line, { cookie, origin: 'https://other.example' }, change)).toBe('403 ORIGIN_NOT_ALLOWED');
  });

  it('does not answer to a foreign name', async () => {
    expect(await refusal('GET /api/items', { host: 'other.example' })).toBe('403 HOST_NOT_ALLOWED');
  });

  it('gives CORS headers to a player on an allowed page', async () => {
    const line = `/stream/${id}/native.ts`;
    const asked = { 'access-control-request-method': 'GET', 'access-control-request-headers': 'range' };
    const preflight = await send(`OPTIONS ${line}`, { origin: PLAYER, ...asked });
    expect(preflight).toMatchObject({ status: 204, headers: { 'access-control-allow-headers': 'range' } });
    const headers = { 'access-control-allow-origin': PLAYER, vary: expect.stringContaining('Origin') };
    expect(await send(`GET ${line}`, { origin: PLAYER, range: 'bytes=0-187' })).toMatchObject({ status: 206, headers });
    expect(await send(`GET /stream/${id}/master.m3u8`, { origin: PLAYER })).toMatchObject({ status: 200, headers });
  });

  it('plays a signed link to its end for an outsider, and nothing else', async () => {
    const { prefix } = JSON.parse((await send('POST /api/links', bearer, { itemId: id })).body);
    const input = [
      '-headers',
      `X-Forwarded-For: ${outside['x-forwarded-for']}\r\n`,
      '-i',
      `${server.url}${prefix}master.m3u8`,
    ];
    const { stdout } = await ffmpeg([...input, ...words('-map 0:v:0 -f framecrc -')]);
    expect(stdout.toString().match(/^0,/gm)).toHaveLength(75);

    expect(await refusal(`GET ${prefix.replace(`/stream/${id}/`, '/stream/other/')}master.m3u8`)).toBe(
      '403 LINK_INVALID',
    );
    expect((await send(`GET ${prefix}../../../../api/items`, outside)).status).toBeOneOf([400, 401, 403, 404]);
  });

  it('describes the routes for sessions and links', async () => {
    const { paths } = await server.json<{ paths: Record<string, object> }>('/api/openapi.json');
    expect(Object.keys(paths['/api/session']).sort()).toEqual(['delete', 'get', 'post']);
    expect(JSON.stringify(paths['/api/links'])).toContain('expiresInSec');
  });
});
