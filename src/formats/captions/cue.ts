/** Text that is on screen from `startTicks` until `endTicks`, at 90 kHz. Plain text; `\n` parts its lines. */
export interface Cue {
  startTicks: number;
  endTicks: number;
  text: string;
}
