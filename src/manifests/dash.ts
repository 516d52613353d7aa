import { create } from 'xmlbuilder2';
import { languageTag } from '../languages.js';
import type { AudioRendition, Described, Presentation, Segmented } from '../segments/presentation.js';
import type { OriginalRendition, Pictured, TextRendition } from '../segments/presentation.js';
import type { Container } from '../transform/profiles.js';
import { queryOf, textQueryOf } from './urls.js';

type Element = ReturnType<typeof create>;

const PROFILES = { mp4: 'urn:mpeg:dash:profile:isoff-live:2011', ts: 'urn:mpeg:dash:profile:mp2t-main:2011' };
const ROLE_SCHEME = 'urn:mpeg:dash:role:2011';
const PURPOSE_SCHEME = 'urn:tva:metadata:cs:AudioPurposeCS:2007';
const CHANNEL_SCHEME = 'urn:mpeg:dash:23003:3:audio_channel_configuration:2011';
const PURPOSES: Partial<Record<Described['role'], number>> = { description: 1, 'hard-of-hearing': 2 };
const TEXT_BITRATE = 1000;
/** One to be broadcast, one to be listed, and one to be encoded. */
const LIVE_DELAY_SEGMENTS = 3;

const period = (seconds: number): string => `PT${Number(seconds.toFixed(6))}S`;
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

function addTemplate(
  parent: Element,
  { segmentSec, firstSegment, segmentCount, timescale, growing }: Presentation,
  attributes: { media: string; initialization?: string; presentationTimeOffset: number },
  original?: OriginalRendition,
): void {
  const duration = segmentSec * timescale;
  const template = parent.ele('SegmentTemplate', { timescale, startNumber: firstSegment, ...attributes });
  if (original) return addUnevenTimeline(template, original, attributes.presentationTimeOffset);
  // A growing recording does not keep pace with the wall clock, and a channel may stall, so segments are listed.
  if (!growing) return void template.att('duration', String(duration));
  const timeline = template.ele('SegmentTimeline');
  const t = attributes.presentationTimeOffset + firstSegment * duration;
  if (segmentCount > firstSegment) timeline.ele('S', { t, d: duration, r: segmentCount - firstSegment - 1 });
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

function addTextSet(parent: Element, presentation: Presentation, text: TextRendition & Segmented): void {
  const query = textQueryOf(presentation, 'mp4');
  const set = addSet(parent, { contentType: 'text', mimeType: 'text/vtt', lang: langOf(text) });
  set.ele('Label').txt(text.label);
  set.ele('Role', { schemeIdUri: ROLE_SCHEME, value: text.role === 'hard-of-hearing' ? 'caption' : 'subtitle' });
  const representation = set.ele('Representation', { id: text.name, bandwidth: TEXT_BITRATE });
  // More players take one whole file than take segments, so only a growing recording uses those.
  if (!presentation.growing) representation.ele('BaseURL').txt(`${text.name}/all.vtt${query}`);
  else
    addTemplate(representation, presentation, {
      presentationTimeOffset: 0,
      media: `${text.name}/$Number$.vtt${query}`,
    });
}

function growingAttributes({ item, segmentSec }: Presentation, nowMs: number): Record<string, string> {
  return {
    type: 'dynamic',
    availabilityStartTime: new Date(item.availabilityTimeMs).toISOString(),
    publishTime: new Date(nowMs).toISOString(),
    minimumUpdatePeriod: period(segmentSec),
    ...(item.live && {
      timeShiftBufferDepth: period(item.live.depthSec),
      suggestedPresentationDelay: period(LIVE_DELAY_SEGMENTS * segmentSec),
    }),
  };
}

/** With `original`, that takes the place of the encoded video. */
export function dashManifest(
  presentation: Presentation,
  container: Container,
  nowMs: number,
  {
    original,
    fileName = container === 'mp4' ? 'manifest.mpd' : 'ts.mpd',
  }: { original?: OriginalRendition; fileName?: string } = {},
): string {
  const { growing, duration, timescale, segmentSec } = presentation;
  const mpd = create({ version: '1.0', encoding: 'UTF-8' }).ele('urn:mpeg:dash:schema:mpd:2011', 'MPD', {
    profiles: PROFILES[container],
    ...(growing
      ? growingAttributes(presentation, nowMs)
      : { type: 'static', mediaPresentationDuration: period(duration / timescale) }),
    minBufferTime: period(original?.longestSec ?? segmentSec),
  });
  if (growing) mpd.ele('Location').txt(fileName + queryOf(presentation));
  const whole = mpd.ele('Period', { id: 0, start: 'PT0S' });
  (container === 'mp4' ? addFragmentSets : addTransportSet)(whole, presentation, original);
  for (const text of presentation.text) addTextSet(whole, presentation, text);
  if (growing)
    mpd.ele('UTCTiming', { schemeIdUri: 'urn:mpeg:dash:utc:direct:2014', value: new Date(nowMs).toISOString() });
  return mpd.end({ prettyPrint: true });
}
