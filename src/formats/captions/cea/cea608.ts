import muxjs, { type Cea608Row } from 'mux.js/cjs/m2ts/caption-stream.js';
import { screenText } from '../cue-track.js';
import { hasOddParity } from '../parity.js';
import { type CaptionScreen, MAX_COLUMNS, overwrite } from './caption-screen.js';

// The command codes of CC1. Those of the other channels are converted to these.
const RESUME_LOADING = 0x1420;
const BACKSPACE = 0x1421;
const DELETE_TO_END_OF_ROW = 0x1424;
const ROLL_UP_2 = 0x1425;
const ROLL_UP_3 = 0x1426;
const ROLL_UP_4 = 0x1427;
const RESUME_PAINTING = 0x1429;
const TEXT_RESTART = 0x142a;
const RESUME_TEXT = 0x142b;
const ERASE_DISPLAYED = 0x142c;
const CARRIAGE_RETURN = 0x142d;
const ERASE_HIDDEN = 0x142e;
const END_OF_CAPTION = 0x142f;
const BOTTOM_ROW_PREAMBLE = 0x1460;
const MODE_COMMANDS = new Set([RESUME_LOADING, ROLL_UP_2, ROLL_UP_3, ROLL_UP_4, RESUME_PAINTING, END_OF_CAPTION]);

const SECOND_CHANNEL_BIT = 0x0800;
const SOLID_BLOCK = 0x7f;
/** A command is sent twice in a row for safety. The same command after a longer pause is a new command. */
const REPEAT_WINDOW_TICKS = 45_000;

/**
 * One caption channel. mux.js keeps the two memories, the modes and the character sets. Writing and reading are done
 * here, because mux.js appends to a row where a television writes at the cursor, and reports a screen only once it is
 * gone.
 */
class Cea608Channel implements CaptionScreen {
  // The stream is always set up as CC1, because mux.js finds no row for the preambles of CC2 and CC4.
  private readonly stream = new muxjs.Cea608Stream(0, 0);
  private service: 'unknown' | 'captions' | 'text' = 'unknown';
  private hiddenIsStale = false;

  constructor(readonly name: string) {
    const { stream } = this;
    const write = (_pts: number, text: string): void => this.write(text);
    stream.popOn = write;
    stream.rollUp = write;
    stream.paintOn = write;
    // This would put HTML tags into the rows.
    stream.addFormatting = () => undefined;
    // This would trim the rows, which moves their columns.
    stream.flushDisplayed = () => undefined;
  }

  read(): { text: string; typed: boolean } {
    return { text: screenText(this.stream.displayed_.map((row) => row.text)), typed: this.stream.mode_ !== 'popOn' };
  }

  /** Takes two bytes without their parity bits. Commands must have the codes of CC1. */
  push(pair: number): void {
    if (pair === TEXT_RESTART || pair === RESUME_TEXT) this.service = 'text';
    else if (MODE_COMMANDS.has(pair)) this.service = 'captions';
    // Only roll-up has carriage returns, and a recording may begin long before the mode is next named.
    else if (pair === CARRIAGE_RETURN && this.service === 'unknown') this.push(ROLL_UP_2);

    if (this.service !== 'text' || pair === ERASE_DISPLAYED || pair === ERASE_HIDDEN) this.execute(pair);
  }

  private execute(pair: number): void {
    const { stream } = this;
    const modeBefore = stream.mode_;
    if (pair === BACKSPACE) {
      stream.column_ = Math.max(0, stream.column_ - 1);
      this.write(' ');
    } else if (pair === DELETE_TO_END_OF_ROW) {
      this.cursorRow().text = this.cursorRow().text.slice(0, stream.column_);
    } else if (pair === RESUME_PAINTING) {
      // mux.js would also erase the screen.
      stream.mode_ = 'paintOn';
    } else if (pair === CARRIAGE_RETURN) {
      if (stream.mode_ !== 'rollUp') return;
      this.forward(pair);
      stream.column_ = 0;
    } else if (stream.isPAC(pair >> 8, pair & 0xff)) {
      stream.column_ = 0;
      // mux.js loses rows, and can throw, when it moves the roll-up window. Plain text has no position anyway.
      this.forward(stream.mode_ === 'rollUp' ? BOTTOM_ROW_PREAMBLE | (pair & 0x1f) : pair);
    } else if (stream.isExtCharacter(pair >> 8, pair & 0xff)) {
      // The character replaces the one before the cursor. mux.js drops the row's last character instead, so it is
      // given a blank to drop.
      stream.column_ = Math.max(0, stream.column_ - 1);
      this.cursorRow().text += ' ';
      this.forward(pair);
    } else {
      this.forward(pair);
      if (pair === END_OF_CAPTION) this.hiddenIsStale = true;
      if (pair === END_OF_CAPTION || (stream.mode_ === 'rollUp' && modeBefore !== 'rollUp')) stream.column_ = 0;
    }
  }

  private forward(pair: number): void {
    // Repeated commands are already filtered out, so mux.js must not drop this one as a repeat.
    this.stream.lastControlCode_ = null;
    this.stream.push({ pts: 0, ccData: pair });
    this.stream.column_ = Math.min(this.stream.column_, MAX_COLUMNS);
  }

  private cursorRow(): Cea608Row {
    const { stream } = this;
    return (stream.mode_ === 'popOn' ? stream.nonDisplayed_ : stream.displayed_)[stream.row_];
  }

  private write(text: string): void {
    if (this.hiddenIsStale && this.stream.mode_ === 'popOn') {
      // If the erase command is lost or left out, the caption before last would show through the new one.
      for (const row of this.stream.nonDisplayed_) row.text = '';
      this.hiddenIsStale = false;
    }
    const row = this.cursorRow();
    row.text = overwrite(row.text, this.stream.column_, text);
  }
}

/** Splits the byte pairs of one field between its two caption channels, leaving out extended data services (XDS). */
export class Cea608Field {
  private readonly channels: Cea608Channel[];
  private active: Cea608Channel | undefined;
  private lastCommand = 0;
  private lastCommandTicks = 0;

  constructor(field: 0 | 1) {
    this.channels = [1, 2].map((channel) => new Cea608Channel(`CC${field * 2 + channel}`));
  }

  /** Takes two bytes as they were sent, and returns the screen that they went to. */
  push(ticks: number, firstByte: number, secondByte: number): CaptionScreen | undefined {
    const first = firstByte & 0x7f;
    if (first >= 0x10 && first < 0x20) {
      if (!hasOddParity(firstByte) || !hasOddParity(secondByte)) return undefined;
      return this.pushCommand(ticks, (first << 8) | (secondByte & 0x7f));
    }
    this.lastCommand = 0;
    if (first > 0 && first < 0x10) {
      if (hasOddParity(firstByte)) this.active = undefined;
      return undefined;
    }
    const [left = 0, right = 0] = [firstByte, secondByte]
      .filter((byte) => (byte & 0x7f) >= 0x20)
      .map((byte) => (hasOddParity(byte) ? byte & 0x7f : SOLID_BLOCK));
    this.active?.push((left << 8) | right);
    return this.active;
  }

  private pushCommand(ticks: number, command: number): CaptionScreen | undefined {
    const isRepeat = command === this.lastCommand && ticks - this.lastCommandTicks <= REPEAT_WINDOW_TICKS;
    this.lastCommand = isRepeat ? 0 : command;
    this.lastCommandTicks = ticks;
    this.active = this.channels[command & SECOND_CHANNEL_BIT ? 1 : 0];
    if (isRepeat) return undefined;
    const onFirstChannel = command & ~SECOND_CHANNEL_BIT;
    // Field 2 should begin these commands with 0x15 rather than 0x14, and encoders use both.
    this.active.push((onFirstChannel & 0xfff0) === 0x1520 ? onFirstChannel - 0x0100 : onFirstChannel);
    return this.active;
  }
}
