/** What each H.264 encoder must be told, beyond the profile and the colours that all take alike. */
import type { Pace, VideoEncoderName, VideoEncoding } from '../encoding/run.js';

export interface VideoEncoder {
  args(encoding: VideoEncoding, pace: Pace): string[];
  deviceArgs?: string[];
  /** The filters that bring a picture into the form that it takes. */
  uploadFilters?: string[];
  /** If not, it works out the H.264 level by itself. */
  takesLevel: boolean;
  /** If not, it only aims at a mean bitrate. */
  takesBitrateLimit: boolean;
}

export const RENDER_DEVICE = '/dev/dri/renderD128';
/** Captions are served as WebVTT. Carried over, they would show twice, and garbled wherever a picture is held. */
const NO_CAPTIONS = ['-a53cc', '0'];
/** The share of its bitrate limit that a hardware encoder aims at. */
const MEAN_BITRATE_SHARE = 0.75;

function x264Args(_: VideoEncoding, pace: Pace): string[] {
  const parameters = [
    // Without it x264 tunes the PPS to the content, and a later run no longer matches the init segment.
    'stitchable=1',
    'keyint=infinite:scenecut=0',
    // The searches that cost the most time for the fewest bits.
    'me=dia:subme=0:b-adapt=0:weightp=0',
    // Look-ahead and frame threads hold pictures back. So do B-frames, but their number is in the SPS.
    pace === 'urgent' ? 'partitions=none:rc-lookahead=4:sync-lookahead=0:sliced-threads=1' : 'partitions=i8x8,i4x4',
  ];
  return [
    // At this quality, the cheaper searches give about the bitrate and SSIM of the benchmark's baseline.
    ...['-c:v', 'libx264', '-preset', 'veryfast', '-crf', '22.3', '-x264-params', parameters.join(':')],
    // Without it a forced key picture need not be an IDR, and its segment cannot be decoded alone.
    ...['-forced-idr', '1', ...NO_CAPTIONS],
  ];
}

/** Devices differ in how far they reorder pictures, so they are not let to. Only segments start with a key picture. */
function hardwareArgs(codec: string, { bitrateKbps, rate, segmentSec }: VideoEncoding): string[] {
  const gopFrames = Math.ceil((2 * segmentSec * rate.num) / rate.den);
  return ['-c:v', codec, '-b:v', `${Math.round(MEAN_BITRATE_SHARE * bitrateKbps)}k`, '-bf', '0', '-g', `${gopFrames}`];
}

export const VIDEO_ENCODERS: Record<VideoEncoderName, VideoEncoder> = {
  x264: { args: x264Args, takesLevel: true, takesBitrateLimit: true },
  vaapi: {
    args: (encoding) => [
      ...hardwareArgs('h264_vaapi', encoding),
      // An SEI would be the only way for captions to get in, and its option for them differs between releases.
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
    // It refuses to start with a level that it finds too low, where others raise it.
    takesLevel: false,
    takesBitrateLimit: true,
  },
  videotoolbox: {
    args: (encoding) => [...hardwareArgs('h264_videotoolbox', encoding), ...NO_CAPTIONS],
    takesLevel: true,
    // It can hang when it is given one.
    takesBitrateLimit: false,
  },
};
