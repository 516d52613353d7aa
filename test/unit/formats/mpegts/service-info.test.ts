import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import {
  parseBroadcastTimeMs,
  parseEventPids,
  parseEvents,
  parseServiceNames,
} from '../../../../src/formats/mpegts/service-info/service-info.js';
import { damaged, FUZZ } from '../../../support/captions/fuzz.js';
import * as tables from '../../../support/captions/tables.js';

const { atscEit, atscText, bytes, dvbEit, extendedEvent, mgt, sdt, shortEvent, stt, tdt, tot, utf8Text, vct } = tables;
const START_MS = Date.UTC(2024, 1, 29, 20, 15, 30);
const EVENT = { serviceId: 7, startMs: START_MS, durationSec: 6330, descriptors: [shortEvent('News', 'The day.')] };
const CHANNEL = { name: 'KQED-HD', programNumber: 3, sourceId: 9 };

describe('DVB names', () => {
  it('names each program that has a name', () => {
    const section = sdt([
      [1, 'One'],
      [2, ''],
      [0x1234, 'Three'],
    ]);
    expect(parseServiceNames(section)).toEqual([
      { programNumber: 1, name: 'One' },
      { programNumber: 0x1234, name: 'Three' },
    ]);
  });

  it('ignores other multiplexes, and a table that is not yet in force', () => {
    expect(parseServiceNames(sdt([[1, 'Other']], 0x46))).toEqual([]);
    expect(parseServiceNames(sdt([[1, 'Next']]).fill(0xc0, 5, 6))).toEqual([]);
  });

  it.each<[string, string | Buffer, string]>([
    ['ISO 6937', 'T\xc2el\xc2e \xe8\xc2od\xc2z \xcfCT Stra\xfbe 5\xa4', 'Télé Łódź ČT Straße 5€'],
    ['ISO 6937 with no accents', 'K\xf9benhavn \xe9ST', 'København ØST'],
    ['undeclared Latin-1', 'R\xe9alis\xe9 \xe0 Paris', 'Réalisé à Paris'],
    ['undeclared UTF-8', Buffer.from('Télé'), 'Télé'],
    ['ISO 8859-5', '\x01\xbc\xd8\xe0', 'Мир'],
    ['ISO 8859-9 with emphasis', '\x05\x86K\xfd\xfe\x87 TV', 'Kış TV'],
    ['ISO 8859-15', '\x0b\xbduvre \xa4', 'œuvre €'],
    ['ISO 8859-2 by its long selector', '\x10\x00\x02\xa3\xf3d\xbc', 'Łódź'],
    ['UCS-2 with a line break', bytes([0x11], Buffer.from('Ω\ue08a日本', 'utf16le').swap16()), 'Ω 日本'],
    ['GB 2312', '\x13\xd6\xd0\xce\xc4', '中文'],
    ['UTF-8 with control codes', utf8Text('\ue086Süd\ue087\0 📺'), 'Süd 📺'],
    ['UTF-8 that is cut inside its last character', '\x15Caf\xc3', 'Caf'],
  ])('reads %s', (_, sent, name) => {
    expect(parseServiceNames(sdt([[1, sent]]))[0].name).toBe(name);
  });

  it.each([
    ['compressed text', '\x1f\x01\x8a\x33'],
    ['a reserved table', '\x08Plain'],
    ['a reserved selector', '\x16Plain'],
    ['a part of ISO 8859 that does not exist', '\x10\x00\x0cPlain'],
    ['broken UTF-8', '\x15Caf\xe9 noir'],
    ['a code that its table leaves empty', '\x03A\xd2B'],
    ['half a surrogate pair', '\x11\xd8\x00\x00A'],
    ['Cyrillic that names no table', '\xbd\xde\xd2\xde\xe1\xe2\xd8 24'],
    ['text with escapes that names no table', 'F|K\\\x1b|\xc6\xec\xd3'],
  ])('gives no name for %s', (_, sent) => {
    expect(parseServiceNames(sdt([[1, sent]]))).toEqual([]);
  });
});

describe('DVB events', () => {
  const descriptionOf = (...descriptors: Buffer[]): string =>
    parseEvents(dvbEit({ ...EVENT, descriptors }))[0].description;

  it('tells the present show from the following one', () => {
    const event = { serviceId: 7, startMs: START_MS, durationSec: 6330, title: 'News', description: 'The day.' };
    expect(parseEvents(dvbEit(EVENT))).toEqual([{ ...event, present: true }]);
    expect(parseEvents(dvbEit({ ...EVENT, following: true }))).toEqual([{ ...event, present: false }]);
  });

  it('reads an event with no start and no descriptors', () => {
    expect(parseEvents(dvbEit({ serviceId: 7, durationSec: 0, descriptors: [] }))).toEqual([
      { serviceId: 7, startMs: undefined, durationSec: 0, title: '', description: '', present: true },
    ]);
  });

  it.each([0x4f, 0x50])('ignores table %i', (tableId) => {
    expect(parseEvents(dvbEit({ ...EVENT, tableId }))).toEqual([]);
  });

  it('joins long text in the order of its numbers, even inside a character', () => {
    const parts = [extendedEvent(1, '\x15\xa9 ouvert.\xc2\x8aFin.'), extendedEvent(0, '\x15Le caf\xc3')];
    expect(descriptionOf(shortEvent('Film', 'Drame.'), ...parts)).toBe('Drame.\nLe café ouvert.\nFin.');
  });

  it('does not repeat a summary that the long text begins with', () => {
    expect(descriptionOf(shortEvent('Film', 'A tale'), extendedEvent(0, 'A tale of two.'))).toBe('A tale of two.');
  });

  it('keeps to the language of the title', () => {
    const french = [shortEvent('Titre', 'Court', 'fra'), extendedEvent(0, 'Longue', [], 'fra')];
    expect(descriptionOf(shortEvent('Title', 'Short'), ...french, extendedEvent(0, 'Long'))).toBe('Short\nLong');
  });

  it('lists items after the text', () => {
    const parts = [extendedEvent(0, 'Plot.', [['Cast', 'Ann, B']]), extendedEvent(1, '', [['', 'ob']])];
    expect(descriptionOf(...parts)).toBe('Plot.\nCast: Ann, Bob');
  });
});

describe('ATSC tables', () => {
  it.each([0xc8, 0xc9])('names the digital channels of this multiplex from table %i', (tableId) => {
    const longName = tables.descriptor(0xa0, atscText([[0, 0, 'Kids and Family']]));
    const channels = [
      { ...CHANNEL, descriptors: [longName] },
      { name: '', programNumber: 4, sourceId: 10, descriptors: [longName] },
      { name: 'Analog', programNumber: 0xffff, sourceId: 11 },
      { name: 'Other', programNumber: 3, sourceId: 12, transportStreamId: 2 },
    ];
    expect(parseServiceNames(vct(channels, tableId))).toEqual([
      CHANNEL,
      { name: 'Kids and Family', programNumber: 4, sourceId: 10 },
    ]);
  });

  it('names the channels of a multiplex that was renumbered', () => {
    expect(parseServiceNames(vct([{ ...CHANNEL, transportStreamId: 2 }]))).toEqual([CHANNEL]);
  });

  it('reads events, with their times in UTC', () => {
    const events = ['Nova', 'Señor'].map((title, index) => ({
      startMs: START_MS + index * 3_600_000,
      durationSec: 3600,
      title,
    }));
    const section = atscEit(
      9,
      events.map((event) => ({ ...event, title: atscText([[0, 0, event.title]]) })),
    );
    expect(parseEvents(section)).toEqual(
      events.map((event) => ({ ...event, serviceId: 9, description: '', present: false })),
    );
  });

  it.each([
    ['UTF-16', atscText([[0, 0x3f, [0xd5, 0x5c, 0x00, 0x21]]]), '한!'],
    ['another Unicode page', atscText([[0, 0x04, [0x14, 0x30]]]), 'Да'],
    ['compressed text', atscText([[1, 0xff, [0x43, 0x28]]]), ''],
    ['compressed text and then plain', atscText([[2, 0xff, [0x43]]], [[0, 0, 'Plain']]), 'Plain'],
    ['no text', Buffer.alloc(0), ''],
  ])('reads a title of %s', (_, title, text) => {
    expect(parseEvents(atscEit(9, [{ startMs: START_MS, durationSec: 60, title }]))[0].title).toBe(text);
  });

  it('finds the PIDs of the first two event tables', () => {
    const section = mgt([0x0000, 0x0101, 0x0100, 0x0102, 0x0200].map((type, index) => [type, 0x1d00 + index]));
    expect(parseEventPids(section)).toEqual([0x1d02, 0x1d01]);
    expect(parseEventPids(vct([CHANNEL]))).toEqual([]);
  });
});

describe('broadcast time', () => {
  it('reads the TDT, the TOT and the STT with its own count of leap seconds', () => {
    const sections = [tdt(START_MS), tot(START_MS), stt(START_MS, 13), sdt([])];
    expect(sections.map(parseBroadcastTimeMs)).toEqual([START_MS, START_MS, START_MS, undefined]);
  });

  it('reads the example in the DVB standard', () => {
    expect(parseBroadcastTimeMs(Buffer.from('707005c079124500', 'hex'))).toBe(Date.UTC(1993, 9, 13, 12, 45));
  });
});

it('gives clean values from flipped, cut and repeated bytes', () => {
  const title = atscText([[0, 0, 'Nova']], [[0, 0x3f, [0, 65]]]);
  const sections = [
    sdt(['\x10\x00\x02A', '\x11\0A', '\x05A', '\x12A', 'T\xc2e'].map((name, index) => [index, name])),
    dvbEit({ ...EVENT, descriptors: [shortEvent('A', 'B'), extendedEvent(0, utf8Text('é'), [['C', 'D']])] }),
    vct([CHANNEL, { ...CHANNEL, name: '', descriptors: [tables.descriptor(0xa0, title)] }]),
    atscEit(9, [{ startMs: START_MS, durationSec: 60, title }]),
    mgt([[0x0100, 0x1d00]]),
    stt(START_MS),
    tdt(START_MS),
  ];
  fc.assert(
    fc.property(fc.oneof(...sections.map(damaged)), (section) => {
      const names = parseServiceNames(section);
      const events = parseEvents(section);
      const lines = [
        ...names.map(({ name }) => name),
        ...events.flatMap((e) => [e.title, ...e.description.split('\n')]),
      ];
      const times = [parseBroadcastTimeMs(section), ...events.flatMap((event) => [event.startMs, event.durationSec])];
      const numbers = [...times.filter((time) => time !== undefined), ...parseEventPids(section)];
      expect(lines.filter((line) => /\p{Cc}|\p{Cs}|undefined/u.test(line))).toEqual([]);
      expect(numbers.filter((number) => !Number.isInteger(number) || number < 0)).toEqual([]);
    }),
    { ...FUZZ, numRuns: 5000 },
  );
});
