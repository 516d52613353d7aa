/** When an item counts as watched to the end. The page imports this file too, so it must import nothing. */

/** This close to the end only the credits are left, and a viewer who comes back wants the start. */
const MAX_END_MARGIN_SEC = 5;
/** A TV reports its position in whole seconds, so even at the very end it may be almost a second short. */
const MIN_END_MARGIN_SEC = 1;
/** Keeps the margin from covering most of a short clip. */
const END_MARGIN_SHARE = 0.1;

export interface ItemLength {
  durationSec: number;
  /** Whether the item is still being recorded or copied. Its present end is then not its real end. */
  isGrowing: boolean;
}

/** Gives the position to resume from after a viewer has stopped at `positionSec`: 0 if they watched to the end. */
export function resumePositionOf(positionSec: number, { durationSec, isGrowing }: ItemLength): number {
  const marginSec = Math.min(MAX_END_MARGIN_SEC, Math.max(MIN_END_MARGIN_SEC, durationSec * END_MARGIN_SHARE));
  const isWatchedToEnd = !isGrowing && positionSec > durationSec - marginSec;
  return isWatchedToEnd ? 0 : positionSec;
}
