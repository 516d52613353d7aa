/** The tracks that a program carries but a viewer does not get, and the warnings that say so. */
import { languageName } from '../../common/languages.js';
import type { StreamName } from '../../formats/mpegts/stream-names.js';

export interface Omission {
  kind: StreamName['kind'];
  /** The codec's name, or the stream type if the codec is unknown. */
  codec: string;
  language: string;
  cause: 'unsupported' | 'undecodable' | 'scrambled' | 'partly-scrambled' | 'second-video';
}

const NOUNS: Record<Omission['kind'], string> = {
  video: 'video track',
  audio: 'sound track',
  subtitles: 'subtitle track',
};

function sentenceOf({ kind, codec, language, cause }: Omission): string {
  const track = [languageName(language), NOUNS[kind]].filter(Boolean).join(' ');
  const subject = `${/^[AEIO]/.test(track) ? 'An' : 'A'} ${track}`;
  switch (cause) {
    case 'unsupported':
      return `${subject} is in ${codec}, which Hearthcast cannot ${kind === 'subtitles' ? 'show' : 'play'}.`;
    case 'undecodable':
      return `${subject} is listed as ${codec}, but holds nothing that Hearthcast can decode.`;
    case 'scrambled':
      return `${subject} in ${codec} is scrambled, so it is left out.`;
    case 'partly-scrambled':
      return `${subject} in ${codec} is scrambled in places, which are left out.`;
    case 'second-video':
      return `A further ${track}, in ${codec}, is left out, because Hearthcast shows only one.`;
  }
}

export function warningsOf(omissions: Omission[]): string[] {
  return [...new Set(omissions.map(sentenceOf))];
}
