import { H264_NAL, H264Scanner } from './h264.js';
import { HEVC_NAL, HevcScanner } from './hevc.js';
import { Mpeg2Scanner } from './mpeg2.js';
import { MPEG4_CODE, Mpeg4Scanner } from './mpeg4.js';
import { startCodeUnits } from './start-codes.js';
import type { VideoCodec, VideoScanner } from './video-format.js';

const MPEG2_SEQUENCE_CODE = 0xb3;
const SCANNERS = {
  mpeg1: Mpeg2Scanner,
  mpeg2: Mpeg2Scanner,
  mpeg4: Mpeg4Scanner,
  h264: H264Scanner,
  hevc: HevcScanner,
};

export function createVideoScanner(codec: VideoCodec): VideoScanner {
  return new SCANNERS[codec]();
}

/** Tells the codec from the first header of a PES payload, when that is one that only one codec starts with. */
export function sniffVideoCodec(payload: Buffer): VideoCodec | undefined {
  const [unit] = startCodeUnits(payload.subarray(0, 8));
  if (!unit) return undefined;
  if (unit[0] === MPEG2_SEQUENCE_CODE) return 'mpeg2';
  if (unit[0] === MPEG4_CODE.sequence) return 'mpeg4';
  if ((unit[0] === HEVC_NAL.delimiter << 1 || unit[0] === HEVC_NAL.vps << 1) && unit[1] === 1) return 'hevc';
  return unit[0] === H264_NAL.delimiter || (unit[0] & 0x9f) === H264_NAL.sps ? 'h264' : undefined;
}
