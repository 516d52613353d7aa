/** The built product with its default settings, and a player's requests to it. */
import { get, request } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { scratchFolder } from './media.js';
import { cpuSec, start, words } from './processes.js';

export const COMMAND = fileURLToPath(new URL('../dist/cli/main.js', import.meta.url));
const QUIET_CPU_SHARE = 0.05;

/** @type {(url: string, options?: { viewer?: number, onData?: (parts: Buffer[]) => void }) => Promise<Buffer>} */
export function fetchBytes(url, { viewer = 0, onData } = {}) {
  return new Promise((resolve, reject) => {
    get(url, { headers: { 'user-agent': `viewer ${viewer}` } }, (reply) => {
      const parts = /** @type {Buffer[]} */ ([]);
      reply
        .on('data', (part) => {
          parts.push(part);
          return onData?.(parts);
        })
        .on('error', reject);
      reply.on('end', () => {
        const body = Buffer.concat(parts);
        if (reply.statusCode === 200) resolve(body);
        else reject(new Error(`${url} answered ${reply.statusCode}: ${body}`));
      });
    }).on('error', reject);
  });
}

/**
 * Asks any UPnP server for 100 children of a container by title, with every property, on a new connection as TVs do.
 * @type {(controlUrl: string, id: string, offset: number) => Promise<Buffer>}
 */
export function browse(controlUrl, id, offset) {
  const service = 'urn:schemas-upnp-org:service:ContentDirectory:1';
  const args = {
    ObjectID: id,
    BrowseFlag: 'BrowseDirectChildren',
    Filter: '*',
    StartingIndex: offset,
    RequestedCount: 100,
    SortCriteria: '+dc:title',
  };
  const content = Object.entries(args).map(([name, value]) => `<${name}>${value}</${name}>`);
  const call = `<s:Body><u:Browse xmlns:u="${service}">${content.join('')}</u:Browse></s:Body>`;
  const body = `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/">${call}</s:Envelope>`;
  const headers = { 'Content-Type': 'text/xml', 'Content-Length': body.length, SOAPAction: `"${service}#Browse"` };
  return new Promise((resolve, reject) => {
    request(controlUrl, { method: 'POST', headers, agent: false }, (reply) =>
      resolve(reply.toArray().then(Buffer.concat)),
    )
      .on('error', reject)
      .end(body);
  });
}

/** @typedef {Awaited<ReturnType<typeof serve>>} Server */

/** @param {string} library */
export async function serve(library, moreFlags = /** @type {string[]} */ ([])) {
  const flags = [...words('--host 127.0.0.1 --port 0 --console-port 0 --discovery off --data'), scratchFolder()];
  const child = start(process.execPath, [COMMAND, 'serve', library, ...flags, ...moreFlags]);
  const url = await child.until(() => /http:\/\/127\.0\.0\.1:\d+(?=\D)/.exec(child.output())?.[0]);
  const json = async (path = '') => JSON.parse(String(await fetchBytes(url + path)));
  return {
    ...child,
    url,
    json,
    /** The stream prefix of an item, once it is indexed. */
    async streamOf(query = '') {
      const { id } = await child.until(async () => (await json(`/api/items?limit=1&q=${query}`)).items[0]);
      await child.until(async () => (await json(`/api/items/${id}`)).state === 'ready');
      return `${url}/stream/${id}`;
    },
    /** Waits until it and its encoders have done next to nothing for a while. */
    quiet: (forMs = 400) =>
      child.until(async () => {
        const beforeSec = cpuSec(child.pid);
        await sleep(forMs);
        return cpuSec(child.pid) - beforeSec <= (QUIET_CPU_SHARE * Math.min(forMs, 1000)) / 1000;
      }),
  };
}

/** @type {(pattern: RegExp, text: string) => string[]} */
const allOf = (pattern, text) => [...text.matchAll(pattern)].map((match) => match[1]);

/**
 * Loads a manifest as a player does. Gives the segment URLs of the chosen video, and of the default audio if apart.
 * @type {(stream: string, manifest: string, video?: string, viewer?: number) => Promise<string[][]>}
 */
export async function load(stream, manifest, video = '720p', viewer = 0) {
  const textOf = async (url = '') => String(await fetchBytes(url, { viewer }));
  const url = `${stream}/${manifest}`;
  const text = await textOf(url);
  if (manifest.endsWith('Manifest')) return smoothTracks(url, text);
  const names = manifest.startsWith('ts.') ? [video] : [video, allOf(/(audio1(?:-original)?)\b/g, text)[0]];
  return Promise.all(
    names.map(async (name) => {
      const base = `${stream}/${name}/`;
      const [query] = allOf(/(\?v=\w+)/g, text);
      if (!text.includes(name)) throw new Error(`${manifest} does not offer ${name} on this machine`);
      const isTs = manifest.startsWith('ts.');
      const list = manifest.endsWith('.m3u8') && (await textOf(`${base}${isTs ? 'ts' : 'index'}.m3u8${query}`));
      if (!isTs) await fetchBytes(`${base}init.mp4${query}`, { viewer });
      if (list) return allOf(/^([^#\n].*)$/gm, list).map((segment) => base + segment);
      const count = Math.ceil(Number(allOf(/mediaPresentationDuration="PT([\d.]+)S/g, text)[0]) / 2);
      return Array.from({ length: count }, (_, index) => `${base}${index}.${isTs ? 'ts' : 'm4s'}${query}`);
    }),
  );
}

/** @type {(url: string, manifest: string) => string[][]} */
function smoothTracks(url, manifest) {
  const [, video, audio] = manifest.split('<StreamIndex');
  return [video, audio].map((index) => {
    const [bitrate] = allOf(/Bitrate="(\d+)"[^>]*(?:MaxHeight="720"|AACL)/g, index);
    const template = allOf(/Url="(.*?)"/g, index)[0].replace('{bitrate}', bitrate);
    let time = Number(allOf(/<c t="(\d+)"/g, index)[0]);
    const starts = allOf(/ d="(\d+)"/g, index).map((duration) => (time += Number(duration)) - Number(duration));
    return starts.map((startTime) => new URL(template.replace('{start time}', String(startTime)), url).href);
  });
}

/** @type {(tracks: string[][], index: number, viewer?: number) => Promise<Buffer[]>} */
export const fetchSegment = (tracks, index, viewer) =>
  Promise.all(tracks.flatMap((urls) => (urls[index] ? fetchBytes(urls[index], { viewer }) : [])));

/**
 * Fetches segments in order, as fast as they come. Gives those of the first track.
 * @type {(tracks: string[][], viewer?: number) => Promise<Buffer[]>}
 */
export async function playThrough(tracks, viewer) {
  const segments = [];
  for (let index = 0; tracks.some((urls) => urls[index]); index++) {
    segments.push((await fetchSegment(tracks, index, viewer))[0]);
  }
  return segments;
}

const MIXED_MANIFESTS = ['master.m3u8', 'manifest.mpd', 'ts.m3u8', 'smooth.ism/Manifest', 'ts.mpd'];

/** @type {(stream: string, count: number) => Promise<unknown>} */
export function watchTogether(stream, count) {
  const watch = async (viewer = 0) => {
    const manifest = MIXED_MANIFESTS[viewer % MIXED_MANIFESTS.length];
    await playThrough(await load(stream, manifest, '720p', viewer), viewer);
  };
  return Promise.all(Array.from({ length: count }, (_, viewer) => watch(viewer)));
}
