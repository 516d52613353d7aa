import { create } from 'xmlbuilder2';
import { languageTag } from '../../common/languages.js';
import type {
  AudioRendition,
  Described,
  Presentation,
  OriginalRendition,
  Pictured,
  TextRendition,
} from '../segments/presentation/presentation.js';
import type { Container } from '../transform/profiles.js';
import { queryOf, textQueryOf } from './urls.js';

type Element = ReturnType<typeof create>;

const PROFILES = { mp4: 'urn:mpeg:dash:profile:isoff-live:2011', ts: 'urn:mpeg:dash:profile:mp2t-main:2011' };
const ROLE_SCHEME = 'urn:mpeg:dash:role:2011';
const PURPOSE_SCHEME = 'urn:tva:metadata:cs:AudioPurposeCS:2007';
const CHANNEL_SCHEME = 'urn:mpeg:dash:23003:3:audio_channel_configuration:2011';
const PURPOSES: Partial<Record<Described['role'], number>> = { description: 1, 'hard-of-hearing': 2 };
const TEXT_BITRATE = 1000;
/** Players stay this far behind the live point: one segment is being broadcast, one listed, and one encoded. */
const LIVE_DELAY_SEGMENTS = 3;

const isoDuration = (seconds: number): string => `PT${Number(seconds.toFixed(6))}S`;
const langOf = ({ language }: Described): string | undefined =>
  language === 'und' ? undefined : languageTag(language);

function addUnevenTimeline(template: Element, { segmentCount, timeOf }: OriginalRendition, startTime: number): void {
  const timeline = template.ele('SegmentTimeline');
  const durationOf = (index: number): number => timeOf(index + 1) - timeOf(index);
  for (let first = 0, end = 1; first < segmentCount; first = end++) {
    while (end < segmentCount && durationOf(end) === durationOf(first)) end++;
    const t = first === 0 ? startTime + timeOf(0) : undefined;
    timeline.ele('S', { t, d: durationOf(first), r: end - first - 1 || undefined });
  }
}

/** Lists segments of the nominal length, and a shorter last one if the recording has ended inside it. */
function addEvenTimeline(template: Element, presentation: Presentation, startTime: number): void {
  const { segmentSec, firstSegment, segmentCount, timescale, growing } = presentation;
  const duration = segmentSec * timescale;
  const lastDuration = growing ? duration : presentation.duration - (segmentCount - 1) * duration;
  const wholeCount = segmentCount - firstSegment - (lastDuration < duration ? 1 : 0);
  const t = startTime + firstSegment * duration;
  const timeline = template.ele('SegmentTimeline');
  if (wholeCount > 0) timeline.ele('S', { t, d: duration, r: wholeCount - 1 });
  if (lastDuration < duration) timeline.ele('S', { t: wholeCount > 0 ? undefined : t, d: lastDuration });
}

function addTemplate(
  parent: Element,
  presentation: Presentation,
  attributes: { media: string; initialization?: string; presentationTimeOffset: number },
  original?: OriginalRendition,
): void {
  const { segmentSec, firstSegment, timescale, wasGrowing } = presentation;
  const template = parent.ele('SegmentTemplate', { timescale, startNumber: firstSegment, ...attributes });
  if (original) addUnevenTimeline(template, original, attributes.presentationTimeOffset);
  // A growing recording does not keep pace with the wall clock, and a channel may stall, so their segments are listed.
  // They stay listed when the recording ends, or Shaka would never learn of the last ones.
  else if (wasGrowing) addEvenTimeline(template, presentation, attributes.presentationTimeOffset);
  else template.att('duration', String(segmentSec * timescale));
}

function addMediaTemplate(
  parent: Element,
  presentation: Presentation,
  container: Container,
  original?: OriginalRendition,
): void {
  const query = queryOf(presentation);
  const attributes = {
    presentationTimeOffset: presentation.origin[container],
    initialization: container === 'mp4' ? `$RepresentationID$/init.mp4${query}` : undefined,
    media: `$RepresentationID$/$Number$.${container === 'mp4' ? 'm4s' : 'ts'}${query}`,
  };
  addTemplate(parent, presentation, attributes, original);
}

function addSet(parent: Element, attributes: Record<string, string | undefined>): Element {
  const id = parent.filter(() => true).length;
  return parent.ele('AdaptationSet', { id, ...attributes, segmentAlignment: 'true', startWithSAP: 1 });
}

function addAudioRole(parent: Element, { role, isDefault }: AudioRendition): void {
  if (PURPOSES[role]) parent.ele('Accessibility', { schemeIdUri: PURPOSE_SCHEME, value: PURPOSES[role] });
  parent.ele('Role', { schemeIdUri: ROLE_SCHEME, value: isDefault ? 'main' : 'alternate' });
  if (role === 'description' || role === 'commentary') parent.ele('Role', { schemeIdUri: ROLE_SCHEME, value: role });
}

function pictureOf(video: Pictured | undefined): Record<string, string | number | undefined> {
  if (!video) return {};
  const { width, height, rate } = video.encoding;
  const sar = (video.pixelAspect ?? 1) === 1 ? '1:1' : undefined;
  return { width, height, sar, frameRate: rate.den === 1 ? rate.num : `${rate.num}/${rate.den}` };
}

function addFragmentSets(parent: Element, presentation: Presentation, original?: OriginalRendition): void {
  const videos: Pictured[] = original ? [original] : presentation.video;
  if (videos.length > 0) {
    const set = addSet(parent, { contentType: 'video', mimeType: 'video/mp4' });
    addMediaTemplate(set, presentation, 'mp4', original);
    for (const video of videos) {
      set.ele('Representation', {
        id: video.name,
        bandwidth: video.peakBitrate,
        codecs: video.codec,
        ...pictureOf(video),
      });
    }
  }
  for (const audio of presentation.audio) {
    const { name: id, peakBitrate: bandwidth, codec: codecs, channels } = audio;
    const set = addSet(parent, { contentType: 'audio', mimeType: 'audio/mp4', lang: langOf(audio) });
    set.ele('AudioChannelConfiguration', { schemeIdUri: CHANNEL_SCHEME, value: channels });
    set.ele('Label').txt(channels > 2 ? `${audio.label}, 5.1` : audio.label);
    addAudioRole(set, audio);
    addMediaTemplate(set, presentation, 'mp4');
    set.ele('Representation', { id, bandwidth, codecs, audioSamplingRate: 48000 });
  }
}

function addTransportSet(parent: Element, presentation: Presentation): void {
  const [{ video: hasVideo, audio: tracks }] = presentation.muxed;
  const set = addSet(parent, { mimeType: 'video/mp2t' });
  if (hasVideo) set.ele('ContentComponent', { contentType: 'video' });
  for (const audio of tracks)
    addAudioRole(set.ele('ContentComponent', { contentType: 'audio', lang: langOf(audio) }), audio);
  addMediaTemplate(set, presentation, 'ts');
  for (const { name, peakBitrate, video } of presentation.muxed) {
    const codecs = [video?.codec, tracks.at(0)?.codec].filter(Boolean).join();
    set.ele('Representation', { id: name, bandwidth: peakBitrate, codecs, ...pictureOf(video) });
  }
}

/**
 * Adds a subtitle track. More players accept one whole WebVTT file than accept segments, so only a growing recording
 * uses segments. These are in fMP4, because ExoPlayer reads only the first of plain WebVTT segments.
 */
function addTextSet(parent: Element, presentation: Presentation, text: TextRendition): void {
  const { wasGrowing } = presentation;
  const query = textQueryOf(presentation, 'mp4');
  const format = wasGrowing ? { mimeType: 'application/mp4', codecs: 'wvtt' } : { mimeType: 'text/vtt' };
  const set = addSet(parent, { contentType: 'text', ...format, lang: langOf(text) });
  set.ele('Label').txt(text.label);
  set.ele('Role', { schemeIdUri: ROLE_SCHEME, value: text.role === 'hard-of-hearing' ? 'caption' : 'subtitle' });
  const representation = set.ele('Representation', { id: text.name, bandwidth: TEXT_BITRATE });
  if (!wasGrowing) return void representation.ele('BaseURL').txt(`${text.name}/all.vtt${query}`);
  addTemplate(representation, presentation, {
    presentationTimeOffset: 0,
    initialization: `${text.name}/init.mp4${query}`,
    media: `${text.name}/$Number$.m4s${query}`,
  });
}

function growingAttributes({ item, segmentSec }: Presentation, nowMs: number): Record<string, string> {
  return {
    type: 'dynamic',
    availabilityStartTime: new Date(item.availabilityTimeMs).toISOString(),
    publishTime: new Date(nowMs).toISOString(),
    minimumUpdatePeriod: isoDuration(segmentSec),
    ...(item.live && {
      timeShiftBufferDepth: isoDuration(item.live.depthSec),
      suggestedPresentationDelay: isoDuration(LIVE_DELAY_SEGMENTS * segmentSec),
    }),
  };
}

export interface DashOptions {
  container: Container;
  nowMs: number;
  /** The absolute URL at which the client has asked for the MPD, without its query, if that is known. */
  ownUrl: string | undefined;
  /** If this is given, it takes the place of the encoded video. */
  original?: OriginalRendition;
}

export function dashManifest(presentation: Presentation, { container, nowMs, ownUrl, original }: DashOptions): string {
  const { growing, duration, timescale, segmentSec } = presentation;
  const mpd = create({ version: '1.0', encoding: 'UTF-8' }).ele('urn:mpeg:dash:schema:mpd:2011', 'MPD', {
    profiles: PROFILES[container],
    ...(growing
      ? growingAttributes(presentation, nowMs)
      : { type: 'static', mediaPresentationDuration: isoDuration(duration / timescale) }),
    minBufferTime: isoDuration(original?.longestSec ?? segmentSec),
  });
  // The Location keeps a player in its generation. It is absolute, because Kodi would join a relative URL to the bare
  // host.
  if (growing && ownUrl) mpd.ele('Location').txt(ownUrl + queryOf(presentation));
  const period = mpd.ele('Period', { id: 0, start: 'PT0S' });
  (container === 'mp4' ? addFragmentSets : addTransportSet)(period, presentation, original);
  for (const text of presentation.text) addTextSet(period, presentation, text);
  if (growing)
    mpd.ele('UTCTiming', { schemeIdUri: 'urn:mpeg:dash:utc:direct:2014', value: new Date(nowMs).toISOString() });
  return mpd.end({ prettyPrint: true });
}
