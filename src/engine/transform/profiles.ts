import type { AudioFormat } from '../../formats/codecs/audio/audio-format.js';
import type { VideoFormat } from '../../formats/codecs/video/video-format.js';
import { mainFormatOf, mainVideoOf, type Timeline } from '../timeline/timeline.js';

/** Any transport stream that no DLNA profile describes, such as HEVC, MPEG-1, MPEG-4 Part 2 or radio. */
export const GENERIC_PROFILE = 'MPEG_TS';

/** Every recording belongs to exactly one of these, and the built-in transformations start from them. */
export const SOURCE_FAMILIES = [
  'MPEG_TS_NA_ISO',
  'MPEG_TS_SD_EU_ISO',
  'AVC_TS_NA_ISO',
  'AVC_TS_EU_ISO',
  GENERIC_PROFILE,
] as const;

export const NATIVE_PROFILES: readonly string[] = [
  ...SOURCE_FAMILIES,
  'MPEG_TS_SD_NA_ISO',
  'MPEG_TS_HD_NA_ISO',
  ...['SD', 'HD'].flatMap((size) => ['AAC_MULT5', 'AC3', 'MPEG1_L3'].map((audio) => `AVC_TS_MP_${size}_${audio}_ISO`)),
  'AVC_TS_HP_HD_AC3_ISO',
];

export type Container = 'mp4' | 'ts';

/** The container of each segmented profile, best profile first. */
export const SEGMENTED_PROFILES: ReadonlyMap<string, Container> = new Map([
  ['DASH_AVC_MP4', 'mp4'],
  ['DASH_AVC_TS_ISO', 'ts'],
  ['DASH_AVC_TS_SD_ISO', 'ts'],
]);

/** The profile of a transformed stream with no segments, which is what TVs play. */
export const CONTINUOUS_PROFILE = 'AVC_TS_NA_ISO';

export const TARGET_PROFILES: readonly string[] = [CONTINUOUS_PROFILE, ...SEGMENTED_PROFILES.keys()];

export const SD_MAX_HEIGHT = 576;
const H264_MAIN_PROFILE = 77;
const H264_HIGH_PROFILE = 100;

/** Whether the frame rate is 25 or 50 Hz. */
export function isEuropeanRate(framesPerSec: number): boolean {
  return Math.abs(framesPerSec - 25) < 0.3 || Math.abs(framesPerSec - 50) < 0.5;
}

function mpeg2Profiles(video: VideoFormat, european: boolean): string[] {
  const sd = video.height <= SD_MAX_HEIGHT;
  if (european) return [sd ? 'MPEG_TS_SD_EU_ISO' : GENERIC_PROFILE];
  return ['MPEG_TS_NA_ISO', sd ? 'MPEG_TS_SD_NA_ISO' : 'MPEG_TS_HD_NA_ISO'];
}

function avcProfiles(video: VideoFormat, european: boolean, audio: AudioFormat | undefined): string[] {
  const profileIdc = video.profileIdc ?? 0;
  if (profileIdc > H264_HIGH_PROFILE || video.height > 1088) return [GENERIC_PROFILE];
  const family = european ? 'AVC_TS_EU_ISO' : 'AVC_TS_NA_ISO';
  const size = video.height <= SD_MAX_HEIGHT ? 'SD' : 'HD';
  const audioNames: Partial<Record<AudioFormat['codec'], string>> = { aac: 'AAC_MULT5', ac3: 'AC3', mp3: 'MPEG1_L3' };
  const audioName = audio && audioNames[audio.codec];
  const specific = `AVC_TS_${profileIdc <= H264_MAIN_PROFILE ? 'MP' : 'HP'}_${size}_${audioName}_ISO`;
  return NATIVE_PROFILES.includes(specific) ? [family, specific] : [family];
}

/** The DLNA profiles that describe a recording as it is stored: its family first, then any narrower one. */
export function nativeProfiles(
  video: { format: VideoFormat; framesPerSec: number } | undefined,
  audio: AudioFormat | undefined,
): string[] {
  if (video?.format.codec === 'mpeg2') return mpeg2Profiles(video.format, isEuropeanRate(video.framesPerSec));
  if (video?.format.codec === 'h264') return avcProfiles(video.format, isEuropeanRate(video.framesPerSec), audio);
  return [GENERIC_PROFILE];
}

export function profilesOfTimeline(timeline: Timeline): string[] {
  const audio = timeline.audio.at(0);
  return nativeProfiles(mainVideoOf(timeline), audio && mainFormatOf(audio));
}
