import { fetchText } from './fetch.js';
import type { AudioChoice, Offer, Playlist, SegmentRange, Variant } from './offer.js';

interface Tag {
  value: string;
  attributes: Record<string, string | undefined>;
  /** The next line that is not a tag. */
  uri: string;
}

/** Reads a master playlist and every media playlist that it names. Of a live one, it takes the `window` segments. */
export async function readHls(masterUrl: string, window?: SegmentRange): Promise<Offer> {
  const master = await fetchText(masterUrl);
  const faults: string[] = [];
  const playlistAt = (uri: string): Promise<Playlist> =>
    readMediaPlaylist(new URL(uri, masterUrl).href, faults, window);

  const groups = new Map<string | undefined, AudioChoice[]>();
  for (const { attributes } of tagsNamed(master, 'EXT-X-MEDIA')) {
    if (attributes.TYPE !== 'AUDIO') continue;
    const choice: AudioChoice = {
      ...(attributes.URI ? await playlistAt(attributes.URI) : { segments: [] }),
      language: attributes.LANGUAGE,
      label: attributes.NAME,
      isDefault: attributes.DEFAULT === 'YES',
      channels: attributes.CHANNELS ? parseInt(attributes.CHANNELS) : undefined,
      purposes: attributes.CHARACTERISTICS?.split(',') ?? [],
    };
    groups.set(attributes['GROUP-ID'], [...(groups.get(attributes['GROUP-ID']) ?? []), choice]);
  }
  for (const [name, group] of groups) {
    if (new Set(group.map((choice) => choice.label)).size < group.length) faults.push(`group ${name} repeats a NAME`);
    if (group.filter((choice) => choice.isDefault).length > 1) faults.push(`group ${name} has several defaults`);
  }

  const variants: Variant[] = [];
  for (const { attributes, uri } of tagsNamed(master, 'EXT-X-STREAM-INF')) {
    const [width, height] = attributes.RESOLUTION?.split('x').map(Number) ?? [];
    variants.push({
      ...(await playlistAt(uri)),
      bandwidth: Number(attributes.BANDWIDTH),
      codecs: attributes.CODECS?.split(',') ?? [],
      width,
      height,
      audio: groups.get(attributes.AUDIO) ?? [],
    });
  }
  return { variants, faults };
}

async function readMediaPlaylist(url: string, faults: string[], window?: SegmentRange): Promise<Playlist> {
  const text = await fetchText(url);
  const segments = tagsNamed(text, 'EXTINF').map(({ value, uri }) => ({
    url: new URL(uri, url).href,
    durationSec: parseFloat(value),
  }));
  const targetSec = Number(tagsNamed(text, 'EXT-X-TARGETDURATION')[0]?.value);
  if (!segments.every((segment) => Math.round(segment.durationSec) <= targetSec)) {
    faults.push(`${url} has a segment longer than its target duration`);
  }
  const hasEnd = tagsNamed(text, 'EXT-X-ENDLIST').length > 0;
  if (hasEnd === Boolean(window)) faults.push(`${url} has ${hasEnd ? 'an' : 'no'} end`);
  const firstNumber = Number(tagsNamed(text, 'EXT-X-MEDIA-SEQUENCE')[0]?.value ?? 0);
  const isTaken = (number: number): boolean => !window || (number >= window[0] && number < window[1]);
  const initUri = tagsNamed(text, 'EXT-X-MAP')[0]?.attributes.URI;
  return {
    initUrl: initUri && new URL(initUri, url).href,
    segments: segments.filter((_, i) => isTaken(firstNumber + i)),
  };
}

function tagsNamed(playlist: string, name: string): Tag[] {
  const lines = playlist.split(/\r?\n/);
  return lines.flatMap((line, index) => {
    if (line.split(':')[0] !== `#${name}`) return [];
    const value = line.slice(name.length + 2);
    const pairs = [...value.matchAll(/([A-Z0-9-]+)=(?:"([^"]*)"|([^,]*))/g)];
    const attributes = Object.fromEntries(pairs.map(([, key, quoted, bare]) => [key, quoted ?? bare]));
    return [{ value, attributes, uri: lines.slice(index).find((next) => /^[^#]/.test(next)) ?? '' }];
  });
}
