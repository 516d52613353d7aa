import { describe, expect, it } from 'vitest';
import { formatClock, formatSize, shellQuote } from '../../src/web/format.js';
import { HOME, hrefOf, parseRoute, type Route } from '../../src/web/routes.js';
import { run } from '../support/programs.js';

describe('routes', () => {
  it.each<Route>([
    HOME,
    { page: 'guide', search: 'a', pageNumber: 2, fromMs: 1.8e12 },
    {
      page: 'library',
      tab: 'folders',
      collectionId: 'a1',
      search: 'Tom & Jerry #1? 100% 🎬',
      sort: '-title',
      pageNumber: 3,
    },
    { page: 'watch', itemId: 'a1-B2_c3' },
  ])('reads back the address of %o', (route) => {
    expect(parseRoute(new URL(hrefOf(route), 'http://127.0.0.1/').hash)).toEqual(route);
  });

  it.each(['', '#/nowhere', '#/?sort=colour&page=0', '#/?page=1e9', '#/watch/', '#/watch/../status', '#/watch/%'])(
    'takes "%s" to the library',
    (hash) => {
      expect(parseRoute(hash)).toEqual(HOME);
    },
  );
});

it('writes lengths as a player does', () => {
  expect([0, 59.6, 245, 3599.7, 45_296].map(formatClock)).toEqual(['0:00', '1:00', '4:05', '1:00:00', '12:34:56']);
});

it('writes sizes in the unit that fits', () => {
  expect([0, 1500, 48e6, 4.25e9, 2e15].map(formatSize)).toEqual([
    '0 bytes',
    ...['1.5 kB', '48 MB', '4.3 GB', '2000 TB'].map((text) => text.replace(' ', '\u00a0')),
  ]);
});

it('quotes a name so that a shell takes it as it is, less its control characters', async () => {
  const name = `it's "$(echo no)" \`echo no\` \\ & ;`;
  const { stdout } = await run('sh', ['-c', `printf %s ${shellQuote(`${name}\n\x03`)}`]);
  expect(stdout.toString()).toBe(`${name}__`);
});
