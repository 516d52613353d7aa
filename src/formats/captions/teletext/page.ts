import { screenText } from '../cue-track.js';
import { hasOddParity, REVERSED_BITS } from '../parity.js';
import { characterAt, type CharacterSet, enhancedCharacter } from './characters.js';
import { readNibble, readTriplet, UNREADABLE } from './hamming.js';

/** Row 0 is the header and row 24 holds links; neither is part of a subtitle. */
export const LAST_TEXT_ROW = 23;
const COLUMNS = 40;
const TRIPLETS_PER_PACKET = 13;

const LAST_TEXT_COLOUR = 0x07;
const END_BOX = 0x0a;
const START_BOX = 0x0b;
const DOUBLE_HEIGHT = 0x0d;
const DOUBLE_SIZE = 0x0f;
const FIRST_MOSAIC_COLOUR = 0x10;
const LAST_MOSAIC_COLOUR = 0x17;
const SPACE = 0x20;

const MODE_ROW_COLOUR = 0x01;
const MODE_SET_POSITION = 0x04;
const MODE_HEADER_ROW = 0x07;
const MODE_END = 0x1f;

/** The triplets of each packet 26 of one transmission, by the packet's designation code. */
type Enhancements = number[][];

interface Row {
  codes: Uint8Array;
  /** The enhancements that were sent with this row. A later update of other rows brings its own. */
  enhancements: Enhancements;
}

/** The memory of one teletext page. */
export class TeletextPage {
  private rows: (Row | undefined)[] = [];
  private enhancements: Enhancements = [];

  /** Begins a transmission. Without `erase`, the rows that it does not send keep their text. */
  begin(erase: boolean): void {
    if (erase) this.rows = [];
    this.enhancements = [];
  }

  /** Stores the 40 bytes at `at`. A character that fails its parity check leaves the old one in place. */
  setRow(rowNumber: number, bytes: Buffer, at: number): void {
    const codes = this.rows[rowNumber]?.codes ?? new Uint8Array(COLUMNS).fill(SPACE);
    for (let column = 0; column < COLUMNS; column++) {
      if (hasOddParity(bytes[at + column])) codes[column] = REVERSED_BITS[bytes[at + column]] & 0x7f;
    }
    this.rows[rowNumber] = { codes, enhancements: this.enhancements };
  }

  /** Stores a packet 26, which lays accented and special characters over the rows. */
  enhance(bytes: Buffer, at: number): void {
    const designation = readNibble(bytes, at);
    if (designation === UNREADABLE) return;
    const triplets = Array.from({ length: TRIPLETS_PER_PACKET }, (_, index) => readTriplet(bytes, at + 1 + index * 3));
    this.enhancements[designation] = triplets.filter((triplet) => triplet !== UNREADABLE);
  }

  /** The text inside boxes, which is all that a television shows of a subtitle page. */
  text(set: CharacterSet): string {
    const lines: string[] = [];
    for (let rowNumber = 1; rowNumber <= LAST_TEXT_ROW; rowNumber++) {
      const row = this.rows[rowNumber];
      if (!row) continue;
      lines.push(boxedText(row.codes, set, overlayOfRow(row.enhancements, rowNumber, set)));
      // Tall letters cover the next row, where some services send the same words again.
      if (row.codes.includes(DOUBLE_HEIGHT) || row.codes.includes(DOUBLE_SIZE)) rowNumber++;
    }
    return screenText(lines);
  }
}

/** The characters that packets 26 place in one row, by column. */
function overlayOfRow(enhancements: Enhancements, rowNumber: number, set: CharacterSet): (string | undefined)[] {
  const overlay: (string | undefined)[] = [];
  let activeRow = 0;
  for (const triplet of enhancements.flat()) {
    const address = triplet & 0x3f;
    const mode = (triplet >> 6) & 0x1f;
    if (address < COLUMNS) {
      if (activeRow === rowNumber) overlay[address] = enhancedCharacter(set, mode, triplet >> 11) ?? overlay[address];
    } else if (mode === MODE_SET_POSITION || mode === MODE_ROW_COLOUR) {
      activeRow = address - COLUMNS;
    } else if (mode === MODE_HEADER_ROW) {
      activeRow = 0;
    } else if (mode === MODE_END) {
      break;
    }
  }
  return overlay;
}

function boxedText(codes: Uint8Array, set: CharacterSet, overlay: (string | undefined)[]): string {
  let text = '';
  let boxed = false;
  let mosaic = false;
  codes.forEach((code, column) => {
    if (code === START_BOX || code === END_BOX) boxed = code === START_BOX;
    else if (code <= LAST_TEXT_COLOUR) mosaic = false;
    else if (code >= FIRST_MOSAIC_COLOUR && code <= LAST_MOSAIC_COLOUR) mosaic = true;
    // Capitals stay letters among mosaics.
    const isLetter = code >= SPACE && !(mosaic && code & 0x20);
    const character = overlay[column] ?? (isLetter ? characterAt(set, code) : ' ');
    text += boxed ? character : ' ';
  });
  return text;
}
