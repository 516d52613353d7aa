/** What H.264 and HEVC have in common. */
import type { BitReader } from '../bits.js';
import { unescapeNal, withStartCodes } from './start-codes.js';
import type { Pictures, VideoFormat } from './video-format.js';

const SEI_REGISTERED_USER_DATA = 4;
export const SEI_RECOVERY_POINT = 6;
const EXTENDED_PIXEL_ASPECT = 255;
const PIXEL_ASPECTS = [
  1,
  1,
  12 / 11,
  10 / 11,
  16 / 11,
  40 / 33,
  24 / 11,
  20 / 11,
  32 / 11,
  80 / 33,
  18 / 11,
  15 / 11,
  64 / 33,
  160 / 99,
  4 / 3,
  3 / 2,
  2,
];
export const HDR_TRANSFERS: Partial<Record<number, VideoFormat['hdr']>> = { 16: 'pq', 18: 'hlg' };
/** Real parameter sets have a few hundred bytes at most, and real SEI units a few thousand. */
const MAX_HEADER_BYTES = 4096;
const MAX_PARAMETER_SETS = 64;

export interface Vui {
  pixelAspect: number;
  transferCode?: number;
  matrixCode?: number;
}

/** Reads the video usability information (VUI) as far as the chroma location, after which the two codecs differ. */
export function readVui(bits: BitReader): Vui {
  const vui: Vui = { pixelAspect: 1 };
  if (bits.flag()) {
    const code = bits.read(8);
    const aspect = code === EXTENDED_PIXEL_ASPECT ? bits.read(16) / bits.read(16) : PIXEL_ASPECTS[code];
    if (aspect > 0 && Number.isFinite(aspect)) vui.pixelAspect = aspect;
  }
  if (bits.flag()) bits.skip(1); // overscan
  if (bits.flag()) {
    bits.skip(4); // video format and range
    if (bits.flag()) {
      bits.skip(8); // primaries
      vui.transferCode = bits.read(8);
      vui.matrixCode = bits.read(8);
    }
  }
  if (bits.flag()) bits.skipUe(2); // chroma location
  return vui;
}

/** The messages of an SEI unit by type. Its user data is added to `pictures`. */
export function readSei(escaped: Buffer, pictures: Pictures): Map<number, Buffer> {
  const bytes = unescapeNal(escaped.subarray(0, MAX_HEADER_BYTES));
  const messages = new Map<number, Buffer>();
  let at = 0;
  const readNumber = (): number => {
    let value = 0;
    for (; bytes[at] === 0xff; at++) value += 0xff;
    return value + (bytes[at++] ?? 0);
  };
  while (at + 2 < bytes.length) {
    const type = readNumber();
    const size = readNumber();
    const body = bytes.subarray(at, at + size);
    at += size;
    messages.set(type, body);
    if (type !== SEI_REGISTERED_USER_DATA) continue;
    pictures.userData.push(body);
    pictures.hasLateHeaders ||= pictures.frames > 0;
  }
  return messages;
}

/** The latest parameter set of each type and id. */
export class ParameterSetStore {
  private readonly units = new Map<number, Buffer>();

  /** Returns whether the unit differs from the one it replaces. */
  put(type: number, id: number, unit: Buffer): boolean {
    const key = type * 256 + (id & 0xff);
    const known = this.units.get(key);
    if (known?.equals(unit) || unit.length > MAX_HEADER_BYTES) return false;
    if (known || this.units.size < MAX_PARAMETER_SETS) this.units.set(key, Buffer.from(unit));
    return true;
  }

  /** Writes the sets with start codes, in order of type, because each type refers to the one before. */
  toAnnexB(): Buffer {
    const sorted = [...this.units].sort(([a], [b]) => a - b);
    return Buffer.concat(withStartCodes(sorted.map(([, unit]) => unit)));
  }
}
