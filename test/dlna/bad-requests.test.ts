import { beforeAll, describe, expect, it } from 'vitest';
import { startServer } from '../support/server.js';
import { tempFolder } from '../support/temp.js';
import { controlPoint, envelope, send } from './control-point.js';

let server, tv;

beforeAll(async () => {
  server = await startServer({ folders: [tempFolder('library')] });
  tv = controlPoint(server);
});

describe('a bad request', () => {
  const browse = (args) => envelope('Browse', { ObjectID: '0', BrowseFlag: 'BrowseMetadata', ...args });
  const withDtd = browse({}).replace('?>', '?><!DOCTYPE x [<!ENTITY e "0">]>').replace('>0<', '>&e;<');

  it.each([
    ['nothing', '', 402, /XML/],
    ['half an envelope', browse({}).slice(0, 150), 402, /XML/],
    ['a DTD', withDtd, 402, /DTD/],
    ['an entity', browse({}).replace('>0<', '>&e;<'), 402, /entity/],
    ['deep nesting', '<a>'.repeat(17) + '</a>'.repeat(17), 402, /16 deep/],
    ['too many bytes', browse({ Filter: 'x'.repeat(66_000) }), 402, /65536 bytes/],
    ['no envelope', '<Browse/>', 401, /envelope/],
    ['an unknown action', envelope('constructor'), 401, /constructor/],
    ['a missing argument', envelope('Browse', { ObjectID: '0' }), 402, /BrowseFlag/],
    ['a negative index', browse({ StartingIndex: -1 }), 402, /StartingIndex/],
    ['an unknown object', browse({ ObjectID: '<none>' }), 701, /<none>/],
    ['an unknown order', browse({ SortCriteria: '+title; DROP TABLE objects' }), 709, /dc:title/],
    ['broken criteria', envelope('Search', { ContainerID: '0', SearchCriteria: 'dc:title contains' }), 708, /quotes/],
    ['an unknown container', envelope('Search', { ContainerID: 'x', SearchCriteria: '*' }), 710, /container/],
  ])('with %s gets the UPnP fault', async (_, body, code, cause) => {
    expect(await tv.post(body)).toMatchObject({
      status: 500,
      errorCode: String(code),
      errorDescription: expect.stringMatching(cause),
    });
  });

  it('is none for a byte-order mark, UTF-16 or a C string', async () => {
    for (const body of [
      Buffer.from(`\ufeff${browse({})}`),
      Buffer.from(`\ufeff${browse({})}`, 'utf16le'),
      `\r\n${browse({})}\0`,
    ]) {
      expect(await tv.post(body)).toMatchObject({ status: 200, NumberReturned: '1' });
    }
  });

  it("from another site's page is refused", async () => {
    const reply = await send(
      `${server.url}/dlna/ContentDirectory/control`,
      { Origin: 'https://example.org' },
      'POST',
      browse({}),
    );
    expect(reply.status).toBe(403);
  });
});
