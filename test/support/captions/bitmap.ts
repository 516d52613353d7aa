/** Writes DVB bitmap subtitles whose whole picture is one red bar, on the standard 720 by 576 canvas. */
import { bytes, descriptor, uint16 } from './tables.js';

export const CANVAS = { width: 720, height: 576 };
/** Inside the green patch of a marked picture. */
export const BAR = { x: 40, y: 460, width: 160, height: 60 };

const PAGE_ID = 1;
const TIME_OUT_SEC = 20;
const RED_YCRCB = [81, 240, 90];
/** A mode change: the display set needs nothing that came before it. */
const NEW_EPOCH = 0x0b;

export const bitmapDescriptor = (language: string): Buffer =>
  descriptor(0x59, language, [0x10], uint16(PAGE_ID), uint16(PAGE_ID));

function segment(type: number, ...parts: number[][]): Buffer {
  return bytes([0x0f, type], uint16(PAGE_ID), uint16(parts.flat().length), ...parts);
}

/** The PES payload that shows the bar, or clears the screen. `version` must differ from that of the one before. */
export function bitmapPayload(version: number, visible: boolean): Buffer {
  const versionBits = (version & 0x0f) << 4;
  const placement = visible ? [0, 0xff, ...uint16(BAR.x), ...uint16(BAR.y)] : [];
  const page = segment(0x10, [TIME_OUT_SEC, versionBits | NEW_EPOCH], placement);
  return bytes([0x20, 0x00], page, ...(visible ? barSegments(versionBits) : []), segment(0x80), [0xff]);
}

function barSegments(versionBits: number): Buffer[] {
  // Four bits a pixel, colour 1 in each, then the codes for the end of the string and of the line.
  const line = [0x11, ...new Array<number>(BAR.width / 2).fill(0x11), 0x00, 0xf0];
  const field = new Array<number[]>(BAR.height / 2).fill(line).flat();
  const objectAtOrigin = [0, 1, 0, 0, 0xf0, 0];
  return [
    segment(0x11, [0, versionBits | 0x07], uint16(BAR.width), uint16(BAR.height), [0x4b, 0, 0, 0x03], objectAtOrigin),
    segment(0x12, [0, versionBits | 0x0f], [1, 0x5f, ...RED_YCRCB, 0]),
    segment(0x13, [0, 1, versionBits | 0x01], uint16(field.length), uint16(field.length), field, field, [0]),
  ];
}
