import { AppError } from '../../../common/errors.js';
import { TIMESCALE } from '../../../formats/mp4/fragment.js';
import { TICKS_PER_SEC } from '../../../formats/mpegts/timestamps.js';
import { videoCodecString } from '../../ffmpeg/args/video.js';
import {
  audioSettingsOf,
  MAX_REORDER_FRAMES,
  RATE_BUFFER_SEC,
  type AudioEncoding,
  type VideoEncoding,
} from '../../ffmpeg/encoding/run.js';
import { formatOf, totalLength, type AudioTrack, type BitmapTrack } from '../../timeline/timeline.js';
import type { Canvas } from '../../transform/canvas.js';
import {
  appliesTo,
  containersOf,
  continuousChoices,
  ladderOf,
  RADIO_NAME,
  picturesUpToHd,
  type Picture,
} from '../../transform/ladder.js';
import type { Playable } from '../../transform/playable.js';
import type { Container } from '../../transform/profiles.js';
import { chooseTracks, type Labelled } from '../../transform/track-choice.js';
import { canCopy, MAX_AAC_BITRATE } from '../packaging/copied-audio.js';
import { transportOverheadBits, TS_CLOCK_LEAD_SEC } from '../packaging/transport-segment.js';
import {
  audioRate,
  firstFrameOf,
  followingGrid,
  frameDuration,
  leadingGrid,
  segmentCountOf,
  settledSegmentCount,
  type Grid,
} from './grid.js';
import type { AudioRendition, MuxedRendition, Presentation, VideoRendition } from './presentation.js';

export interface PresentOptions extends Pick<VideoEncoding, 'encoder' | 'deinterlacing'> {
  canvas: Canvas | undefined;
  generation: string;
  segmentSec: number;
  preferredLanguages: string[];
  burnId: string | undefined;
  wasGrowing?: boolean;
}

const STEREO: AudioEncoding = { kind: 'audio', codec: 'aac' };
const SURROUND: AudioEncoding = { kind: 'audio', codec: 'ac3' };
const STEREO_AC3: AudioEncoding = { ...SURROUND, isDownmixed: true };
const AUDIO_CODEC_STRINGS = { aac: 'mp4a.40.2', ac3: 'ac-3' };
/** The AAC encoder keeps to its bitrate limit only roughly, so its peak is stated higher. */
const AUDIO_PEAK_FACTORS = { aac: 1.125, ac3: 1 };
const MP4_BITS_PER_SAMPLE = 20 * 8;

interface Timing {
  /** The grid of the track that sets the item's end. */
  lead: Grid;
  origin: number;
  /** The length of the shortest segment that counts towards a peak bitrate. */
  shortestSec: number;
}

const perSec = ({ rate }: Grid): number => rate.num / rate.den;

function timeOn(grid: Grid): (index: number) => number {
  return (index) => firstFrameOf(index, grid) * frameDuration(grid.rate);
}

function videoRendition(
  rung: Picture & { name: string },
  { rate, matrix }: Canvas,
  { lead, shortestSec }: Timing,
  { encoder, deinterlacing, segmentSec }: PresentOptions,
): VideoRendition {
  const { name, width, height, bitrateKbps } = rung;
  const picture = { width, height, rate, matrix, deinterlacing };
  const encoding = { kind: 'video', encoder, ...picture, bitrateKbps, segmentSec } as const;
  const nominalBitrate = bitrateKbps * 1000;
  const peakBitrate = nominalBitrate * (1 + RATE_BUFFER_SEC / shortestSec) + MP4_BITS_PER_SAMPLE * perSec(lead);
  const bitrates = { nominalBitrate, peakBitrate: Math.ceil(peakBitrate) };
  const timing = { grid: lead, timeOf: timeOn(lead), decodeOffset: 0 };
  return { name, encoding, codec: videoCodecString(encoding), ...bitrates, ...timing };
}

function audioRendition(
  { id, label, language, role, spans }: Labelled<AudioTrack>,
  isDefault: boolean,
  encoding: AudioEncoding,
  { lead, origin }: Timing,
): AudioRendition {
  const { bitrateKbps, limitKbps, channels } = audioSettingsOf(encoding);
  const grid = followingGrid(audioRate(encoding), lead);
  const nominalBitrate = bitrateKbps * 1000;
  return {
    name: encoding === STEREO ? id : `${id}-${encoding === SURROUND ? 'surround' : 'ac3'}`,
    label,
    language,
    role,
    isDefault,
    spans,
    encoding,
    codec: AUDIO_CODEC_STRINGS[encoding.codec],
    channels,
    nominalBitrate,
    peakBitrate: limitKbps * 1000 * AUDIO_PEAK_FACTORS[encoding.codec] + MP4_BITS_PER_SAMPLE * perSec(grid),
    grid,
    timeOf: timeOn(grid),
    decodeOffset: origin,
  };
}

function copiesOf(encoded: AudioRendition[]): AudioRendition[] {
  return encoded
    .filter(({ spans }) => canCopy(spans))
    .map((track) => ({ ...track, name: `${track.name}-original`, copyOf: track.name, peakBitrate: MAX_AAC_BITRATE }));
}

function muxedRendition(video: VideoRendition | undefined, audio: AudioRendition[], timing: Timing): MuxedRendition {
  const tracks = video ? [video, ...audio] : audio;
  const muxedBitrate = (kind: 'nominalBitrate' | 'peakBitrate'): number => {
    const payloadBitrate = tracks.reduce((sum, track) => sum + track[kind], 0);
    const framesPerSec = video ? perSec(video.grid) : 0;
    return Math.ceil(
      payloadBitrate + transportOverheadBits(payloadBitrate, framesPerSec, audio.length, timing.shortestSec),
    );
  };
  return {
    name: video?.name ?? RADIO_NAME,
    timeOf: tracks[0].timeOf,
    video,
    audio,
    nominalBitrate: muxedBitrate('nominalBitrate'),
    peakBitrate: muxedBitrate('peakBitrate'),
  };
}

function hasSurround({ spans }: AudioTrack): boolean {
  return (
    totalLength(spans.filter((span) => formatOf(span).channels > 2)) >= Math.min(TICKS_PER_SEC, totalLength(spans))
  );
}

function burnTrack({ timeline, title }: Playable, id: string | undefined): BitmapTrack | undefined {
  const track = timeline.bitmaps.find((bitmap) => bitmap.id === id);
  if (id === undefined || track) return track;
  const ids = timeline.bitmaps.map((bitmap) => bitmap.id).join(', ');
  const cure = ids ? `it has ${ids}` : 'it has none, so leave out "burn"';
  throw new AppError('RENDITION_NOT_FOUND', `"${title}" has no bitmap subtitles "${id}" to burn in: ${cure}.`);
}

/** Builds an item's presentation: its renditions in each container, and the number and times of its segments. */
export function present(item: Playable, options: PresentOptions): Presentation {
  const { canvas, generation, segmentSec } = options;
  const { timeline } = item;
  const growing = !timeline.complete;
  const whole = leadingGrid(canvas?.rate ?? audioRate(STEREO), segmentSec, timeline.durationTicks);
  const lead = growing ? { ...whole, frameCount: Infinity } : whole;
  const settledCount = settledSegmentCount(timeline.settledTicks, segmentSec);
  const segmentCount = growing ? settledCount : segmentCountOf(whole);
  const firstSegment = Math.min(
    segmentCount,
    Math.ceil((item.live?.listedFromTicks ?? 0) / TICKS_PER_SEC / segmentSec),
  );
  const timeOf = timeOn(lead);
  const lastSec = growing ? segmentSec : (timeOf(segmentCount) - timeOf(segmentCount - 1)) / TIMESCALE;
  const origin = canvas ? MAX_REORDER_FRAMES * frameDuration(canvas.rate) : 0;
  const timing = { lead, origin, shortestSec: lastSec >= 1 ? Math.min(lastSec, segmentSec) : segmentSec };

  const tracks = chooseTracks(timeline, options.preferredLanguages);
  const stereo = tracks.audio.map((track, i) => audioRendition(track, i === 0, STEREO, timing));
  const surround = tracks.audio.flatMap((track, i) =>
    hasSurround(track) ? audioRendition(track, i === 0, SURROUND, timing) : [],
  );
  const rungs = canvas ? ladderOf(item.matching, item.enabled, canvas) : [];
  const videoIn = (container: Container): VideoRendition[] =>
    rungs.flatMap((rung) =>
      canvas && rung.containers.includes(container) ? videoRendition(rung, canvas, timing, options) : [],
    );
  const containers = containersOf(
    item.enabled.filter((enabled) => appliesTo(enabled, { canvas, nativeProfiles: [enabled.sourceProfile] })),
  );
  const muxedVideo = canvas ? videoIn('ts') : containers.includes('ts') ? [undefined] : [];
  const ac3 = tracks.audio.map((track, i) =>
    audioRendition(track, i === 0, hasSurround(track) ? SURROUND : STEREO_AC3, timing),
  );
  const videoOf = (name: string, picture: Picture | undefined): VideoRendition | undefined =>
    canvas && picture && videoRendition({ ...picture, name }, canvas, timing, options);
  return {
    item,
    generation,
    burn: burnTrack(item, options.burnId),
    growing,
    containers,
    wasGrowing: growing || options.wasGrowing === true,
    segmentSec,
    firstSegment,
    segmentCount,
    settledCount,
    timescale: TIMESCALE,
    // The last picture may overhang its segment. Without this limit, DASH players would expect one more segment.
    duration: Math.min(timeOf(segmentCount), segmentCount * segmentSec * TIMESCALE),
    origin: { mp4: origin, ts: origin + TS_CLOCK_LEAD_SEC * TIMESCALE },
    video: videoIn('mp4'),
    audio: containers.includes('mp4') ? [...stereo, ...surround] : [],
    copiedAudio: containers.includes('mp4') ? copiesOf(stereo) : [],
    ac3Audio: containers.includes('mp4') && surround.length > 0 ? ac3 : [],
    muxed: muxedVideo.map((video) => muxedRendition(video, stereo, timing)),
    continuous: continuousChoices(item.enabled, canvas).map(({ name, picture }) =>
      muxedRendition(videoOf(name, picture), ac3, timing),
    ),
    stills: videoOf('stills', canvas && picturesUpToHd(canvas).at(-1)),
    text: tracks.text.map(({ id, label, language, role, cues }) => ({ name: id, label, language, role, cues, timeOf })),
    switchableNames: [...rungs, ...stereo, ...surround, ...(canvas ? [] : [{ name: RADIO_NAME }])].map(
      ({ name }) => name,
    ),
  };
}
