import { SourceFault, type Address } from '../channel.js';

const SCHEMES = ['http', 'https', 'udp', 'rtp', 'rtsp', 'rtsps', 'srt'];

/** Reduces text to printable ASCII, because it goes into a header or a command line. */
export const headerValue = (text: string | null | undefined): string | undefined =>
  text?.replace(/[^ -~]+/g, ' ').trim() || undefined;

export function programNumberOf(text: string | null | undefined): number | undefined {
  if (text === null || text === undefined) return undefined;
  if (/^\d{1,5}$/.test(text) && Number(text) >= 1 && Number(text) <= 0xffff) return Number(text);
  throw new SourceFault('its programme is not a number from 1 to 65535');
}

/**
 * Reads a stream's URL with the additions that players allow: Kodi's `|User-Agent=…&Referer=…`, and VLC's `udp://@…`.
 * `#program=N` picks a program of a multiplex. Throws a SourceFault.
 */
export function parseAddress(text: string, base?: string): Address {
  const [location, options = ''] = text.split(/\|(?=[\w-]+=)/, 2);
  const written = location.replace(/^(udp|rtp):\/\/@?:/i, '$1://0.0.0.0:');
  if (!URL.canParse(written, base)) throw new SourceFault('it is not a URL, and a list may not name a file');
  const url = new URL(written, base);
  const scheme = url.protocol.slice(0, -1);
  if (!SCHEMES.includes(scheme)) throw new SourceFault(`its URL starts with none of ${SCHEMES.join(', ')}`);
  if (!url.hostname || (!url.port && !/^(http|rtsp)/.test(scheme)))
    throw new SourceFault('its URL lacks a host or a port');
  const headers = new Map([...new URLSearchParams(options)].map(([name, value]) => [name.toLowerCase(), value]));
  const programNumber = programNumberOf(new URLSearchParams(url.hash.slice(1)).get('program'));
  // SRT's stream ids start with "#!::".
  if (scheme !== 'srt' || programNumber !== undefined) url.hash = '';
  const [userAgent, referrer] = ['user-agent', 'referer'].map((name) => headerValue(headers.get(name)));
  return { url: url.href, userAgent, referrer, programNumber };
}
