/** Finds out what a file or URL in the settings is, and reads its channels. */
import { createReadStream } from 'node:fs';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { decodeTextFile } from '../../common/text-encoding.js';
import { shownLocation, SourceFault, type Entry } from '../channel.js';
import { httpGet } from '../sources/http-get.js';
import { parseAddress } from './address.js';
import { parseDiscovery, parseLineup, type Device } from './hdhomerun.js';
import { parseM3u, plainText, type LineProblem } from './m3u.js';

export interface ChannelList<E = Entry> {
  kind: 'm3u' | 'hdhomerun' | 'stream';
  device?: Device;
  entries: E[];
  problems: LineProblem[];
}

/** A list of 200,000 entries with logos is about 60 MB. */
const MAX_LIST_BYTES = 128 * 1024 * 1024;
const TOO_LARGE = `it is larger than ${MAX_LIST_BYTES / 2 ** 20} MB`;
const SNIFFED_BYTES = 1024;

export const isFile = (location: string): boolean => !/^[a-z][a-z0-9+.-]+:\/\//i.test(location);

export const isGzip = (bytes: Buffer): boolean => bytes[0] === 0x1f && bytes[1] === 0x8b;

/**
 * Whether these first bytes are media. Text has no control bytes except the zeros of UTF-16, and all media has some.
 */
function isMedia(head: Buffer): boolean {
  const isWide = /^(\xff\xfe|\xfe\xff|\0*#\0)/.test(head.toString('latin1', 0, 8));
  return !isGzip(head) && !isWide && head.subarray(0, SNIFFED_BYTES).some((byte) => byte > 0 && byte < 9);
}

/** Reads a whole text, which may be gzipped. Returns undefined for a media stream, which may never end. */
async function readText(chunks: AsyncIterable<Buffer>): Promise<string | undefined> {
  const parts: Buffer[] = [];
  let size = 0;
  for await (const chunk of chunks) {
    parts.push(chunk);
    if (size < SNIFFED_BYTES && isMedia(Buffer.concat(parts))) return undefined;
    if ((size += chunk.length) > MAX_LIST_BYTES) throw new SourceFault(TOO_LARGE);
  }
  const bytes = Buffer.concat(parts);
  if (!isGzip(bytes)) return decodeTextFile(bytes);
  const unpacked = await promisify(gunzip)(bytes, { maxOutputLength: MAX_LIST_BYTES }).catch((error: unknown) => {
    throw new SourceFault(error instanceof RangeError ? TOO_LARGE : 'its gzip data is damaged');
  });
  return decodeTextFile(unpacked);
}

function m3uList(text: string, base?: string): ChannelList {
  const list = parseM3u(text, base);
  // A provider's error page must not empty the line-up.
  if (list.entries.length > 0 || (list.problems.length === 0 && /#EXTM3U/i.test(text))) return { kind: 'm3u', ...list };
  const [first] = list.problems;
  throw new SourceFault(`it lists no channel${first ? ` (line ${first.line}: ${first.reason})` : ''}`);
}

function singleStream(location: string): ChannelList {
  const name = plainText(new URLSearchParams(location.split('#').slice(1).join('#')).get('name') ?? undefined);
  const addresses = [parseAddress(location)];
  return {
    kind: 'stream',
    entries: [{ name: name ?? shownLocation(addresses[0].url).replace(/^.*\/\//, ''), addresses }],
    problems: [],
  };
}

async function loadFile(path: string, signal: AbortSignal): Promise<ChannelList> {
  const text = await readText(createReadStream(path, { signal }));
  if (text === undefined) throw new SourceFault('it holds no text. A recording belongs in a library folder');
  return /^\s*\[\s*\{/.test(text) ? { kind: 'hdhomerun', entries: parseLineup(text), problems: [] } : m3uList(text);
}

async function fetchText(location: string, signal: AbortSignal): Promise<{ text: string | undefined; url: string }> {
  const { response, url } = await httpGet(parseAddress(location), signal);
  return { text: await readText(response), url };
}

/** Reads the channels of an HDHomeRun. Returns undefined if none answers at the URL. */
async function loadDevice(url: string, signal: AbortSignal): Promise<ChannelList | undefined> {
  const discoverUrl = new URL('discover.json', url).href;
  const { text } = await fetchText(discoverUrl, signal).catch(() => ({ text: undefined }));
  if (!text?.trimStart().startsWith('{')) return undefined;
  const { lineupUrl, ...device } = parseDiscovery(text.trim(), discoverUrl);
  const entries = parseLineup((await fetchText(lineupUrl, signal)).text?.trim() ?? '');
  return { kind: 'hdhomerun', device, entries, problems: [] };
}

/**
 * Reads a channel list, or throws a SourceFault. A URL that is plainly a stream is not opened, because that would take
 * a tuner.
 */
export async function loadList(location: string, signal: AbortSignal): Promise<ChannelList> {
  if (isFile(location)) return loadFile(location, signal);
  const { protocol, pathname } = new URL(parseAddress(location).url);
  if (
    !protocol.startsWith('http') ||
    /\.ts$|^\/(auto|udp|rtp)\//i.test(pathname) ||
    /#.*\b(name|program)=/.test(location)
  )
    return singleStream(location);
  const device = /\/(discover\.json|lineup\.json)?$/.test(pathname) ? await loadDevice(location, signal) : undefined;
  if (device) return device;
  const { text, url } = await fetchText(location, signal);
  if (text === undefined || /^#EXT-X-(TARGETDURATION|STREAM-INF)/m.test(text)) return singleStream(location);
  return /^\s*\[\s*\{/.test(text)
    ? { kind: 'hdhomerun', entries: parseLineup(text.trim()), problems: [] }
    : m3uList(text, url);
}
