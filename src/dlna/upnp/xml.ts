/**
 * Writes XML as text. A listing has thousands of elements and is escaped twice over, which a DOM builder does many
 * times more slowly.
 */

export type Attributes = Record<string, string | number | undefined>;

export const XML_TYPE = 'text/xml; charset="utf-8"';
export const XML_DECLARATION = '<?xml version="1.0" encoding="utf-8"?>\n';

/** XML cannot hold these characters at all, not even as character references. */
const FORBIDDEN = /[^\P{Cc}\t\n\r]|[\p{Cs}\ufffe\uffff]/gu;
const MAY_NEED_ESCAPING = /[^ !#-%'-;=?-~]/;

/** Escapes a document, so that it can be the text of an element in another document. */
export function embedded(xml: string): string {
  return xml.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
}

/** Escapes text. Only named entities are used, since Samsung's TVs refuse a listing with `&#34;` in it. */
export function escaped(value: string | number): string {
  const text = String(value);
  return MAY_NEED_ESCAPING.test(text) ? embedded(text.replace(FORBIDDEN, ' ')).replaceAll('"', '&quot;') : text;
}

/** Escapes text for a document that is itself the text of an element in another document. */
export function escapedTwice(value: string | number): string {
  return typeof value === 'string' && MAY_NEED_ESCAPING.test(value) ? embedded(escaped(value)) : String(value);
}

type ElementWriter = (name: string, attributes: Attributes, content?: string | string[]) => string;

function elementWriter(open: string, close: string, escape: typeof escaped): ElementWriter {
  return (name, attributes, content = '') => {
    let xml = open + name;
    for (const key in attributes) {
      const value = attributes[key];
      if (value !== undefined) xml += ` ${key}="${escape(value)}"`;
    }
    return `${xml}${close}${typeof content === 'string' ? content : content.join('')}${open}/${name}${close}`;
  };
}

/** Writes an element. `content` must be XML already. Attributes that are undefined are left out. */
export const element = elementWriter('<', '>', escaped);
/** Writes an element as `embedded(element(…))` would, except that its content must be embedded already. */
export const embeddedElement = elementWriter('&lt;', '&gt;', escapedTwice);

/** XML that is generated as it is read, so that a long listing is never held as one string. */
export type Pieces = Iterable<string>;

export function* around(name: string, attributes: Attributes, contents: Pieces[], write = element): Generator<string> {
  const [start, end] = write(name, attributes, '\0').split('\0');
  yield start;
  for (const pieces of contents) yield* typeof pieces === 'string' ? [pieces] : pieces;
  yield end;
}

/** Writes an element of plain text for each field that is defined. */
export function textElements(fields: Attributes): string {
  let xml = '';
  for (const name in fields) {
    const value = fields[name];
    if (value !== undefined) xml += `<${name}>${escaped(value)}</${name}>`;
  }
  return xml;
}
