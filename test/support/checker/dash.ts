import { fetchText } from './fetch.js';
import type { AudioChoice, Offer, Playlist, Variant } from './offer.js';
import { childrenNamed, parseXml, type XmlElement } from './xml.js';

interface Representation extends AudioChoice {
  kind: string;
  bandwidth: number;
  codecs: string[];
  width?: number;
  height?: number;
}

/** Reads a static MPD whose segments are numbered by a template. */
export async function readDash(mpdUrl: string): Promise<Offer> {
  const mpd = parseXml(await fetchText(mpdUrl));
  const durationSec = parseDuration(mpd.attributes.mediaPresentationDuration ?? '');
  const representations = childrenNamed(mpd, 'Period')
    .flatMap((period) => childrenNamed(period, 'AdaptationSet'))
    .flatMap((set) => childrenNamed(set, 'Representation').map((own) => inherit(set, own)))
    .filter((element) => ['video', 'audio'].includes(kindOf(element)))
    .map((element) => readRepresentation(element, mpdUrl, durationSec));

  const faults = mpd.attributes.type === 'dynamic' ? [`${mpdUrl} has no end`] : [];
  return { variants: combine(representations), faults };
}

/** A representation with all that its adaptation set says about it. */
function inherit(set: XmlElement, own: XmlElement): XmlElement {
  return { ...own, attributes: { ...set.attributes, ...own.attributes }, children: [...own.children, ...set.children] };
}

const kindOf = ({ attributes }: XmlElement): string => attributes.contentType ?? attributes.mimeType!.split('/')[0];

function readRepresentation(element: XmlElement, mpdUrl: string, durationSec: number): Representation {
  const { attributes } = element;
  const valuesOf = (...names: string[]): string[] =>
    childrenNamed(element, ...names).map((child) => child.attributes.value ?? '');
  const [channels] = valuesOf('AudioChannelConfiguration');
  return {
    ...expandTemplate(element, mpdUrl, durationSec),
    kind: kindOf(element),
    bandwidth: Number(attributes.bandwidth),
    codecs: attributes.codecs?.split(',') ?? [],
    width: attributes.width ? Number(attributes.width) : undefined,
    height: attributes.height ? Number(attributes.height) : undefined,
    language: attributes.lang,
    label: childrenNamed(element, 'Label')[0]?.text,
    isDefault: valuesOf('Role').includes('main'),
    // Dolby's scheme names the loudspeakers in a bit mask, where MPEG's counts them.
    channels: channels === 'F801' ? 6 : Number(channels),
    purposes: valuesOf('Role', 'Accessibility'),
  };
}

/** From the template's timeline if it has one, and else from its one duration. */
function durationsOf(template: XmlElement, totalSec: number): number[] {
  const inSec = (duration: string | undefined): number => Number(duration) / Number(template.attributes.timescale ?? 1);
  const entries = childrenNamed(template, 'SegmentTimeline').flatMap((timeline) => childrenNamed(timeline, 'S'));
  if (entries.length > 0) return entries.flatMap(({ attributes: { d, r = 0 } }) => Array(Number(r) + 1).fill(inSec(d)));
  const segmentSec = inSec(template.attributes.duration);
  const count = Math.ceil(totalSec / segmentSec);
  return Array.from({ length: count }, (_, index) => Math.min(segmentSec, totalSec - index * segmentSec));
}

function expandTemplate(representation: XmlElement, mpdUrl: string, durationSec: number): Playlist {
  const [element] = childrenNamed(representation, 'SegmentTemplate');
  const template = element.attributes;
  const resolve = (pattern: string, index = 0): string => {
    const path = pattern
      .replaceAll('$RepresentationID$', representation.attributes.id!)
      .replaceAll('$Number$', String(Number(template.startNumber ?? 1) + index));
    return new URL(path, mpdUrl).href;
  };
  return {
    initUrl: template.initialization && resolve(template.initialization),
    segments: durationsOf(element, durationSec).map((seconds, index) => ({
      url: resolve(template.media!, index),
      durationSec: seconds,
    })),
  };
}

/** Pairs each video representation with the audio of each codec, as HLS does with its groups. */
function combine(representations: Representation[]): Variant[] {
  const video = representations.filter(({ kind }) => kind === 'video');
  const audio = representations.filter(({ kind }) => kind === 'audio');
  if (audio.length === 0) return video.map((rendition) => ({ ...rendition, audio: [] }));

  return [...new Set(audio.map(({ codecs }) => codecs[0]))].flatMap((codec) => {
    const group = audio.filter(({ codecs }) => codecs[0] === codec);
    const bandwidth = Math.max(...group.map((track) => track.bandwidth));
    if (video.length === 0)
      return [{ ...(group.find((track) => track.isDefault) ?? group[0]), bandwidth, audio: group }];
    return video.map((rendition) => ({
      ...rendition,
      bandwidth: rendition.bandwidth + bandwidth,
      codecs: [...rendition.codecs, codec],
      audio: group,
    }));
  });
}

function parseDuration(text: string): number {
  const [, hours = 0, minutes = 0, seconds = 0] = /^PT(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?$/.exec(text) ?? [];
  return Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds);
}
