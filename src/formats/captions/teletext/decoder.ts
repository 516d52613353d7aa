import { CueTrack, cuesByKey } from '../cue-track.js';
import type { Cue } from '../cue.js';
import { REVERSED_BITS } from '../parity.js';
import { characterSet, regionOfLanguage } from './characters.js';
import { readNibble, readTriplet, UNREADABLE } from './hamming.js';
import { LAST_TEXT_ROW, TeletextPage } from './page.js';

const UNIT_TELETEXT = 0x02;
const UNIT_SUBTITLE = 0x03;
const UNIT_BYTES = 44;
const PACKET_HEADER = 0;
const PACKET_ENHANCEMENT = 26;
const PACKET_PAGE_SETTINGS = 28;
const PACKET_MAGAZINE_SETTINGS = 29;
const MAX_UNLISTED_PAGES = 32;
/** A page can take several PES packets. Rows that come this soon after its header count from the header's time. */
const TRANSMISSION_TICKS = 27_000;

interface PageState {
  page: TeletextPage;
  track: CueTrack;
  /** When the latest transmission of `page` goes on screen. */
  shownTicks: number;
  nationalOption: number;
  inhibited: boolean;
  region?: number;
}

/** Decodes the subtitle pages of one DVB teletext track into cues. Pages are numbered as in 0x888. */
export class TeletextDecoder {
  private readonly subtitles = new Map<number, PageState>();
  private readonly maxPages: number;
  /** By magazine, 1 to 8: the number of the page whose rows are arriving, or 0 if it is not a subtitle page. */
  private readonly receiving = new Uint16Array(9);
  private readonly changed = new Set<number>();
  private readonly magazineRegions = new Map<number, number>();
  private latestTicks = -Infinity;

  /**
   * Pages that flag themselves as subtitles are decoded as well as `pages`. A page's entry in `languages` picks the
   * alphabet where the service names none.
   */
  constructor(
    pages: number[],
    private readonly languages: ReadonlyMap<number, string> = new Map(),
  ) {
    for (const page of pages) this.follow(page);
    this.maxPages = pages.length + MAX_UNLISTED_PAGES;
  }

  /** Takes the payload of one PES packet, from its data_identifier on. */
  push(ptsTicks: number, pesPayload: Buffer): void {
    this.latestTicks = Math.max(this.latestTicks, ptsTicks);
    for (let at = 1; at + 2 + UNIT_BYTES <= pesPayload.length; at += 2 + pesPayload[at + 1]) {
      const isTeletext = pesPayload[at] === UNIT_TELETEXT || pesPayload[at] === UNIT_SUBTITLE;
      // The line number and the framing code come before the packet.
      if (isTeletext && pesPayload[at + 1] === UNIT_BYTES) this.readPacket(ptsTicks, pesPayload, at + 4);
    }
    // Waiting for the next header to close the page would lose the last subtitle, and delay the rest on some services.
    if (this.changed.size > 0) this.changed.forEach((pageNumber) => this.display(pageNumber));
  }

  /** Ends the stream, and the text on screen, at `ticks`. */
  endAt(ticks: number): void {
    for (const { track } of this.subtitles.values()) track.show(ticks, '');
  }

  /** The cues of each page that has any. */
  cues(): Map<number, Cue[]> {
    const tracks = [...this.subtitles].map(([pageNumber, { track }]): [number, CueTrack] => [pageNumber, track]);
    return cuesByKey(tracks, this.latestTicks);
  }

  private follow(pageNumber: number): void {
    this.subtitles.set(pageNumber, {
      page: new TeletextPage(),
      track: new CueTrack(),
      shownTicks: 0,
      nationalOption: 0,
      inhibited: false,
    });
  }

  private readPacket(ticks: number, bytes: Buffer, addressAt: number): void {
    const address = readByte(bytes, addressAt);
    if (address < 0) return;
    const magazine = address & 7 || 8;
    const packet = address >> 3;
    const at = addressAt + 2;
    if (packet === PACKET_HEADER) return this.readHeader(ticks, magazine, bytes, at);
    if (packet === PACKET_MAGAZINE_SETTINGS) {
      const region = readRegion(bytes, at);
      if (region !== undefined) this.magazineRegions.set(magazine, region);
      return;
    }

    const pageNumber = this.receiving[magazine];
    const subtitles = pageNumber === 0 ? undefined : this.subtitles.get(pageNumber);
    if (!subtitles) return;
    if (packet <= LAST_TEXT_ROW) subtitles.page.setRow(packet, bytes, at);
    else if (packet === PACKET_ENHANCEMENT) subtitles.page.enhance(bytes, at);
    else if (packet === PACKET_PAGE_SETTINGS) subtitles.region = readRegion(bytes, at) ?? subtitles.region;
    else return;
    if (ticks - subtitles.shownTicks > TRANSMISSION_TICKS) subtitles.shownTicks = ticks;
    this.changed.add(pageNumber);
  }

  private readHeader(ticks: number, magazine: number, bytes: Buffer, at: number): void {
    const pageByte = readByte(bytes, at);
    const eraseBits = readNibble(bytes, at + 3);
    const kindBits = readNibble(bytes, at + 5);
    const controlBits = readByte(bytes, at + 6);
    // In serial mode a header ends the page of every magazine, in parallel mode only that of its own.
    if (controlBits >= 0 && controlBits & 0x10) this.receiving.fill(0);
    this.receiving[magazine] = 0;
    if ((pageByte | eraseBits | kindBits | controlBits) < 0) return;

    const pageNumber = (magazine << 8) | pageByte;
    // Fillers between pages carry the subtitle flag too, with numbers that no remote control can dial.
    const isSubtitle = (kindBits & 0x08) !== 0 && pageByte >> 4 <= 9 && (pageByte & 0x0f) <= 9;
    if (isSubtitle && !this.subtitles.has(pageNumber) && this.subtitles.size < this.maxPages) this.follow(pageNumber);
    const subtitles = this.subtitles.get(pageNumber);
    if (!subtitles) return;

    // The end of the last transmission may be in this same PES packet.
    if (this.changed.has(pageNumber)) this.display(pageNumber);
    subtitles.page.begin((eraseBits & 0x08) !== 0);
    subtitles.shownTicks = ticks;
    subtitles.inhibited = (controlBits & 0x08) !== 0;
    subtitles.nationalOption = REVERSED_BITS[controlBits] & 7;
    this.receiving[magazine] = pageNumber;
    this.changed.add(pageNumber);
  }

  private display(pageNumber: number): void {
    this.changed.delete(pageNumber);
    const subtitles = this.subtitles.get(pageNumber);
    if (!subtitles) return;
    const region =
      subtitles.region ?? this.magazineRegions.get(pageNumber >> 8) ?? regionOfLanguage(this.languages.get(pageNumber));
    const text = subtitles.inhibited ? '' : subtitles.page.text(characterSet(region, subtitles.nationalOption));
    subtitles.track.show(subtitles.shownTicks, text);
  }
}

/** Two Hamming 8/4 bytes, low nibble first. Negative if either is unreadable. */
function readByte(bytes: Buffer, at: number): number {
  return readNibble(bytes, at) | (readNibble(bytes, at + 1) << 4);
}

/** The group of character sets that a packet 28 or 29 names, if it is of a kind that names one. */
function readRegion(bytes: Buffer, at: number): number | undefined {
  const designation = readNibble(bytes, at);
  const triplet = readTriplet(bytes, at + 1);
  if ((designation !== 0 && designation !== 4) || triplet === UNREADABLE) return undefined;
  const isTextPage = (triplet & 0x0f) === 0;
  return isTextPage ? (triplet >> 10) & 0x0f : undefined;
}
