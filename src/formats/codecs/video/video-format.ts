export type VideoCodec = 'mpeg1' | 'mpeg2' | 'mpeg4' | 'h264' | 'hevc';
export type ColourMatrix = 'bt601' | 'bt709' | 'bt2020';

export interface VideoFormat {
  codec: VideoCodec;
  width: number;
  height: number;
  /** Width over height, as the picture is to be shown. */
  aspect: number;
  /** Whether pictures may be interlaced. */
  interlaced: boolean;
  matrix: ColourMatrix;
  hdr?: 'pq' | 'hlg';
  /** The rate that the headers claim. The rate measured from timestamps is more reliable. */
  framesPerSec?: number;
  /** H.264 only. */
  profileIdc?: number;
}

/** The part of a format that a list of items needs. */
export type VideoTraits = Pick<VideoFormat, 'codec' | 'width' | 'height' | 'hdr'>;

/** What the headers in one PES packet say about its pictures. */
export interface Pictures {
  /** The number of frames. A field counts as half a frame. */
  frames: number;
  /** Set when decoding can start here: the number of frames until the picture is complete. */
  recoveryFrames?: number;
  /** H.264 only: nothing from here on refers to an earlier picture. */
  isIdr?: boolean;
  /** Whether the key picture, or caption data, came after the packet's first picture. */
  hasLateHeaders: boolean;
  /** Registered user data, which is where captions travel. The buffers are views into the scanned bytes. */
  userData: Buffer[];
}

/** Reads one video stream, PES packet by PES packet, without decoding it. */
export interface VideoScanner {
  /** The format as of the latest scan. */
  readonly format: VideoFormat | undefined;
  /** The latest sequence header or parameter sets, with start codes: what a decoder needs before any picture. */
  headers(): Buffer;
  scan(payload: Buffer): Pictures;
}

const MAX_SIDE = 8192;
const MIN_SIDE = 16;

/** The matrix for an ISO 23091 code. Where none is stated, players go by the height, and so do we. */
export function colourMatrix(code: number | undefined, height: number): ColourMatrix {
  if (code === 1) return 'bt709';
  if (code === 5 || code === 6) return 'bt601';
  if (code === 9 || code === 10) return 'bt2020';
  return height > 576 ? 'bt709' : 'bt601';
}

/** Returns undefined for a size or a shape that only a damaged header would claim. */
export function ifPlausible(format: VideoFormat): VideoFormat | undefined {
  const sidesFit = [format.width, format.height].every((side) => side >= MIN_SIDE && side <= MAX_SIDE);
  return sidesFit && format.aspect >= 0.2 && format.aspect <= 8 ? format : undefined;
}

export function noPictures(): Pictures {
  return { frames: 0, hasLateHeaders: false, userData: [] };
}

export function markKey(pictures: Pictures, recoveryFrames: number): void {
  if (pictures.recoveryFrames !== undefined) return;
  pictures.recoveryFrames = recoveryFrames;
  pictures.hasLateHeaders ||= pictures.frames > 0;
}

/** Whether the video is HDR or BT.2020. Such pictures are tone-mapped when they are encoded. */
export const isWideGamut = ({ hdr, matrix }: VideoFormat): boolean => hdr !== undefined || matrix === 'bt2020';
