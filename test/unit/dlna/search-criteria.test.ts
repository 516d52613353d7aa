import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { ObjectTable } from '../../../src/dlna/directory/object-table.js';
import { orderOf } from '../../../src/dlna/directory/properties.js';
import { parseSearchCriteria } from '../../../src/dlna/directory/search-criteria.js';
import { parseSoapCall, UpnpFault } from '../../../src/dlna/upnp/soap.js';
import { element, embedded, textElements } from '../../../src/dlna/upnp/xml.js';

const ALL = { order: undefined, offset: 0, limit: 100 };
const anyText = fc.string({
  unit: fc.oneof(
    fc.constantFrom(...'"\\\'&<>;%_?()', '&amp;', '\0', '\ud800'),
    fc.string({ unit: 'binary', maxLength: 1 }),
  ),
});
const item = (id: string, title: string) => ({
  id,
  parentId: '0',
  class: 'object.item',
  title,
  mediaId: id,
  refId: null,
  rank: 0,
});

describe('search criteria', () => {
  it('bind every value, and keep it out of the SQL', () => {
    expect(parseSearchCriteria('dc:title="a\\"b" AND(res@size>="12" or @refID exists false)')).toEqual({
      sql: 'folded_title = ? AND (size_bytes >= ? OR ref_id IS NULL)',
      values: ['a"b', 12],
    });
  });

  it('find an item by any title that it can have', () => {
    const table = new ObjectTable();
    const property = fc.property(anyText, (title) => {
      table.put(item('it', title));
      const condition = parseSearchCriteria(`dc:title = "${title.replace(/["\\]/g, '\\$&')}"`);
      expect(table.search('0', condition, ALL).total).toBe(1);
    });
    fc.assert(property, { seed: 1 });
  });

  it('are refused with fault 708, or else make valid SQL', () => {
    const table = new ObjectTable();
    const comparisons = [
      'dc:title contains "x"',
      'upnp:album exists true',
      'res@duration<"1:00:00"',
      'upnp:class derivedfrom "y"',
    ];
    const word = fc.constantFrom(
      ...comparisons,
      ...comparisons,
      'and',
      'or',
      'and',
      'or',
      '(',
      ')',
      '"',
      '!',
      '@id',
      '*',
      ';',
    );
    let valid = 0;
    const property = fc.property(fc.array(word, { minLength: 1, maxLength: 5 }), (words) => {
      try {
        table.search('0', parseSearchCriteria(words.join(' ')), ALL);
        valid++;
      } catch (error) {
        expect(error).toMatchObject({ code: 708 });
      }
    });
    fc.assert(property, { seed: 1, numRuns: 2000 });
    expect(valid).toBeGreaterThan(100);
  });

  it('have limits on nesting and length, and name them', () => {
    const nested = (depth: number) => `${'('.repeat(depth)}@id = "1"${')'.repeat(depth)}`;
    const joined = (count: number) => Array(count).fill('@id = "1"').join(' or ');
    expect([nested(16), joined(64)].map((criteria) => parseSearchCriteria(criteria).values.length)).toEqual([1, 64]);
    expect(() => parseSearchCriteria(nested(17))).toThrow(/16 deep/);
    expect(() => parseSearchCriteria(joined(65))).toThrow(/64 comparisons/);
  });
});

describe('a sort', () => {
  it('gives each of equal items once, over all pages, even if one changes between them', () => {
    const table = new ObjectTable();
    for (const id of 'abcd') table.put(item(id, 'News'));
    const page = (offset: number) =>
      table.children('0', { order: orderOf('-dc:title'), offset, limit: 2 }).objects.map(({ id }) => id);
    const first = page(0);
    table.put(item('a', 'News'));
    expect([...first, ...page(2)]).toEqual([...'dcba']);
  });
});

describe('XML', () => {
  const wrap = (xml: string) => Buffer.from(element('Envelope', {}, element('Body', {}, element('Call', {}, xml))));

  it('carries any text through two layers, but for what XML cannot hold', () => {
    const property = fc.property(anyText, (text) => {
      const inner = parseSoapCall(wrap(element('Result', {}, embedded(textElements({ title: text }))))).args.get(
        'Result',
      );
      const expected = [...text].map((character) =>
        /^(?![\t\n\r])[\p{Cc}\p{Cs}\ufffe\uffff]$/u.test(character) ? ' ' : character,
      );
      expect(parseSoapCall(wrap(inner)).args.get('title')).toBe(expected.join('').replace(/\r\n?/g, '\n'));
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });

  it('that is damaged gives a call or a UPnP fault, and nothing else', () => {
    const whole = wrap(textElements({ ObjectID: 'a & b' }));
    const property = fc.property(fc.nat(whole.length), fc.nat(8), fc.uint8Array({ maxLength: 4 }), (at, cut, bytes) => {
      try {
        expect(
          parseSoapCall(Buffer.concat([whole.subarray(0, at), bytes, whole.subarray(at + cut)])).args,
        ).toBeInstanceOf(Map);
      } catch (error) {
        expect(error).toBeInstanceOf(UpnpFault);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 2000 });
  });
});
