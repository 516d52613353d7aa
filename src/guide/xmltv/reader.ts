import { decodeHTMLStrict } from 'entities/decode';
import { SaxesParser, type SaxesTagPlain } from 'saxes';
import { SourceFault } from '../../live/channel.js';
import type { LineProblem } from '../../live/lists/m3u.js';
import type { Airing } from '../programme.js';
import { showOf, statedLengthMs, type Field } from './fields.js';
import { timeReader } from './time.js';

/** Receives each channel and each airing as soon as it has been parsed. */
export interface XmltvSink {
  channel(id: string, names: string[]): void;
  /** If `isGuessed`, the end time is a guess, and the start of the channel's next programme should replace it. */
  airing(channelId: string, airing: Airing, isGuessed: boolean): void;
}

export const MAX_AIRING_MS = 24 * 3_600_000;
/** The length that is assumed for a programme that states neither its end nor its length. */
const USUAL_LENGTH_MS = 3_600_000;
const MAX_ENTRY_CHARS = 1024 * 1024;
const MAX_DEPTH = 32;
const KEPT_PROBLEMS = 100;
/**
 * Every "&" is replaced with this character before parsing, and put back afterwards. The parser thus never expands an
 * entity that a DOCTYPE defines, nor fails on the bare ampersands and HTML entities that scraped guides contain.
 * Unicode reserves this code point for a program's internal use.
 */
const AMPERSAND = '\ufdd0';

const restored = (text: string): string => text.replaceAll(AMPERSAND, '&');
const decoded = (text: string): string => (text.includes(AMPERSAND) ? decodeHTMLStrict(restored(text)) : text);

/**
 * Parses XMLTV piece by piece, and holds only one programme at a time. A faulty programme is skipped and noted in
 * `problems`. If the file as a whole cannot be used, `push` or `end` throws a SourceFault.
 */
export class XmltvReader {
  problemCount = 0;
  readonly problems: LineProblem[] = [];
  private readonly parser = new SaxesParser();
  private readonly readTime: ReturnType<typeof timeReader>;
  private depth = 0;
  /** The `channel` or `programme` element that is being read. */
  private entry: { tag: SaxesTagPlain; line: number; fields: Field[] } | undefined;
  private charsSinceEntry = 0;
  private hasBegun = false;

  constructor(
    private readonly sink: XmltvSink,
    private readonly options: { zone: string; languages: string[] },
  ) {
    const { parser } = this;
    this.readTime = timeReader(options.zone);
    parser.on('opentag', (tag) => this.open(tag));
    parser.on('closetag', () => --this.depth === 1 && this.endEntry());
    parser.on('text', (text) => this.addText(text, decoded));
    parser.on('cdata', (text) => this.addText(text, restored));
    parser.on('error', ({ message }) => {
      throw this.fault(`is no valid XML: ${message.replace(/^[\d:]+ |\.$/g, '')}`);
    });
  }

  push(piece: string): void {
    const text = this.hasBegun ? piece : piece.trimStart();
    if (text === '') return;
    if (!this.hasBegun && !text.startsWith('<')) throw new SourceFault('it holds no XML');
    this.hasBegun = true;
    this.charsSinceEntry += text.length;
    // Control characters, which XML forbids, become spaces. The text is split at each character that could not be
    // decoded, so that its line can be reported.
    const parts = text
      .replaceAll('&', AMPERSAND)
      .replace(/[^\t\n\r -\ufffd]/g, ' ')
      .split(/(?=\ufffd)/);
    for (const part of parts) {
      if (part.startsWith('\ufffd'))
        this.report(this.parser.line, "a byte does not fit the file's encoding, and was replaced");
      this.parser.write(part);
    }
    if (this.charsSinceEntry > MAX_ENTRY_CHARS) throw this.fault('is in an entry of more than a million characters');
  }

  end(): void {
    if (!this.hasBegun) throw new SourceFault('it is empty');
    if (this.depth > 0) throw new SourceFault(`it is cut short, at line ${this.parser.line}`);
    this.parser.close();
  }

  private open(tag: SaxesTagPlain): void {
    if (++this.depth > MAX_DEPTH) throw this.fault(`is more than ${MAX_DEPTH} elements deep`);
    if (this.depth === 1 && tag.name !== 'tv')
      throw new SourceFault(`it is not XMLTV: it starts with <${tag.name.slice(0, 40)}>`);
    if (this.depth === 2) this.entry = { tag, line: this.parser.line, fields: [] };
    if (this.depth === 3) this.entry?.fields.push({ name: tag.name, attributes: tag.attributes, text: '' });
  }

  private addText(text: string, read: (text: string) => string): void {
    const field = this.depth >= 3 ? this.entry?.fields.at(-1) : undefined;
    if (field) field.text += read(text);
  }

  private endEntry(): void {
    this.charsSinceEntry = 0;
    if (!this.entry) return;
    const { tag, line, fields } = this.entry;
    for (const field of fields) field.text = field.text.replace(/[\s\p{Cc}]{2,}|\p{Cc}/gu, ' ').trim();
    const { id = '', channel = '', start, stop } = tag.attributes;
    if (tag.name === 'channel') {
      const names = fields.filter(({ name }) => name === 'display-name').map(({ text }) => text);
      return this.sink.channel(decoded(id).trim(), names);
    }
    if (tag.name !== 'programme') return;
    const show = showOf(fields, this.options.languages);
    const startMs = this.readTime(decoded(start ?? ''));
    const stopMs = this.readTime(decoded(stop ?? ''));
    if (!show || channel.trim() === '') return this.report(line, `the programme has no ${show ? 'channel' : 'title'}`);
    if (startMs === undefined)
      return this.report(
        line,
        `the programme's start, "${start?.slice(0, 40) ?? ''}", is no time such as 20260301201500 +0100`,
      );
    const isGuessed = stopMs === undefined || stopMs <= startMs;
    const lengthMs = isGuessed ? (statedLengthMs(fields) ?? USUAL_LENGTH_MS) : stopMs - startMs;
    this.sink.airing(
      decoded(channel).trim(),
      { ...show, startMs, endMs: startMs + Math.min(lengthMs, MAX_AIRING_MS) },
      isGuessed,
    );
  }

  private report(line: number, reason: string): void {
    if (this.problems.at(-1)?.line === line && this.problems.at(-1)?.reason === reason) return;
    if (this.problemCount++ < KEPT_PROBLEMS) this.problems.push({ line, reason });
  }

  private fault(what: string): SourceFault {
    return new SourceFault(`line ${this.parser.line} ${what}`);
  }
}
