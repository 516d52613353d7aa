/**
 * The 8-bit code of ARIB STD-B24, in which Japanese broadcasts write their tables. It switches sets as ISO 2022 does.
 */
import { isUtf8 } from 'node:buffer';
import { ALPHANUMERIC, characterSetOf, HIRAGANA, KANJI, KATAKANA, type CharacterSet } from './arib-characters.js';
import { UNREADABLE } from './display-text.js';

const CODE = {
  newLine: 0x0d,
  escape: 0x1b,
  space: 0x20,
  twoBytes: 0x24,
  firstSlot: 0x28,
  colour: 0x90,
  sequence: 0x9b,
};
/** The slot (G0 to G3) that each code selects: for the left half of the code table, or for a single character. */
const LOCKING_SHIFTS: Partial<Record<number, number>> = { 0x0f: 0, 0x0e: 1 };
const SINGLE_SHIFTS: Partial<Record<number, number>> = { 0x19: 2, 0x1d: 3 };
/** The slot that each code selects after an escape, for each half of the code table. */
const LEFT_ESCAPES: Partial<Record<number, number>> = { 0x6e: 2, 0x6f: 3 };
const RIGHT_ESCAPES: Partial<Record<number, number>> = { 0x7e: 1, 0x7d: 2, 0x7c: 3 };
/** The number of parameter bytes after each control code of position, size or colour that has any. */
const PARAMETER_BYTES: Partial<Record<number, number>> = {
  0x16: 1,
  0x1c: 2,
  0x8b: 1,
  0x90: 1,
  0x91: 1,
  0x93: 1,
  0x94: 1,
  0x97: 1,
  0x98: 1,
  0x9d: 2,
};
/**
 * Japanese print uses this mark for a character that it lacks. A rare kanji in a name should not cost the whole title.
 */
const GETA_MARK = '〓';
const MAX_UNKNOWN_SHARE = 1 / 4;

const isGraphic = (byte: number): boolean => (byte & 0x7f) > CODE.space && (byte & 0x7f) < 0x7f;

class AribReader {
  private at = 0;
  private readonly slots = [KANJI, ALPHANUMERIC, HIRAGANA, KATAKANA];
  private leftSlot = 0;
  private rightSlot = 2;

  constructor(private readonly bytes: Buffer) {}

  /** Undefined stands for a character that is not known. */
  *characters(): Generator<string | undefined> {
    while (this.at < this.bytes.length) {
      const byte = this.bytes[this.at];
      if (isGraphic(byte)) {
        yield this.readCharacter(this.slots[byte < 0x80 ? this.leftSlot : this.rightSlot]);
        continue;
      }
      this.at++;
      const shiftedSlot = SINGLE_SHIFTS[byte];
      if (shiftedSlot !== undefined) yield this.readCharacter(this.slots[shiftedSlot]);
      else if (byte === CODE.space) yield ' ';
      else if (byte === CODE.newLine) yield '\n';
      else this.applyControl(byte);
    }
  }

  private readCharacter(set: CharacterSet): string | undefined {
    const codeBytes = this.bytes.subarray(this.at, this.at + set.bytes);
    this.at += set.bytes;
    if (codeBytes.length < set.bytes || !codeBytes.every(isGraphic)) return undefined;
    return set.characterAt(codeBytes.readUIntBE(0, set.bytes) & 0x7f7f);
  }

  /** Consumes the next byte if it is `wanted`, and returns whether it was. */
  private skipIf(wanted: number): boolean {
    const isThere = this.bytes[this.at] === wanted;
    if (isThere) this.at++;
    return isThere;
  }

  private applyControl(control: number): void {
    if (control === CODE.escape) return this.readEscape();
    this.leftSlot = LOCKING_SHIFTS[control] ?? this.leftSlot;
    if (control === CODE.colour) this.skipIf(CODE.space);
    this.at += PARAMETER_BYTES[control] ?? 0;
    if (control !== CODE.sequence) return;
    while (this.bytes[this.at] < 0x40) this.at++;
    this.at++;
  }

  private readEscape(): void {
    const first = this.bytes[this.at];
    if (first in LEFT_ESCAPES || first in RIGHT_ESCAPES) {
      this.leftSlot = LEFT_ESCAPES[first] ?? this.leftSlot;
      this.rightSlot = RIGHT_ESCAPES[first] ?? this.rightSlot;
      this.at++;
      return;
    }
    const bytes = this.skipIf(CODE.twoBytes) ? 2 : 1;
    const slot = [0, 1, 2, 3].find((each) => this.skipIf(CODE.firstSlot + each)) ?? 0;
    const isDownloaded = this.skipIf(CODE.space);
    this.slots[slot] = characterSetOf(this.bytes[this.at++], bytes, isDownloaded);
  }
}

export function decodeAribText(bytes: Buffer): string {
  const characters = [...new AribReader(bytes).characters()];
  const unknownCount = characters.filter((character) => character === undefined).length;
  if (unknownCount > MAX_UNKNOWN_SHARE * characters.length) return UNREADABLE;
  return characters.map((character) => character ?? GETA_MARK).join('');
}

/**
 * Guesses whether text that could also be DVB's is ARIB. Text of only kanji is all ASCII bytes, but the first byte of a
 * common kanji is at most "O".
 */
export function looksLikeArib(bytes: Buffer): boolean {
  const hasShifts = bytes.some((byte) => byte === CODE.escape || byte in LOCKING_SHIFTS || byte in SINGLE_SHIFTS);
  return hasShifts || !isUtf8(bytes) || /^(?:[!-O][!-~]| )+$/.test(bytes.toString('latin1'));
}
