import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { withAnnounced } from '../../../src/guide/eit.js';
import { XmltvReader } from '../../../src/guide/xmltv/reader.js';
import { timeReader } from '../../../src/guide/xmltv/time.js';
import { xmlText } from '../../../src/guide/xmltv/xml-text.js';

const programme = (body: string, times = 'start="20260301201500 +0100" stop="202603012145 +0100"') =>
  `<programme ${times} channel="one">${body}</programme>`;
const guideOf = (body: string, encoding = 'UTF-8', doctype = '') =>
  `<?xml version="1.0" encoding="${encoding}"?>\n${doctype}<tv>\n${body}\n</tv>\n`;
const KOELN = programme('<title>Köln – Düsseldorf</title>');

/** The file is handed over seven bytes at a time, so that every element of it is cut somewhere. */
async function read(content: string | Buffer, { languages = [], maxBytes = undefined, step = 7 } = {}) {
  const bytes = Buffer.from(content);
  const airings = [];
  const pieces = Array.from({ length: Math.ceil(bytes.length / step) }, (_, i) =>
    bytes.subarray(i * step, (i + 1) * step),
  );
  const reader = new XmltvReader(
    { channel() {}, airing: (_, airing) => airings.push(airing) },
    { zone: 'UTC', languages },
  );
  for await (const text of xmlText(Readable.from(pieces), maxBytes)) reader.push(text);
  reader.end();
  return { airings, titles: airings.map(({ title }) => title), problems: reader.problems };
}

describe('an XMLTV file', () => {
  const wide = Buffer.from(guideOf(KOELN, 'UTF-16'), 'utf16le');
  it.for(
    Object.entries({
      'with a mark': `\ufeff${guideOf(KOELN, 'ISO-8859-1')}`,
      'with CRLF, after blank lines': `\r\n\r\n${guideOf(KOELN).replaceAll('\n', '\r\n')}`,
      'in its declared code page': Buffer.from(guideOf(KOELN.replace('–', '\x96'), 'ISO-8859-1'), 'latin1'),
      'in UTF-16 with a mark': Buffer.concat([Buffer.of(0xff, 0xfe), wide]),
      'in UTF-16BE with none': Buffer.from(wide).swap16(),
      'that only says UTF-16': guideOf(KOELN, 'UTF-16'),
      gzipped: gzipSync(guideOf(KOELN)),
      'gzipped twice': gzipSync(gzipSync(wide)),
    }),
  )('is read the same %s', async ([, content]) => {
    expect(await read(content)).toMatchObject({
      airings: [
        {
          title: 'Köln – Düsseldorf',
          startMs: Date.parse('2026-03-01T19:15Z'),
          endMs: Date.parse('2026-03-01T20:45Z'),
        },
      ],
      problems: [],
    });
  });

  it('has a bad byte replaced, and a programme that lacks something passed over, each with its line', async () => {
    const body = [
      programme('<title>K\xf6ln</title>'),
      programme(''),
      programme('<title>A</title>', 'start="tonight"'),
    ].join('\n');
    expect(await read(Buffer.from(guideOf(body), 'latin1'))).toMatchObject({
      titles: ['K\ufffdln'],
      problems: [
        [3, /byte/],
        [4, /no title/],
        [5, /"tonight", is no time/],
      ].map(([line, reason]) => ({ line, reason: expect.stringMatching(reason) })),
    });
  });

  it("has its entities decoded once, and its DOCTYPE's left as they are written", async () => {
    const doctype =
      '<!DOCTYPE tv SYSTEM "http://127.0.0.1:9/x.dtd" [<!ENTITY a "aaa"><!ENTITY b "&a;&a;"><!ENTITY c SYSTEM "file:///etc/passwd">]>';
    const titles = [
      '&lt;b&gt; &amp;amp; &#233;&#xe9;&eacute;',
      'Tom & Jerry\x01',
      '&b; &c;',
      '<![CDATA[A &amp; <B>]]>',
    ];
    const body = titles.map((title) => programme(`<title>${title}</title>`)).join('');
    expect((await read(guideOf(body, 'UTF-8', doctype))).titles).toEqual([
      '<b> &amp; ééé',
      'Tom & Jerry',
      '&b; &c;',
      'A &amp; <B>',
    ]);
  });

  it('gives the most wanted language, the episode, the series and whether it is new', async () => {
    const body =
      programme(`<title lang="es">Hola</title><title lang="de">Hallo</title><sub-title>Pilot</sub-title><previously-shown/>
      <episode-num system="xmltv_ns">1 . 4/10 . 1/2</episode-num><episode-num system="dd_progid">SH01234567.0000</episode-num>`);
    expect((await read(guideOf(body))).titles).toEqual(['Hola']);
    expect((await read(guideOf(body), { languages: ['fr', 'de'] })).airings).toMatchObject([
      {
        title: 'Hallo',
        episodeTitle: 'Pilot',
        episode: 'S02E05 part 2',
        episodeKey: 'S02E05 part 2',
        seriesId: 'EP01234567',
        isNew: false,
      },
    ]);
  });

  it.for([
    ['', /empty/],
    ['#EXTM3U', /no XML/],
    ['<html><body>Log in</body></html>', /starts with <html>/],
    [guideOf(KOELN).slice(0, -20), /cut short, at line 3/],
    [guideOf('<programme></channel>'), /line 3 is no valid XML/],
    [guideOf('<a>'.repeat(40)), /32 elements deep/],
    [guideOf(KOELN, 'EBCDIC-9'), /"EBCDIC-9", is unknown/],
    [gzipSync(guideOf(KOELN)).subarray(0, -12), /unexpected end/],
  ])('is refused with its fault: %#', async ([content, fault]) => {
    await expect(read(content)).rejects.toThrow(fault);
  });

  it('is refused if it, or one entry, is too large', async () => {
    const large = gzipSync(guideOf(programme(`<title>${'x'.repeat(3e6)}</title>`)));
    await expect(read(large, { step: 4096, maxBytes: 2 ** 19 })).rejects.toThrow('larger than 0.5 MB');
    await expect(read(large, { step: 4096 })).rejects.toThrow('more than a million characters');
  });
});

it.for([
  ['20260301201530 -0330', '2026-03-01T23:45:30Z'],
  ['202603012015+01:00', '2026-03-01T19:15Z'],
  ['202607012015 BST', '2026-07-01T19:15Z'],
  ['202603012015', '2026-03-01T19:15Z'],
  ['20260701201500', '2026-07-01T18:15Z'],
  ['202603290230', '2026-03-29T01:30Z'],
  ['202603290330', '2026-03-29T01:30Z'],
  ['202610250230', '2026-10-25T00:30Z'],
  ['202610250300', '2026-10-25T02:00Z'],
  ['20260230120000 +0000', undefined],
  ['202603012015 IST', undefined],
])('reads the time %s, in a source for Berlin', ([text, time]) => {
  expect(timeReader('Europe/Berlin')(text)).toBe(time && Date.parse(time));
});

it("lets a channel's later announcement of a show replace its earlier one", () => {
  const event = (title: string, startMin: number) => ({
    title,
    startMs: startMin * 60_000,
    durationSec: 1800,
    description: '',
  });
  const known = withAnnounced([], [event('News', 0), event('Film', 30)], 0);
  expect(
    withAnnounced(known, [event('Film', 40), event('Film', 30)], 0).map(({ title, startMs }) => [
      title,
      startMs / 60_000,
    ]),
  ).toEqual([
    ['News', 0],
    ['Film', 40],
  ]);
});
