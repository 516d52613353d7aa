/** The arguments that each H.264 encoder needs, beyond the profile and the colours, which are the same for all. */
import type { Pace, VideoEncoderName, VideoEncoding } from '../encoding/run.js';

export interface VideoEncoder {
  args(encoding: VideoEncoding, pace: Pace): string[];
  deviceArgs?: string[];
  /** The filters that bring a picture into the form that the encoder takes. */
  uploadFilters?: string[];
  /** Whether the encoder is given the H.264 level. Otherwise it works the level out by itself. */
  takesLevel: boolean;
  /** Whether the encoder is given a bitrate limit. Otherwise it only aims at a mean bitrate. */
  takesBitrateLimit: boolean;
}

export const RENDER_DEVICE = '/dev/dri/renderD128';
/**
 * Captions are served as WebVTT. If they also stayed in the video, they would show twice, and would be garbled wherever
 * a picture is repeated.
 */
const NO_CAPTIONS = ['-a53cc', '0'];
/** The share of its bitrate limit that a hardware encoder aims at. */
const MEAN_BITRATE_SHARE = 0.75;

function x264Args(_: VideoEncoding, pace: Pace): string[] {
  const parameters = [
    // Without it x264 tunes the PPS to the content, and a later run no longer matches the init segment.
    'stitchable=1',
    'keyint=infinite:scenecut=0',
    // These turn down the searches that cost the most time and save the fewest bits.
    'me=dia:subme=0:b-adapt=0:weightp=0',
    // An urgent run cuts look-ahead and frame threads, which hold pictures back. B-frames do so too, but their number
    // is in the SPS and so cannot change.
    pace === 'urgent' ? 'partitions=none:rc-lookahead=4:sync-lookahead=0:sliced-threads=1' : 'partitions=i8x8,i4x4',
  ];
  return [
    // At this quality, the cheaper searches give about the bitrate and SSIM of the benchmark's baseline.
    ...['-c:v', 'libx264', '-preset', 'veryfast', '-crf', '22.3', '-x264-params', parameters.join(':')],
    // Without it a forced key picture need not be an IDR, and its segment cannot be decoded alone.
    ...['-forced-idr', '1', ...NO_CAPTIONS],
  ];
}

/**
 * The arguments that all hardware encoders share. B-frames are off, because devices differ in how far they reorder
 * pictures. The GOP is long enough that key pictures come only at the starts of segments.
 */
function hardwareArgs(codec: string, { bitrateKbps, rate, segmentSec }: VideoEncoding): string[] {
  const gopFrames = Math.ceil((2 * segmentSec * rate.num) / rate.den);
  return ['-c:v', codec, '-b:v', `${Math.round(MEAN_BITRATE_SHARE * bitrateKbps)}k`, '-bf', '0', '-g', `${gopFrames}`];
}

export const VIDEO_ENCODERS: Record<VideoEncoderName, VideoEncoder> = {
  x264: { args: x264Args, takesLevel: true, takesBitrateLimit: true },
  vaapi: {
    args: (encoding) => [
      ...hardwareArgs('h264_vaapi', encoding),
      // Captions could only get in through an SEI, and this encoder's option for them differs between releases. So it
      // writes no SEI at all.
      ...['-sei', '0'],
      // When ffmpeg rebuilds its filters, it would add a software scaler after the upload, which fails.
      '-noautoscale',
    ],
    deviceArgs: ['-vaapi_device', RENDER_DEVICE],
    uploadFilters: ['format=nv12', 'hwupload'],
    // AMD's driver corrupts pictures when it is given a level.
    takesLevel: false,
    takesBitrateLimit: true,
  },
  qsv: {
    args: (encoding) => [...hardwareArgs('h264_qsv', encoding), '-forced_idr', '1', ...NO_CAPTIONS],
    uploadFilters: ['format=nv12'],
    takesLevel: true,
    takesBitrateLimit: true,
  },
  nvenc: {
    args: (encoding) => [...hardwareArgs('h264_nvenc', encoding), '-rc', 'vbr', '-forced-idr', '1', ...NO_CAPTIONS],
    // NVENC refuses to start with a level that it finds too low, whereas other encoders raise the level.
    takesLevel: false,
    takesBitrateLimit: true,
  },
  videotoolbox: {
    args: (encoding) => [...hardwareArgs('h264_videotoolbox', encoding), ...NO_CAPTIONS],
    takesLevel: true,
    // VideoToolbox can hang when it is given a bitrate limit.
    takesBitrateLimit: false,
  },
};
