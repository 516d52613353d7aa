/** Parses M3U channel lists, including the untidy ones that providers really send. */
import { messageOf } from '../../common/errors.js';
import { SourceFault, type Address, type Entry } from '../channel.js';
import { headerValue, parseAddress, programNumberOf } from './address.js';

export interface LineProblem {
  /** The line number, counted from 1. The line's text is left out, because it may hold a password. */
  line: number;
  reason: string;
}

/** What the lines before a URL have said about it. */
interface Heading {
  line?: number;
  name?: string;
  group?: string;
  attributes: Map<string, string>;
  options: Map<string, string>;
}

const MAX_CHANNELS = 200_000;
const MAX_TEXT_CHARS = 200;
/** Matches an attribute, or any other word. A quoted value ends at a quote that a space or a comma follows. */
const ATTRIBUTE = /\s*(?:([\w-]+)\s*=\s*(?:"(.*?)"(?=[\s,]|[\w-]+=|$)|'(.*?)'(?=[\s,]|$)|([^\s,]*))|[^\s,]+)/gy;

/** Cleans text for display. URLs are removed, because some lists give a stream's URL as its name. */
export function plainText(text: string | undefined): string | undefined {
  const plain = text
    ?.slice(0, MAX_TEXT_CHARS)
    .replace(/\S+:\/\/\S*/g, '')
    .replace(/[\s\p{Cc}]+/gu, ' ')
    .trim();
  return plain || undefined;
}

/** Parses what follows `#EXTINF:`. The name starts at the first comma that is outside every attribute. */
function readInfo(text: string): Pick<Heading, 'name' | 'attributes'> {
  const attributes = new Map<string, string>();
  let at = 0;
  for (const match of text.matchAll(ATTRIBUTE)) {
    at = match.index + match[0].length;
    if (match[1]) attributes.set(match[1].toLowerCase(), match[2] ?? match[3] ?? match[4]);
  }
  return { attributes, name: plainText(text.slice(at).replace(/^\s*,/, '')) };
}

function addressOf(line: string, { options }: Heading, base: string | undefined): Address {
  const { url, userAgent, referrer, programNumber } = parseAddress(line, base);
  return {
    url,
    userAgent: userAgent ?? headerValue(options.get('http-user-agent')),
    referrer: referrer ?? headerValue(options.get('http-referrer')),
    programNumber: programNumber ?? programNumberOf(options.get('program')),
  };
}

function entryOf({ name, group, attributes }: Heading, address: Address, position: number): Entry {
  const attribute = (...names: string[]): string | undefined =>
    names.map((each) => plainText(attributes.get(each))).find(Boolean);
  return {
    name: name ?? attribute('tvg-name', 'tvg-id') ?? `Channel ${position}`,
    number: attribute('tvg-chno', 'channel-number'),
    group: attribute('group-title') ?? group,
    guideId: attribute('tvg-id'),
    addresses: [address],
  };
}

const noHeading = (): Heading => ({ attributes: new Map(), options: new Map() });

/**
 * Parses a list. `base` is the list's own URL, if it has one. A repeated entry becomes a backup address of the first.
 */
export function parseM3u(text: string, base?: string): { entries: Entry[]; problems: LineProblem[] } {
  const entries = new Map<string, Entry>();
  const problems: LineProblem[] = [];
  let heading = noHeading();
  const abandon = (): void => {
    if (heading.line === undefined) return;
    problems.push({ line: heading.line, reason: 'no URL follows it' });
    heading = noHeading();
  };
  const add = (line: string): void => {
    const entry = entryOf(
      heading,
      addressOf(line, heading, heading.line === undefined ? undefined : base),
      entries.size + 1,
    );
    const key = JSON.stringify([entry.guideId, entry.name, entry.group]);
    const { addresses } = entries.get(key) ?? {};
    if (addresses) addresses.push(...entry.addresses);
    else entries.set(key, entry);
    heading = noHeading();
  };
  for (const [index, line] of text
    .split(/\r*\n|\r/)
    .map((each) => each.trim())
    .entries()) {
    const [, tag, value] = /^#\s*(EXTINF|EXTGRP|EXTVLCOPT)\s*:(.*)$/is.exec(line) ?? [];
    if (tag?.toUpperCase() === 'EXTINF') {
      abandon();
      heading = { ...heading, ...readInfo(value), line: index + 1 };
    } else if (tag?.toUpperCase() === 'EXTGRP') heading.group = plainText(value);
    else if (tag)
      heading.options.set(
        value.split('=')[0].trim().toLowerCase(),
        value.replace(/^[^=]*=?\s*|^"|"$/g, '').replace(/^"/, ''),
      );
    else if (/^[^#\p{Cc}]/u.test(line)) {
      try {
        add(line);
      } catch (error) {
        problems.push({ line: index + 1, reason: messageOf(error) });
        // Junk may stand between an entry and its URL, so the entry is given up only if this line looks like a URL.
        if (/[/\\]|\.\w{2,4}$/.test(line)) heading = noHeading();
      }
    }
    if (entries.size > MAX_CHANNELS) throw new SourceFault(`it has more than ${MAX_CHANNELS} channels`);
  }
  abandon();
  return { entries: [...entries.values()], problems: problems.sort((a, b) => a.line - b.line) };
}

/** Describes the first few problems, for the log. */
export function describeProblems(problems: LineProblem[], count = problems.length): string {
  const first = problems.slice(0, 10).map(({ line, reason }) => `line ${line} (${reason})`);
  return first.join(', ') + (count > first.length ? `, and ${count - first.length} more` : '');
}
