import type { Cue } from './cue.js';

const TICKS_PER_SEC = 90_000;
/** Text that nobody renews or erases goes away after this long: its erase command was lost, or never sent. */
const MAX_UNTOUCHED_TICKS = 30 * TICKS_PER_SEC;
/** This is two days of continuous speech. Beyond it the oldest cues are dropped, as on a channel that is left tuned. */
const MAX_CUES = 100_000;
const MAX_TEXT_CHARS = 1000;

// Typed text joins the current cue for this long after the cue's start, so it can appear this much too early.
const JOIN_NEW_LINE_TICKS = TICKS_PER_SEC / 2;
const JOIN_NEW_WORD_TICKS = 2 * TICKS_PER_SEC;
const JOIN_SAME_WORD_TICKS = 4 * TICKS_PER_SEC;

/** The rows of a caption screen as plain text, without the blanks that place them. */
export function screenText(rows: string[]): string {
  return rows
    .map((row) => row.replace(/[\s\p{Cc}]+/gu, ' ').trim())
    .filter((row) => row !== '')
    .join('\n')
    .slice(0, MAX_TEXT_CHARS);
}

/** Turns the successive screens of one caption channel into cues that are in order and never overlap. */
export class CueTrack {
  private readonly ended: Cue[] = [];
  private text = '';
  private startTicks = -Infinity;
  private touchedTicks = -Infinity;

  /** From `ticks` on, the screen holds `text`. A second screen for the same time replaces the first. */
  show(ticks: number, text: string): void {
    const now = Math.max(ticks, this.startTicks);
    if (text !== this.text || now - this.touchedTicks > MAX_UNTOUCHED_TICKS) {
      const cue = this.cueUntil(now);
      if (cue) this.ended.push(cue);
      if (this.ended.length > MAX_CUES) this.ended.splice(0, MAX_CUES / 10);
      this.text = text;
      this.startTicks = now;
      this.resumeInterruptedCue();
    }
    this.touchedTicks = now;
  }

  /** Like `show`, for text that arrives a letter or two at a time. A cue for each letter would only flicker. */
  type(ticks: number, text: string): void {
    if (ticks - this.startTicks < this.joinLimitTicks(text)) {
      this.text = text;
      this.touchedTicks = Math.max(ticks, this.touchedTicks);
    } else {
      this.show(ticks, text);
    }
  }

  /** Every cue so far, with the one on screen ended at `nowTicks`. */
  cues(nowTicks: number): Cue[] {
    const onScreen = this.cueUntil(nowTicks);
    return onScreen ? [...this.ended, onScreen] : [...this.ended];
  }

  private cueUntil(ticks: number): Cue | undefined {
    const endTicks = Math.min(ticks, this.touchedTicks + MAX_UNTOUCHED_TICKS);
    if (this.text === '' || endTicks <= this.startTicks) return undefined;
    return { startTicks: this.startTicks, endTicks, text: this.text };
  }

  /** Teletext repeats a subtitle by erasing the page and sending it again, which a viewer never sees. */
  private resumeInterruptedCue(): void {
    const last = this.ended.at(-1);
    if (last?.endTicks !== this.startTicks || last.text !== this.text) return;
    this.startTicks = last.startTicks;
    this.ended.pop();
  }

  private joinLimitTicks(text: string): number {
    // The last letter may change: accented letters and corrections are typed over it.
    if (this.text === '' || text === '' || !text.startsWith(this.text.slice(0, -1).trimEnd())) return -Infinity;
    const added = text.charAt(this.text.length);
    if (added === '\n') return JOIN_NEW_LINE_TICKS;
    return added === ' ' ? JOIN_NEW_WORD_TICKS : JOIN_SAME_WORD_TICKS;
  }
}

/** The cues of each track that has any. */
export function cuesByKey<Key>(tracks: Iterable<[Key, CueTrack]>, nowTicks: number): Map<Key, Cue[]> {
  const result = new Map<Key, Cue[]>();
  for (const [key, track] of tracks) {
    const cues = track.cues(nowTicks);
    if (cues.length > 0) result.set(key, cues);
  }
  return result;
}
