/** Reads a show's details from the child elements of an XMLTV `programme`. */
import { digest } from '../../common/digest.js';
import { languageTag } from '../../common/languages.js';
import { folded } from '../../common/text-search.js';
import type { Airing } from '../programme.js';

/** One child element, such as `title` or `episode-num`. */
export interface Field {
  name: string;
  attributes: Record<string, string>;
  text: string;
}

const MAX_TITLE_CHARS = 300;
const MAX_DESCRIPTION_CHARS = 4000;
const UNIT_SEC = new Map(Object.entries({ seconds: 1, minutes: 60, hours: 3600 }));

/** The text of the named field in the most preferred language, or else that of the first such field. */
function textOf(fields: Field[], name: string, languages: string[], maxChars = MAX_TITLE_CHARS): string | null {
  const named = fields.filter((field) => field.name === name && field.text !== '');
  const inLanguage = (language: string): Field | [] =>
    named.find(({ attributes }) => languageTag(attributes.lang) === language) ?? [];
  return (
    (named.length > 1 ? [...languages.flatMap(inLanguage), ...named] : named).at(0)?.text.slice(0, maxChars) ?? null
  );
}

const numberingOf = (fields: Field[], system: string): string =>
  fields.find(({ name, attributes }) => name === 'episode-num' && (attributes.system ?? 'onscreen') === system)?.text ??
  '';

/**
 * The episode's number, from the `xmltv_ns` system. That counts the season, episode and part from 0, and may give a
 * total after each. So "1.4/10.0/2" becomes "S02E05".
 */
function countedEpisode(fields: Field[]): string | null {
  const [season, episode, part] = numberingOf(fields, 'xmltv_ns')
    .split('.')
    .map((each) => parseInt(each) + 1);
  const padded = (count: number): string => String(count).padStart(2, '0');
  return episode ? `${season ? `S${padded(season)}` : ''}E${padded(episode)}${part > 1 ? ` part ${part}` : ''}` : null;
}

/** Describes a show, or returns undefined if it has no title. `languages` are BCP 47 tags. */
export function showOf(fields: Field[], languages: string[]): Omit<Airing, 'startMs' | 'endMs'> | undefined {
  const title = textOf(fields, 'title', languages);
  if (title === null) return undefined;
  const has = (name: string): boolean => fields.some((field) => field.name === name);
  const subTitle = textOf(fields, 'sub-title', languages);
  const episodeTitle = subTitle === title ? null : subTitle;
  const description = textOf(fields, 'desc', languages, MAX_DESCRIPTION_CHARS);
  const episode = countedEpisode(fields) ?? (numberingOf(fields, 'onscreen').slice(0, 40) || null);
  // `dd_progid` is Schedules Direct's id. EP is an episode, SH an unknown episode of a series, MV a film and SP sport.
  const [, kind, series, number] = /^(EP|SH|MV|SP)(\d{8})\.?(\d{4})/.exec(numberingOf(fields, 'dd_progid')) ?? [];
  // A sub-title alone does not identify an episode, as it may be the same every day. Nor does a number with no season,
  // which may recur every year.
  const isNumbered = episode !== null && /^S\d+\s*E\d+/i.test(episode);
  const described = episodeTitle && description && digest([episode, folded(episodeTitle), folded(description)]);
  return {
    title,
    episodeTitle,
    episode,
    description,
    category: textOf(fields, 'category', languages),
    seriesId: series ? `${kind === 'SH' ? 'EP' : kind}${series}` : textOf(fields, 'series-id', []),
    episodeKey: kind === 'EP' || kind === 'MV' ? kind + series + number : isNumbered ? episode : described,
    isNew: has('new') || has('premiere') || !has('previously-shown'),
  };
}

/** The duration that the `length` element states, if there is one. */
export function statedLengthMs(fields: Field[]): number | undefined {
  const length = fields.find(({ name }) => name === 'length');
  const lengthMs = Number(length?.text) * (UNIT_SEC.get(length?.attributes.units ?? '') ?? NaN) * 1000;
  return lengthMs > 0 ? Math.round(lengthMs) : undefined;
}
