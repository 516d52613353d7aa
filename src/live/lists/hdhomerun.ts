/** Parses an HDHomeRun's discover.json and lineup.json. */
import { SourceFault, type Entry } from '../channel.js';
import { parseAddress } from './address.js';
import { plainText } from './m3u.js';

export interface Device {
  name: string;
  tunerCount: number | undefined;
}

type Fields = Record<string, unknown>;

const textOf = (value: unknown): string | undefined =>
  typeof value === 'string' || typeof value === 'number' ? plainText(String(value)) : undefined;

function parseJson(text: string, fileName: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw new SourceFault(`its ${fileName} is not JSON`);
  }
}

/** Parses discover.json. Old models give no line-up URL, and have lineup.json beside that file. */
export function parseDiscovery(text: string, ownUrl: string): Device & { lineupUrl: string } {
  const { FriendlyName, TunerCount, LineupURL } = (parseJson(text, 'discover.json') ?? {}) as Fields;
  const isStated = typeof LineupURL === 'string' && /^https?:/.test(LineupURL);
  return {
    name: textOf(FriendlyName) ?? 'HDHomeRun',
    tunerCount: Number.isInteger(Number(TunerCount)) && Number(TunerCount) > 0 ? Number(TunerCount) : undefined,
    lineupUrl: isStated ? LineupURL : new URL('lineup.json', ownUrl).href,
  };
}

/** Copy-protected channels are left out, since the device refuses to stream them. */
export function parseLineup(text: string): Entry[] {
  const lineup = parseJson(text, 'lineup.json');
  if (!Array.isArray(lineup)) throw new SourceFault('its lineup.json is not a list of channels');
  return lineup.flatMap((fields: Fields | null): Entry[] => {
    const { GuideNumber, GuideName, URL: url, DRM, Tags } = fields ?? {};
    if (
      typeof url !== 'string' ||
      !/^https?:\/\//.test(url) ||
      !URL.canParse(url) ||
      DRM ||
      String(Tags).includes('drm')
    )
      return [];
    const number = textOf(GuideNumber);
    return [
      { name: textOf(GuideName) ?? `Channel ${number}`, number, guideId: number, addresses: [parseAddress(url)] },
    ];
  });
}
