import { CueTrack, cuesByKey } from '../cue-track.js';
import type { Cue } from '../cue.js';
import type { CaptionScreen } from './caption-screen.js';
import { ATSC_MARKER, CC_VALID, TRIPLET_BYTES } from './cc-data.js';
import { Cea608Field } from './cea608.js';
import { Cea708Packets } from './cea708.js';

// Triplet types. Types 0 and 1 are the two fields of CEA-608.
const TYPE_708_DATA = 2;
const TYPE_708_START = 3;
/**
 * An anchor is a picture that is shown later than all those decoded before it. The pictures shown before an anchor are
 * decoded right after it, so the next anchor proves that they have all arrived. Waiting for three allows for anchors
 * that come as two fields.
 */
const ANCHORS_TO_WAIT = 3;
const MAX_WAITING_PICTURES = 128;
const MAX_PICTURE_TRIPLETS = 1024;

interface Picture {
  ptsTicks: number;
  /** Each triplet that is not padding, as one 24-bit number. */
  triplets: number[];
}

/** Decodes the CEA-608 and CEA-708 captions of one video track into cues. */
export class CeaDecoder {
  private readonly tracks = new Map<string, CueTrack>();
  /** The pictures whose captions are not yet decoded, in display order. */
  private readonly waiting: Picture[] = [];
  private readonly anchorTicks = new Float64Array(ANCHORS_TO_WAIT).fill(-Infinity);
  private oldestAnchor = 0;
  private latestTicks = -Infinity;
  private readonly fields = [new Cea608Field(0), new Cea608Field(1)];
  private readonly packets = new Cea708Packets();
  private hasAtsc608 = false;

  /** Takes the cc triplets of one picture. Pictures come in decode order. */
  push(ptsTicks: number, ccData: Buffer): void {
    const triplets = withoutPadding(ccData);
    if (triplets) this.hold({ ptsTicks, triplets });
    if (ptsTicks > this.latestTicks) {
      this.decodeUntil(this.anchorTicks[this.oldestAnchor]);
      this.latestTicks = ptsTicks;
      this.anchorTicks[this.oldestAnchor] = ptsTicks;
      this.oldestAnchor = (this.oldestAnchor + 1) % ANCHORS_TO_WAIT;
    }
  }

  /** Ends the stream, and the text on screen, at `ticks`. */
  endAt(ticks: number): void {
    for (const picture of this.waiting.splice(0)) this.decode(Math.min(picture.ptsTicks, ticks), picture.triplets);
    for (const track of this.tracks.values()) track.show(ticks, '');
  }

  /** The cues of each channel that has any: `CC1` to `CC4`, then `SERVICE1` on. Waiting pictures are not included. */
  cues(): Map<string, Cue[]> {
    const byName = [...this.tracks].sort(([a], [b]) => a.length - b.length || (a < b ? -1 : 1));
    return cuesByKey(byName, this.latestTicks);
  }

  private hold(picture: Picture): void {
    const { waiting } = this;
    const before = waiting.findLastIndex((other) => other.ptsTicks <= picture.ptsTicks);
    if (waiting[before]?.ptsTicks === picture.ptsTicks) {
      const { triplets } = waiting[before];
      triplets.push(...picture.triplets);
      if (triplets.length > MAX_PICTURE_TRIPLETS) this.decodeUntil(picture.ptsTicks);
    } else {
      waiting.splice(before + 1, 0, picture);
    }
    if (waiting.length > MAX_WAITING_PICTURES) this.decodeUntil(waiting[0].ptsTicks);
  }

  private decodeUntil(ticks: number): void {
    while (this.waiting.length > 0 && this.waiting[0].ptsTicks <= ticks) {
      const [picture] = this.waiting.splice(0, 1);
      this.decode(picture.ptsTicks, picture.triplets);
    }
  }

  private decode(ticks: number, triplets: number[]): void {
    this.hasAtsc608 ||= triplets.some((triplet) => isAtsc(triplet) && typeOf(triplet) < TYPE_708_DATA);
    const touched = new Set<CaptionScreen>();
    for (const triplet of triplets) {
      const type = typeOf(triplet);
      const first = (triplet >> 8) & 0xff;
      const second = triplet & 0xff;
      if (type >= TYPE_708_DATA) {
        for (const screen of this.packets.push(type === TYPE_708_START, first, second)) touched.add(screen);
      } else if (isAtsc(triplet) || !this.hasAtsc608) {
        const screen = this.fields[type].push(ticks, first, second);
        if (screen) touched.add(screen);
      }
    }
    for (const screen of touched) {
      const track = this.tracks.get(screen.name) ?? new CueTrack();
      this.tracks.set(screen.name, track);
      const { text, typed } = screen.read();
      if (typed) track.type(ticks, text);
      else track.show(ticks, text);
    }
  }
}

const typeOf = (triplet: number): number => (triplet >> 16) & 3;
const isAtsc = (triplet: number): boolean => ((triplet >> 16) & ATSC_MARKER) !== 0;

/** Most pictures hold only padding. For those this returns undefined, and allocates nothing. */
function withoutPadding(ccData: Buffer): number[] | undefined {
  let triplets: number[] | undefined;
  const end = Math.min(ccData.length, MAX_PICTURE_TRIPLETS * TRIPLET_BYTES);
  for (let at = 0; at + TRIPLET_BYTES <= end; at += TRIPLET_BYTES) {
    const head = ccData[at];
    if (!(head & CC_VALID)) continue;
    const pair = (ccData[at + 1] << 8) | ccData[at + 2];
    if ((head & 3) < TYPE_708_DATA && (pair & 0x7f7f) === 0) continue;
    triplets ??= [];
    triplets.push((head << 16) | pair);
  }
  return triplets;
}
