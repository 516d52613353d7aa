import { expect, it } from 'vitest';
import { describeStream } from '../../../../src/formats/mpegts/stream-types.js';

const TELETEXT_TAG = 0x56;
const PRIVATE_DATA = 0x06;
const TYPE = { initialPage: 1, subtitles: 2, hardOfHearing: 5 };

function pagesOf(...entries: [language: string, type: number, magazine: number, page: number][]) {
  const body = Buffer.from(
    entries.flatMap(([language, type, magazine, page]) => [...Buffer.from(language), (type << 3) | magazine, page]),
  );
  return describeStream({ pid: 0x200, streamType: PRIVATE_DATA, descriptors: [{ tag: TELETEXT_TAG, body }] }, []).pages;
}

it.each([
  [0, 0x888],
  [1, 0x188],
  [7, 0x788],
])('reads magazine %i of a teletext descriptor into the page number', (magazine, page) => {
  expect(pagesOf(['eng', TYPE.subtitles, magazine, 0x88])).toEqual([{ page, language: 'eng', role: 'main' }]);
});

it('lists the subtitle pages of a teletext descriptor with their roles, and no other page', () => {
  expect(pagesOf(['deu', TYPE.initialPage, 1, 0x00], ['deu', TYPE.hardOfHearing, 0, 0x01])).toEqual([
    { page: 0x801, language: 'deu', role: 'hard-of-hearing' },
  ]);
});
