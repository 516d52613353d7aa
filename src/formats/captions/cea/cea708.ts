import muxjs, { type Cea708Service, type Cea708Window } from 'mux.js/cjs/m2ts/caption-stream.js';
import { screenText } from '../cue-track.js';
import { type CaptionScreen, MAX_COLUMNS, overwrite } from './caption-screen.js';

const BACKSPACE = 0x08;
const FORM_FEED = 0x0c;
const CARRIAGE_RETURN = 0x0d;
const CLEAR_ROW = 0x0e;
const EXTENDED = 0x10;
const WIDE_CHARACTER = 0x18;
const CLEAR_WINDOWS = 0x88;
const DELETE_WINDOWS = 0x8c;
const RESET = 0x8f;
const SET_PEN_LOCATION = 0x92;
const DEFINE_WINDOW = 0x98;
const CAPTION_LOGO = 0xa0;
const EXTENDED_SERVICE = 7;

/** The lengths of the commands 0x80 to 0x9F, with their parameters. */
const WINDOW_COMMAND_BYTES = [
  1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 2, 1, 1, 3, 4, 3, 1, 1, 1, 1, 5, 7, 7, 7, 7, 7, 7, 7, 7,
];

const isCharacter = (code: number): boolean => (code & 0x7f) >= 0x20;

/** The length of the command that `bytes` begins with. It exceeds `bytes.length` while the command is incomplete. */
function commandBytes(bytes: number[]): number {
  const [code, extended = 0, header = 0] = bytes;
  if (code < EXTENDED || isCharacter(code)) return 1;
  if (code >= 0x80) return WINDOW_COMMAND_BYTES[code - 0x80];
  if (code !== EXTENDED) return code < WIDE_CHARACTER ? 2 : 3;
  if (isCharacter(extended)) return 2;
  if (extended < 0x20) return 2 + (extended >> 3);
  if (extended < 0x90) return extended < 0x88 ? 6 : 7;
  return 3 + (header & 0x1f);
}

/**
 * One caption service. mux.js keeps the windows and the character sets. It prints the parameters of commands that it
 * does not know, so it is only given whole commands. It also starts a line at every move of the pen, so the pen is
 * kept here.
 */
class Cea708Screen implements CaptionScreen {
  readonly name: string;
  private readonly stream = new muxjs.Cea708Stream();
  /** The pen's column in each window that is defined. */
  private readonly columns = new Map<number, number>();
  private unread: number[] = [];
  private typed = true;

  constructor(private readonly serviceNumber: number) {
    this.name = `SERVICE${serviceNumber}`;
    this.stream.flushDisplayed = () => undefined;
    this.stream.current708Packet = { data: [], ptsVals: [] };
    this.stream.initService(serviceNumber, 0);
  }

  read(): { text: string; typed: boolean } {
    // Anchors are in percent, or on a grid of 75 lines.
    const top = (window: Cea708Window): number => window.anchorVertical / (window.relativePositioning ? 100 : 75);
    const windows = this.service.windows.filter((window) => window.visible).sort((a, b) => top(a) - top(b));
    const { typed } = this;
    this.typed = true;
    return { text: screenText(windows.flatMap((window) => window.rows)), typed };
  }

  push(block: number[]): void {
    this.unread.push(...block);
    while (this.unread.length > 0 && commandBytes(this.unread) <= this.unread.length) {
      this.execute(this.unread.splice(0, commandBytes(this.unread)));
    }
  }

  dropIncompleteCommand(): void {
    this.unread = [];
  }

  private get service(): Cea708Service {
    return this.stream.services[this.serviceNumber];
  }

  private execute(command: number[]): void {
    const [code] = command;
    if (code >= 0x80 && code < 0xa0 && code !== SET_PEN_LOCATION) return this.executeOnWindows(command);
    const window = this.service.currentWindow;
    const column = this.columns.get(window.windowNum);
    if (column !== undefined) this.columns.set(window.windowNum, this.executeAtPen(command, window, column));
  }

  private executeOnWindows(command: number[]): void {
    const [code, windowBits] = command;
    this.forward(command);
    if (code >= DEFINE_WINDOW && !this.columns.has(code & 7)) this.columns.set(code & 7, 0);
    if (code === RESET) this.columns.clear();
    for (const windowNumber of this.columns.keys()) {
      if (code === DELETE_WINDOWS && windowBits & (1 << windowNumber)) this.columns.delete(windowNumber);
      if (code === CLEAR_WINDOWS && windowBits & (1 << windowNumber)) this.columns.set(windowNumber, 0);
    }
    if (code >= CLEAR_WINDOWS && code <= DELETE_WINDOWS) this.typed = false;
  }

  /** Returns the pen's new column. */
  private executeAtPen(command: number[], window: Cea708Window, column: number): number {
    switch (command[0]) {
      case SET_PEN_LOCATION:
        moveToRow(window, command[1] & 0x0f);
        return command[2] & 0x3f;
      case CARRIAGE_RETURN:
        startNextRow(window);
        return 0;
      case CLEAR_ROW:
        window.rows[window.rowIdx] = '';
        return 0;
      case FORM_FEED:
        this.forward(command);
        this.typed = false;
        return 0;
      case BACKSPACE:
        return column > 0 ? write(window, column - 1, ' ') - 1 : 0;
      default:
        return write(window, column, this.characterOf(command, window));
    }
  }

  private characterOf(command: number[], window: Cea708Window): string {
    const [code, second, third] = command;
    // mux.js refuses wide characters with a low byte, and spells the logo as a Korean letter.
    if (code === WIDE_CHARACTER) return String.fromCharCode((second << 8) | third).replace(/\p{Cs}/u, '');
    if (code === EXTENDED && second === CAPTION_LOGO) return '[CC]';
    if (!isCharacter(code === EXTENDED ? second : code)) return '';
    const row = window.rows[window.rowIdx];
    this.forward(command);
    const character = window.rows[window.rowIdx].slice(row.length);
    window.rows[window.rowIdx] = row;
    return character;
  }

  private forward(command: number[]): void {
    this.stream.current708Packet.data = command;
    this.stream.pushServiceBlock(this.serviceNumber, 0, command.length);
  }
}

function moveToRow(window: Cea708Window, row: number): void {
  while (window.rows.length <= row) window.rows.push('');
  window.rowIdx = row;
}

function startNextRow(window: Cea708Window): void {
  if (window.rowIdx + 1 < window.virtualRowCount) moveToRow(window, window.rowIdx + 1);
  else window.rows = [...window.rows.slice(1, window.rowIdx + 1), ''];
}

/** Returns the column after the text. */
function write(window: Cea708Window, column: number, text: string): number {
  if (text === '') return column;
  if (column + text.length > MAX_COLUMNS) {
    startNextRow(window);
    return write(window, 0, text);
  }
  window.rows[window.rowIdx] = overwrite(window.rows[window.rowIdx], column, text);
  return column + text.length;
}

/**
 * Joins byte pairs into caption packets, and splits those between the services. mux.js holds a packet until the next
 * one starts, which can be minutes later. Here a packet is read as soon as it has the length that it states.
 */
export class Cea708Packets {
  private readonly screens = new Map<number, Cea708Screen>();
  private packet: number[] | undefined;
  private nextSequence = 0;

  /** Takes the next two bytes, and returns the screens that a packet went to. */
  push(startsPacket: boolean, first: number, second: number): CaptionScreen[] {
    // Some encoders state a greater length than they send.
    const touched = startsPacket ? this.finishPacket() : [];
    if (startsPacket) this.packet = [];
    if (!this.packet) return touched;
    this.packet.push(first, second);
    const statedBytes = (this.packet[0] & 0x3f || 64) * 2;
    return this.packet.length < statedBytes ? touched : [...touched, ...this.finishPacket()];
  }

  private finishPacket(): CaptionScreen[] {
    const { packet } = this;
    if (!packet) return [];
    this.packet = undefined;
    if (packet[0] >> 6 !== this.nextSequence) this.screens.forEach((screen) => screen.dropIncompleteCommand());
    this.nextSequence = ((packet[0] >> 6) + 1) & 3;

    const touched: CaptionScreen[] = [];
    for (let at = 1; at < packet.length;) {
      const blockBytes = packet[at] & 0x1f;
      let serviceNumber = packet[at++] >> 5;
      if (serviceNumber === EXTENDED_SERVICE && blockBytes > 0) serviceNumber = packet[at++] & 0x3f;
      if (serviceNumber === 0) break;
      const screen = this.screens.get(serviceNumber) ?? new Cea708Screen(serviceNumber);
      this.screens.set(serviceNumber, screen);
      screen.push(packet.slice(at, at + blockBytes));
      at += blockBytes;
      // The rest of a block that was cut short is lost, and the next block must not be taken for it.
      if (at > packet.length) screen.dropIncompleteCommand();
      touched.push(screen);
    }
    return touched;
  }
}
