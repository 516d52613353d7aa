import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { relayArgs } from '../../../src/engine/ffmpeg/args/relay.js';
import { shownLocation } from '../../../src/live/channel.js';
import { identify } from '../../../src/live/lists/channel-ids.js';
import { loadList } from '../../../src/live/lists/load-list.js';
import { parseM3u } from '../../../src/live/lists/m3u.js';
import { RtpReorderer } from '../../../src/live/sources/rtp.js';
import { tempFolder } from '../../support/temp.js';

const AT = 'http://127.0.0.1:9';
const LIST = `#EXTM3U
#EXTINF:-1 tvg-id="one.de" tvg-name="Eins, HD" tvg-logo="${AT}/a,b.png" group-title="Spaß, Spiel",Eins: Köln, München
${AT}/1.ts
#EXTINF:0 tvg-chno=7,Télé Deux
#EXTGRP:Français
#EXTVLCOPT:http-user-agent=Box/1.0 (a, b)
${AT}/2.ts
`;
const ENTRIES = [
  { name: 'Eins: Köln, München', group: 'Spaß, Spiel', guideId: 'one.de', addresses: [{ url: `${AT}/1.ts` }] },
  {
    name: 'Télé Deux',
    number: '7',
    group: 'Français',
    addresses: [{ url: `${AT}/2.ts`, userAgent: 'Box/1.0 (a, b)' }],
  },
];

function load(content: string | Buffer) {
  const path = join(tempFolder('list'), 'list.m3u');
  writeFileSync(path, content);
  return loadList(path, new AbortController().signal);
}

describe('an M3U list', () => {
  it.each([
    ['UTF-8', LIST],
    ['a byte-order mark', `\ufeff${LIST}`],
    ['UTF-16', Buffer.from(`\ufeff${LIST}`, 'utf16le')],
    ['big-endian UTF-16', Buffer.from(`\ufeff${LIST}`, 'utf16le').swap16()],
    ['Latin-1', Buffer.from(LIST, 'latin1')],
    ['CRLF', LIST.replaceAll('\n', '\r\n')],
    ['CR', LIST.replaceAll('\n', '\r')],
    ['indents and empty lines', LIST.replaceAll('\n', ' \n\n\t')],
    ['no header and no last line end', LIST.slice(8, -1)],
    ['gzip', gzipSync(LIST)],
  ])('gives the same channels with %s', async (_, content) => {
    expect(await load(content)).toEqual({ kind: 'm3u', entries: ENTRIES, problems: [] });
  });

  it('reports junk by its line number, without quoting it, and keeps the rest', () => {
    const lines = ['#EXTM3U', '==== secret ====', '#EXTINF:-1,Lost', '#EXTINF:-1,Kept', `${AT}/1.ts`];
    const { entries, problems } = parseM3u(lines.join('\n'));
    expect([entries.map(({ name }) => name), problems.map(({ line }) => line)]).toEqual([['Kept'], [2, 3]]);
    expect(JSON.stringify(problems)).not.toContain('secret');
  });

  it.each([
    '/etc/passwd',
    'file:///etc/passwd',
    'C:\\film.ts',
    'concat:a.ts|b.ts',
    'pipe:0',
    'subfile,,start,0,:a',
    '-i',
  ])('may not name %s', (location) => {
    const { entries, problems } = parseM3u(`#EXTINF:-1,Local\n${location}`);
    expect([entries, problems.length > 0]).toEqual([[], true]);
  });

  it('takes a repeated entry as a backup, and reads what players add to a URL', () => {
    const urls = [`${AT}/a|User-Agent=Kodi%2F20`, 'udp://@239.1.1.1:1234#program=28106', 'relative.ts'];
    const { entries } = parseM3u(urls.map((url) => `#EXTINF:-1,One\n${url}`).join('\n'), `${AT}/lists/all.m3u`);
    expect(entries.map(({ addresses }) => addresses)).toEqual([
      [
        { url: `${AT}/a`, userAgent: 'Kodi/20' },
        { url: 'udp://239.1.1.1:1234', programNumber: 28106 },
        { url: `${AT}/lists/relative.ts` },
      ],
    ]);
  });

  it('may have 50,000 entries, each with an id of its own', async () => {
    const { entries } = await load(
      Array.from({ length: 50_000 }, (_, n) => `#EXTINF:-1,Channel ${n}\n${AT}/${n}\n`).join(''),
    );
    expect(new Set(identify(entries, [], new Set()).map(({ id }) => id)).size).toBe(50_000);
  });

  it.each([
    ['an error page', '<html>Account expired</html>', /lists no channel \(line 1/],
    ['a recording', Buffer.from([0x47, 0x40, 0, 0x10, 0, 0, 0xb0, 1]), /no text/],
    ['damaged gzip', gzipSync(LIST).subarray(0, 40), /gzip data is damaged/],
  ])('is refused with its cause if it is %s', async (_, content, words) => {
    await expect(load(content)).rejects.toThrow(words);
  });
});

describe("a channel's id", () => {
  const entry = (name: string, url: string, guideId?: string) => ({ name, guideId, addresses: [{ url }] });

  it('survives new URLs, a new name, a new order and a time away', () => {
    const first = identify(
      [entry('One', 'a', 'one.tv'), entry('Two', 'b'), entry('Three', 'c'), entry('Four', 'd')],
      [],
      new Set(),
    );
    const second = identify(
      [entry('Three HD', 'c'), entry('Two', 'y'), entry('One HD', 'x', 'one.tv')],
      first,
      new Set(),
    );
    expect(second.map(({ id }) => id)).toEqual([2, 1, 0].map((position) => first[position].id));
    expect(identify([entry('Four', 'z')], second, new Set())[0].id).toBe(first[3].id);
  });
});

describe('a URL', () => {
  it.each([
    ['http://me:secret@tv.example:8080/live/secret/1.ts?key=secret', 'http://tv.example:8080'],
    ['rtsp://me:12/secret@tv.example/1', 'rtsp://…'],
    ['srt://tv.example:9000?passphrase=secret', 'srt://tv.example:9000'],
  ])('such as %s is shown as %s', (url, shown) => expect(shownLocation(url)).toBe(shown));

  it.each(['https://tv.example/a.m3u8', 'rtsps://tv.example/a', 'srt://tv.example:9'])(
    'such as %s cannot lead ffmpeg to a file',
    (url) => {
      const args = relayArgs({ url });
      expect(args.indexOf('-protocol_whitelist')).toBeLessThan(args.indexOf('-i'));
      expect(args[args.indexOf('-protocol_whitelist') + 1]).toMatch(/^((https?|tcp|tls|crypto|udp|rtp|srt),?)+$/);
    },
  );
});

describe('RTP', () => {
  const datagram = (sequence: number, senderId = 0) =>
    Buffer.from([0x80, 33, sequence >> 8, sequence, ...Array(7).fill(0), senderId, sequence]);
  const passed = (sequences: number[]) => {
    const order = new RtpReorderer();
    return sequences.flatMap((sequence) => order.push(datagram(sequence))).map(([first]) => first);
  };

  it('is put in order, each datagram once, across the wrap of its numbers', () => {
    expect(passed([0xfffe, 0, 0xffff, 0xffff, 2, 1, 0])).toEqual([0xfe, 0xff, 0, 1, 2]);
  });

  it('follows a sender that starts again with lower numbers', () => {
    const order = new RtpReorderer();
    const sent = [200, 203, 202].map((n) => datagram(n, 1));
    const given = [...sent, datagram(7, 2), datagram(8, 2)].flatMap((each) => order.push(each));
    expect(given.map(([first]) => first)).toEqual([200, 202, 203, 7, 8]);
  });

  it('goes on behind a datagram that is lost', () => {
    const sent = [...Array(50).keys()].filter((sequence) => sequence !== 3);
    expect(passed(sent)).toEqual(sent);
  });
});
