import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { ServiceInfoCollector } from '../../../../src/engine/timeline/indexing/service-info-collector.js';
import { parseEvents, parseServiceNames } from '../../../../src/formats/mpegts/service-info/service-info.js';
import { decodeAribText } from '../../../../src/formats/mpegts/text/arib.js';
import { bytes, descriptor, dvbEit, sdt, shortEvent, tdt, utf8Text } from '../../../support/captions/tables.js';

const TOKYO = 'El5~';
const AUDIO_COMPONENT = descriptor(0xc4, [0xf2, 0x03, 0x10, 0x0f, 0xff, 0x5f], 'jpn');
const EVENT = { serviceId: 7, startMs: Date.UTC(2024, 0, 1), durationSec: 3600 };

function titleOf(title: string | Buffer, language: string, { networkId = 1, more = [], isIsdb = false } = {}): string {
  const section = dvbEit({ ...EVENT, descriptors: [shortEvent(title, '', language), ...more] });
  section.writeUInt16BE(networkId, 10);
  return parseEvents(section, isIsdb)[0].title;
}

describe('ARIB text', () => {
  it.each([
    ['kanji and hiragana', `${TOKYO}\xce\x3d\x29`, '東京の秋'],
    ['letters, with a change of size', '\x0e\x89NHK \x8a\x0fAm9g', 'NHK 総合'],
    ['katakana in the right half', '\x1b\x7c\xcb\xe5\xf9\xb9\x1b\x7d\xc7\xb9', 'ニュースです'],
    ['a single shift', `\x1d\x22${TOKYO}`, 'ア東京'],
    ['the marks of a listing', `\x1b\x24\x2b\x3b\x1d\x7a\x56${TOKYO}\x7a\x6a`, '[字]東京[再]'],
    ['a colour and a line break', `\x90\x20\x41${TOKYO}\x0d\xa2`, '東京\nあ'],
    ['one character that is not known', `${TOKYO}\x75\x21\xb5\xf3`, '東京〓さん'],
  ])('is read with %s', (_, sent, text) => {
    expect(decodeAribText(bytes(sent))).toBe(text);
  });

  it('gives no title when it is written in downloaded shapes', () => {
    expect(titleOf('\x1b\x28\x20\x41\x21\x22\x23', 'jpn')).toBe('');
  });

  it('gives a title without control codes or replacement characters from any bytes', () => {
    const isClean = (sent: Uint8Array): boolean =>
      !/[\p{Cc}\ufffd]/u.test(titleOf(Buffer.from(sent), 'jpn', { isIsdb: true }));
    fc.assert(fc.property(fc.uint8Array({ maxLength: 60 }), isClean), { seed: 1, numRuns: 500 });
  });
});

describe('telling ISDB from DVB', () => {
  it.each([
    ['a terrestrial network of Japan', { networkId: 0x7fe0 }],
    ['a satellite network of Japan', { networkId: 4 }],
    ['an audio component descriptor', { more: [AUDIO_COMPONENT] }],
    ['the PMT', { isIsdb: true }],
  ])('reads rare kanji, which look like ASCII, by %s', (_, signs) => {
    expect(titleOf('i,i/', 'jpn', signs)).toBe('薔薇');
  });

  it('goes by the look of Japanese text that has no other sign', () => {
    expect(titleOf(TOKYO, 'jpn')).toBe('東京');
    expect(titleOf(`${TOKYO}\xce`, 'jpn')).toBe('東京の');
    expect(titleOf('Newsline', 'jpn')).toBe('Newsline');
    expect(titleOf(utf8Text('東京'), 'jpn')).toBe('東京');
  });

  it('names a Japanese service', () => {
    const section = sdt([[1, '\x0eNHK\x0fAm9g']]);
    section.writeUInt16BE(0x7fe0, 8);
    expect(parseServiceNames(section)).toEqual([{ programNumber: 1, name: 'NHK総合' }]);
  });

  it('reads Brazil as ISO 8859-15', () => {
    expect(titleOf('SESS\xc3O \xc9 TUDO', 'por', { isIsdb: true })).toBe('SESSÃO É TUDO');
    expect(titleOf('SESS\xc3O', 'por', { more: [AUDIO_COMPONENT] })).toBe('SESSÃO');
  });
});

describe('a show whose title cannot be read', () => {
  it('gives the recording no title, not even that of the next show, and stays out of the guide', () => {
    const log = new ServiceInfoCollector();
    const next = { ...EVENT, startMs: EVENT.startMs + 3_600_000, following: true };
    log.add(tdt(EVENT.startMs));
    log.add(dvbEit({ ...EVENT, descriptors: [shortEvent('\x1f\x01\x8a\x33', '')] }));
    log.add(dvbEit({ ...next, descriptors: [shortEvent('News', '')] }));
    log.add(tdt(next.startMs + 60_000));
    expect(log.detailsOf(7).eventTitle).toBeUndefined();
    expect(log.eventsOf(7).map(({ title }) => title)).toEqual(['News']);
  });
});
