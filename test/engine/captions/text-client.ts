/** Reads subtitle renditions as a player does. */
import type { Caption } from '../../support/captions/cea.js';
import { readOffer } from '../../support/checker/download.js';
import { fetchBytes, fetchText } from '../../support/checker/fetch.js';
import { childrenNamed, parseXml } from '../../support/checker/xml.js';
import { run } from '../../support/programs.js';
import { words } from '../../support/recordings/make.js';
import { TICKS_PER_SEC } from '../../support/recordings/packets.js';
import { LENGTH_SEC } from './recordings.js';

export interface TextRendition {
  trackId: string;
  language: string | undefined;
  urls: string[];
}

/** The track in `/stream/{id}/{trackId}/{n}.vtt`, or in `/stream/{id}/{trackId}.vtt`. */
const trackIdOf = (url: string): string => new URL(url).pathname.split('/')[3].replace(/\.vtt$/, '');

export async function textRenditions(manifestUrl: string): Promise<TextRendition[]> {
  const manifest = await fetchText(manifestUrl);
  const read = manifest.startsWith('#EXTM3U') ? hlsRenditions : dashRenditions;
  return (await read(manifest, manifestUrl)).map((rendition) => ({
    ...rendition,
    trackId: trackIdOf(rendition.urls[0]),
  }));
}

function hlsRenditions(master: string, masterUrl: string): Promise<Omit<TextRendition, 'trackId'>[]> {
  const attribute = (line: string, name: string) => new RegExp(`[:,]${name}="([^"]*)"`).exec(line)?.[1];
  const variants = master.match(/^#EXT-X-STREAM-INF:.*/gm) ?? [];
  // A player offers only the group that its variant names.
  const offered = (master.match(/^#EXT-X-MEDIA:.*TYPE=SUBTITLES.*/gm) ?? []).filter((line) =>
    variants.every((variant) => attribute(variant, 'SUBTITLES') === attribute(line, 'GROUP-ID')),
  );
  return Promise.all(
    offered.map(async (line) => {
      const playlistUrl = new URL(attribute(line, 'URI')!, masterUrl).href;
      const uris = (await fetchText(playlistUrl)).match(/^[^#\n].*/gm) ?? [];
      return { language: attribute(line, 'LANGUAGE'), urls: uris.map((uri) => new URL(uri, playlistUrl).href) };
    }),
  );
}

function dashRenditions(mpd: string, mpdUrl: string): Omit<TextRendition, 'trackId'>[] {
  const sets = childrenNamed(parseXml(mpd), 'Period').flatMap((period) => childrenNamed(period, 'AdaptationSet'));
  return sets.flatMap((set) => {
    const [representation] = childrenNamed(set, 'Representation');
    const { mimeType, id = '', lang } = { ...set.attributes, ...representation.attributes };
    if (mimeType !== 'text/vtt') return [];
    const [wholeFile] = childrenNamed(representation, 'BaseURL');
    if (wholeFile) return [{ language: lang, urls: [new URL(wholeFile.text, mpdUrl).href] }];

    const [template] = [representation, set].flatMap((element) => childrenNamed(element, 'SegmentTemplate'));
    const { media = '', duration, timescale = 1, startNumber = 1 } = template.attributes;
    const urls = Array.from({ length: Math.ceil((LENGTH_SEC * Number(timescale)) / Number(duration)) }, (_, index) => {
      const path = media.replace('$RepresentationID$', id).replace('$Number$', String(Number(startNumber) + index));
      return new URL(path, mpdUrl).href;
    });
    return [{ language: lang, urls }];
  });
}

const secondsOf = (time: string): number => time.split(':').reduce((total, part) => total * 60 + Number(part), 0);
const toMs = (seconds: number): number => Math.round(seconds * 1000) / 1000;

export function parseWebVtt(file: string): Caption[] {
  if (!file.startsWith('WEBVTT')) throw new Error(`Not WebVTT: ${file}`);
  return [...file.matchAll(/^([\d:.]+) --> ([\d:.]+).*\n((?:.+\n?)+)/gm)].map(([, start, end, text]) => ({
    startSec: toMs(secondsOf(start)),
    endSec: toMs(secondsOf(end)),
    text: text.trim().replace(/<.*?>/g, '').replaceAll('&lt;', '<').replaceAll('&gt;', '>').replaceAll('&amp;', '&'),
  }));
}

/** Fetches the last segment first, and joins the cues that are repeated or continued from one segment to the next. */
export async function readCaptions({ urls }: TextRendition): Promise<Caption[]> {
  const pieces: Caption[] = [];
  for (const url of urls.toReversed()) pieces.unshift(...parseWebVtt(await fetchText(url)));
  return joinCaptions(pieces);
}

export function joinCaptions(pieces: Caption[]): Caption[] {
  const captions: Caption[] = [];
  for (const piece of pieces) {
    const last = captions.at(-1);
    if (last?.text === piece.text && piece.startSec <= last.endSec) last.endSec = Math.max(last.endSec, piece.endSec);
    else captions.push(piece);
  }
  return captions;
}

/** The media time that an HLS player gives to cue time zero. */
export function mappedZeroSec(file: string): number {
  const [, ticks = 'NaN'] = /^X-TIMESTAMP-MAP=.*MPEGTS:(\d+)/m.exec(file) ?? [];
  const [, local = 'NaN'] = /^X-TIMESTAMP-MAP=.*LOCAL:([\d:.]+)/m.exec(file) ?? [];
  return Number(ticks) / TICKS_PER_SEC - secondsOf(local);
}

/** One segment of the smallest picture, after its init segment if it has one. */
export async function fetchVideoSegment(manifestUrl: string, index: number): Promise<Buffer> {
  const [{ initUrl, segments }] = (await readOffer(manifestUrl)).variants.toSorted((a, b) => a.bandwidth - b.bandwidth);
  const init = initUrl ? await fetchBytes(initUrl) : Buffer.alloc(0);
  return Buffer.concat([init, await fetchBytes(segments[index].url)]);
}

export async function firstPictureSec(manifestUrl: string): Promise<number> {
  const args = words('-v error -select_streams v -show_entries packet=pts_time -of default=nw=1:nk=1 -');
  const { stdout } = await run('ffprobe', args, { input: [await fetchVideoSegment(manifestUrl, 0)] });
  return Math.min(...words(stdout.toString()).map(Number));
}
