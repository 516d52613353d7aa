import { holdsEveryWord, wordsOf } from '../../common/text-search.js';
import type { Channel } from '../channel.js';

/** The channels whose number, name and group hold every word of `query`. If a group is given, they must be in it. */
export function searchChannels(channels: Iterable<Channel>, query: string, wantedGroup: string | undefined): Channel[] {
  const words = wordsOf(query);
  const inGroup = [...channels].filter(({ group }) => wantedGroup === undefined || group === wantedGroup);
  if (words.length === 0) return inGroup;
  return inGroup.filter(({ number, name, group = '' }) => holdsEveryWord(`${number} ${name} ${group}`, words));
}
