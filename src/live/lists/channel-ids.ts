import { digest } from '../../common/digest.js';
import { CHANNEL_ID_PREFIX, type Entry } from '../channel.js';

export type IdentifiedEntry = Entry & { id: string };

/** The keys by which an entry is matched with a known channel, from the surest to the weakest. */
const LIKENESSES: ((entry: Entry) => string | undefined)[] = [
  ({ guideId, name, group }) => JSON.stringify([guideId, name, group]),
  ({ guideId, name }) => JSON.stringify([guideId, name]),
  ({ guideId }) => guideId,
  ({ name }) => name,
  ({ addresses: [{ url, programNumber }] }) => `${url} ${programNumber}`,
];

/**
 * Gives each entry the id of the `earlier` channel that it is most like. A new channel's id is made from its names, so
 * a channel that was missing for a while gets its old id back. No entry gets one of the `taken` ids.
 */
export function identify(entries: Entry[], earlier: IdentifiedEntry[], taken: ReadonlySet<string>): IdentifiedEntry[] {
  const ids = new Map<Entry, string>();
  const used = new Set(taken);
  for (const signOf of LIKENESSES) {
    const bySign = new Map<string | undefined, string[]>();
    for (const channel of earlier.toReversed()) {
      if (used.has(channel.id)) continue;
      const sign = signOf(channel);
      const idsWithSign = bySign.get(sign);
      if (idsWithSign) idsWithSign.push(channel.id);
      else bySign.set(sign, [channel.id]);
    }
    bySign.delete(undefined);
    for (const entry of bySign.size > 0 ? entries : []) {
      const id = ids.has(entry) ? undefined : bySign.get(signOf(entry))?.pop();
      if (!id) continue;
      used.add(id);
      ids.set(entry, id);
    }
  }
  return entries.map((entry) => {
    let id = ids.get(entry);
    for (let attempt = 0; id === undefined; attempt++) {
      const candidate = CHANNEL_ID_PREFIX + digest([entry.guideId, entry.name, entry.group, attempt]);
      if (used.has(candidate)) continue;
      used.add(candidate);
      id = candidate;
    }
    return { ...entry, id };
  });
}
