/** Writes CEA-608 and CEA-708 captions as a broadcaster's encoder would. It shares no code with the decoders. */

/** Two CEA-608 bytes as one number, without parity. */
export type Pair = number;
export type Triplet = [number, number, number];

/** CEA-608 commands as CC1 spells them. */
export const COMMAND = {
  resumeLoading: 0x1420,
  backspace: 0x1421,
  deleteToEndOfRow: 0x1424,
  rollUp2: 0x1425,
  rollUp3: 0x1426,
  rollUp4: 0x1427,
  resumePainting: 0x1429,
  textRestart: 0x142a,
  eraseDisplayed: 0x142c,
  carriageReturn: 0x142d,
  eraseHidden: 0x142e,
  endOfCaption: 0x142f,
  italics: 0x112e,
} as const;

const ROW_PREAMBLES = [
  ...[0x1140, 0x1160, 0x1240, 0x1260, 0x1540, 0x1560, 0x1640, 0x1660],
  ...[0x1740, 0x1760, 0x1040, 0x1340, 0x1360, 0x1440, 0x1460],
];

export const PADDING: Triplet[] = [
  [0xfc, 0x80, 0x80],
  [0xfd, 0x80, 0x80],
  [0xfa, 0, 0],
];

export function withParity(code: number): number {
  return code.toString(2).replaceAll('0', '').length % 2 ? code : code | 0x80;
}

export function reverseBits(byte: number): number {
  return parseInt([...byte.toString(2).padStart(8, '0')].reverse().join(''), 2);
}

/** Moves the cursor to a row from 1 to 15, and a column that is a multiple of 4. */
export const cursorTo = (row: number, column = 0): Pair => ROW_PREAMBLES[row - 1] | 0x10 | (column / 2);

export const twice = (...commands: Pair[]): Pair[] => commands.flatMap((command) => [command, command]);

export function letters(text: string): Pair[] {
  return (text.match(/..?/g) ?? []).map((two) => (two.charCodeAt(0) << 8) | (two.charCodeAt(1) || 0));
}

/** Loads a pop-on caption into the hidden memory. `COMMAND.endOfCaption` shows it. */
export function load608(text: string): Pair[] {
  const lines = text.split('\n');
  const rows = lines.flatMap((line, index) => [...twice(cursorTo(16 - lines.length + index)), ...letters(line)]);
  return [...twice(COMMAND.resumeLoading, COMMAND.eraseHidden), ...rows];
}

/** Sends pairs that are spelt as for CC1 on one of CC1 to CC4. */
export function on608(channel: 1 | 2 | 3 | 4, pairs: Pair[]): Triplet[] {
  const field = channel > 2 ? 1 : 0;
  return pairs.map((pair) => {
    let first = pair >> 8;
    if ((pair & 0xfff0) === 0x1420) first += field;
    if (first >> 4 === 1 && channel % 2 === 0) first += 8;
    return [0xfc | field, withParity(first), withParity(pair & 0x7f)];
  });
}

export const ascii = (text: string): number[] => [...Buffer.from(text, 'latin1')];

export function defineWindow(window: number, { visible = false, rows = 2, top = 60 } = {}): number[] {
  return [0x98 + window, visible ? 0x20 : 0, top, 0, rows - 1, 31, 0x09];
}

export const showWindow = (window: number): number[] => [0x89, 1 << window];
export const deleteWindow = (window: number): number[] => [0x8c, 1 << window];

/** One CEA-708 packet with one service block of up to 31 bytes. */
export function on708(service: number, block: number[], sequence = 0): Triplet[] {
  const header = service < 7 ? [(service << 5) | block.length] : [0xe0 | block.length, service];
  const bytes = [0, ...header, ...block];
  const pairCount = Math.ceil(bytes.length / 2);
  bytes[0] = ((sequence & 3) << 6) | pairCount;
  return Array.from({ length: pairCount }, (_, n) => [n === 0 ? 0xff : 0xfe, bytes[2 * n], bytes[2 * n + 1] ?? 0]);
}

export interface Caption {
  startSec: number;
  endSec: number;
  text: string;
}

/** The triplets of each picture, in display order. */
export type Schedule = (frame: number) => Triplet[];

/** Pop-on captions at one pair a picture. Each needs about a second before it in which to load. */
export function schedule608(channel: 1 | 2 | 3 | 4, captions: Caption[], fps: number): Schedule {
  const pairs = new Map<number, Pair>();
  const place = (frame: number, sequence: Pair[]): void =>
    sequence.forEach((pair, offset) => {
      if (frame < 0 || pairs.has(frame + offset)) throw new Error('The captions leave no time to load each other.');
      pairs.set(frame + offset, pair);
    });
  for (const { startSec, endSec, text } of captions) {
    const load = load608(text);
    place(Math.round(startSec * fps) - load.length, [...load, ...twice(COMMAND.endOfCaption)]);
    place(Math.round(endSec * fps), twice(COMMAND.eraseDisplayed));
  }
  return (frame) => on608(channel, [pairs.get(frame) ?? 0]);
}

/** Pop-on captions, each loaded into a hidden window during the pictures before it. */
export function schedule708(service: number, captions: Caption[], fps: number): Schedule {
  const packets = new Map<number, Triplet[]>();
  const place = (frame: number, block: number[]): void => void packets.set(frame, on708(service, block, packets.size));
  for (const { startSec, endSec, text } of captions) {
    const lines = text.split('\n').map((line, row) => [0x92, row, 0, ...ascii(line)]);
    const blocks = [defineWindow(0), ...lines, showWindow(0)];
    blocks.forEach((block, index) => place(Math.round(startSec * fps) - blocks.length + 1 + index, block));
    place(Math.round(endSec * fps), deleteWindow(0));
  }
  return (frame) => packets.get(frame) ?? [[0xfa, 0, 0]];
}

/** The body of an MPEG-2 user_data block. */
export function atscUserData(triplets: Triplet[]): Buffer {
  return Buffer.from([...ascii('GA94'), 0x03, 0xc0 | triplets.length, 0xff, ...triplets.flat(), 0xff]);
}

/** The payload of an SEI message of type 4. */
export function atscSei(triplets: Triplet[]): Buffer {
  return Buffer.concat([Buffer.from([0xb5, 0x00, 0x31]), atscUserData(triplets)]);
}

/** The body of an MPEG-2 user_data block in the cable form, which has CEA-608 only. */
export function scte20UserData(triplets: Triplet[]): Buffer {
  const binary = (value: number, width: number): string => value.toString(2).padStart(width, '0');
  const entries = triplets.map(([head, ...pair]) => {
    const data = pair.map((byte) => binary(reverseBits(byte), 8)).join('');
    return `00${binary((head & 1) + 1, 2)}${binary(11, 5)}${data}1`;
  });
  const bytes = `${binary(triplets.length, 5)}${entries.join('')}0000`.match(/.{1,8}/g) ?? [];
  return Buffer.from([0x03, 0x81, ...bytes.map((bits) => parseInt(bits.padEnd(8, '0'), 2))]);
}
