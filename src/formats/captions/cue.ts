/** Plain text that is on screen from `startTicks` until `endTicks`, at 90 kHz. `\n` separates its lines. */
export interface Cue {
  startTicks: number;
  endTicks: number;
  text: string;
}
