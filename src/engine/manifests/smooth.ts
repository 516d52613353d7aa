import { create } from 'xmlbuilder2';
import type { Fragment } from '../../formats/mp4/fragment.js';
import type { ParameterSets } from '../../formats/mp4/init-segment.js';
import type { AudioRendition, Encoded, Presentation, VideoRendition } from '../segments/presentation/presentation.js';
import { queryOf } from './urls.js';

type Element = ReturnType<typeof create>;

const VIDEO_STREAM = 'video';
const AAC_QUALITY = {
  FourCC: 'AACL',
  SamplingRate: 48000,
  Channels: 2,
  BitsPerSample: 16,
  PacketSize: 4,
  AudioTag: 255,
  CodecPrivateData: '1190',
};
/** How many later fragments each live fragment announces. */
const LOOKAHEAD_FRAGMENTS = 1;
/**
 * The specification and IIS spell the look-ahead count differently. Both spellings are given, because GStreamer plays
 * nothing live without that of IIS.
 */
const LIVE = {
  Duration: 0,
  IsLive: 'TRUE',
  LookaheadCount: LOOKAHEAD_FRAGMENTS,
  LookAheadFragmentCount: LOOKAHEAD_FRAGMENTS,
};

/** A URL names a video rendition only by its bitrate, so renditions with equal bitrates are listed 1 b/s apart. */
function bitrateOf({ video }: Presentation, rendition: VideoRendition): number {
  return (
    rendition.nominalBitrate +
    video.filter((other) => other.nominalBitrate === rendition.nominalBitrate).indexOf(rendition)
  );
}

const stereoOf = ({ audio }: Presentation): AudioRendition[] => audio.filter(({ channels }) => channels <= 2);

function addStream(
  root: Element,
  presentation: Presentation,
  attributes: { Type: string; Name: string; Language?: string },
  { timeOf, decodeOffset }: Encoded,
  qualities: Record<string, string | number>[],
): void {
  const { firstSegment } = presentation;
  // A live manifest also lists the fragment that is still being received, and a request for it waits. GStreamer learns
  // of that fragment from the previous one, and goes back to the window's start if a reloaded manifest lacks it.
  const segmentCount = presentation.segmentCount + (presentation.item.live ? 1 : 0);
  const stream = root.ele('StreamIndex', {
    ...attributes,
    Chunks: segmentCount - firstSegment,
    QualityLevels: qualities.length,
    TimeScale: presentation.timescale,
    Url: `QualityLevels({bitrate})/Fragments(${attributes.Name}={start time})${queryOf(presentation)}`,
  });
  qualities.forEach((quality, Index) => stream.ele('QualityLevel', { Index, ...quality }));
  for (let index = firstSegment; index < segmentCount; index++) {
    stream.ele('c', {
      t: index === firstSegment ? timeOf(index) + decodeOffset : undefined,
      d: timeOf(index + 1) - timeOf(index),
    });
  }
}

/**
 * Writes a Smooth Streaming manifest. `parameterSets` has one entry for each of `presentation.video`. For a growing
 * recording, the manifest lists what exists so far.
 */
export function smoothManifest(presentation: Presentation, parameterSets: ParameterSets[]): string {
  const { live } = presentation.item;
  const root = create({ version: '1.0', encoding: 'UTF-8' }).ele('SmoothStreamingMedia', {
    MajorVersion: 2,
    MinorVersion: 0,
    TimeScale: presentation.timescale,
    ...(live
      ? { ...LIVE, DVRWindowLength: live.depthSec * presentation.timescale }
      : { Duration: presentation.duration + presentation.origin.mp4 }),
  });
  const qualities = presentation.video.map((video, i) => ({
    Bitrate: bitrateOf(presentation, video),
    FourCC: 'H264',
    MaxWidth: video.encoding.width,
    MaxHeight: video.encoding.height,
    CodecPrivateData: [parameterSets[i].sps, parameterSets[i].pps]
      .map((set) => `00000001${set.toString('hex')}`)
      .join(''),
  }));
  if (qualities.length > 0) {
    addStream(root, presentation, { Type: 'video', Name: VIDEO_STREAM }, presentation.video[0], qualities);
  }
  for (const audio of stereoOf(presentation)) {
    const attributes = { Type: 'audio', Name: audio.name, Language: audio.language };
    addStream(root, presentation, attributes, audio, [{ Bitrate: audio.nominalBitrate, ...AAC_QUALITY }]);
  }
  return root.end({ prettyPrint: true });
}

/** The rendition that a fragment URL names. */
export function smoothRendition(
  presentation: Presentation,
  stream: string,
  bitrate: number,
): VideoRendition | AudioRendition | undefined {
  return stream === VIDEO_STREAM
    ? presentation.video.find((video) => bitrateOf(presentation, video) === bitrate)
    : stereoOf(presentation).find(({ name, nominalBitrate }) => name === stream && nominalBitrate === bitrate);
}

/** The segment that starts at a fragment URL's time, if one does. */
export function smoothSegment(presentation: Presentation, rendition: Encoded, time: number): number | undefined {
  const index = Math.floor((time - rendition.decodeOffset) / presentation.timescale / presentation.segmentSec);
  return index >= 0 && rendition.timeOf(index) + rendition.decodeOffset === time ? index : undefined;
}

/**
 * The later fragments that fragment `index` announces. There are none unless the item is a channel. Their times can be
 * calculated, so there is no need to wait for them.
 */
export function smoothLookahead(
  { item }: Presentation,
  { timeOf, decodeOffset }: Encoded,
  index: number,
): Fragment['following'] {
  return Array.from({ length: item.live ? LOOKAHEAD_FRAGMENTS : 0 }, (_, position) => {
    const later = index + 1 + position;
    return { decodeTime: timeOf(later) + decodeOffset, duration: timeOf(later + 1) - timeOf(later) };
  });
}
