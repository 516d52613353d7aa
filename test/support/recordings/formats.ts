import { words, type AudioSpec, type RecordingSpec, type VideoSpec } from './make.js';

/** Tones for the first, second and third audio track. None has a whole number of cycles in a codec's frame. */
export const TONES_HZ = [613, 941, 1277] as const;

export const MPEG2 = words('mpeg2video -q:v 4 -g 12 -bf 2');

export function h264(parameters = 'keyint=25'): string[] {
  return words(`libx264 -preset veryfast -x264-params scenecut=0:b-adapt=0:${parameters}`);
}

export function hevc(pixelFormat: 'yuv420p' | 'yuv420p10le', parameters = 'scenecut=0'): string[] {
  return words(
    `libx265 -preset ultrafast -pix_fmt ${pixelFormat} -x265-params keyint=30:log-level=error:${parameters}`,
  );
}

/** One stereo track for each language, each with its own tone. */
export function tracks(codec: string, ...languages: string[]): AudioSpec[] {
  return languages.map((language, index) => ({ codec, language, toneHz: TONES_HZ[index] }));
}

export type VideoRecordingSpec = RecordingSpec & { video: VideoSpec };

/** The cheapest recording that still has B-frames, open GOPs and several segments. */
export const SMALL: VideoRecordingSpec = {
  video: { width: 320, height: 180, rate: [25, 1], aspect: [16, 9], encoder: MPEG2 },
  audio: tracks('mp2', 'eng'),
  toSec: 9,
};

export const RADIO: RecordingSpec = { audio: tracks('mp2', 'eng'), toSec: 9 };

export const NTSC: VideoRecordingSpec = {
  video: { width: 720, height: 480, rate: [30_000, 1001], aspect: [16, 9], encoder: MPEG2, interlaced: true },
  audio: tracks('ac3', 'eng', 'spa').map((track, index) => ({ ...track, channels: index === 0 ? 6 : 2 })),
  toSec: 13,
};

export const PAL: VideoRecordingSpec = {
  video: { width: 720, height: 576, rate: [25, 1], aspect: [16, 9], encoder: MPEG2, interlaced: true },
  audio: tracks('mp2', 'deu', 'fra'),
  toSec: 9,
};

export const HD: VideoRecordingSpec = {
  video: { ...NTSC.video, width: 1920, height: 1080 },
  audio: tracks('ac3', 'eng'),
  toSec: 5,
};

/** Its key frames are 3.3 s apart, so most segments start far from one. */
export const H264_OPEN_GOP: VideoRecordingSpec = {
  video: { width: 640, height: 360, rate: [50, 1], aspect: [16, 9], encoder: h264('keyint=165:open-gop=1') },
  audio: tracks('aac', 'eng'),
  toSec: 9,
};

/** The same recording with some of its video settings changed. */
export function withVideo(spec: VideoRecordingSpec, video: Partial<VideoSpec>): VideoRecordingSpec {
  return { ...spec, video: { ...spec.video, ...video } };
}
