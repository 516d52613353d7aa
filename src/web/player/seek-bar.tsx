import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { SeekableRange } from './playback.js';

/** Each thumbnail costs the server a decode, and a finger on the bar cannot pick out more than this many. */
const MAX_THUMBNAILS = 120;

export interface Thumbnails {
  urlOf: (segment: number) => string;
  segmentSec: number;
}

interface SeekBarProps {
  range: SeekableRange;
  positionSec: number;
  thumbnails: Thumbnails | undefined;
  describe: (positionSec: number) => string;
  onSeek: (positionSec: number) => void;
}

function thumbnailAt(
  positionSec: number,
  { fromSec, toSec, offsetSec }: SeekableRange,
  thumbnails: Thumbnails | undefined,
): string | undefined {
  if (!thumbnails || offsetSec === undefined) return undefined;
  const segmentAt = (seconds: number): number => Math.floor((seconds + offsetSec) / thumbnails.segmentSec);
  const step = 2 ** Math.ceil(Math.log2(Math.max(1, (segmentAt(toSec) - segmentAt(fromSec)) / MAX_THUMBNAILS)));
  const segment = segmentAt(Math.min(positionSec, toSec - 0.5));
  return thumbnails.urlOf(Math.max(segmentAt(fromSec), segment - (segment % step)));
}

/** Loads one thumbnail at a time, and keeps showing the previous one until the next has arrived. */
function Thumbnail({ url }: { url: string }): VNode {
  const [asked, setAsked] = useState({ url, isDone: false });
  if (asked.isDone && asked.url !== url) setAsked({ url, isDone: false });
  const onDone = (): void => setAsked((last) => ({ ...last, isDone: true }));
  return <img src={asked.url} alt="" onLoad={onDone} onError={onDone} />;
}

/** The seek bar. It seeks only when it is released, since each seek costs an encode. */
export function SeekBar({ range, positionSec, thumbnails, describe, onSeek }: SeekBarProps): VNode {
  const [draggedSec, setDragged] = useState<number>();
  const [hoveredShare, setHovered] = useState<number>();
  const { fromSec } = range;
  const lengthSec = Math.max(1, range.toSec - fromSec);
  const shareOf = (seconds: number): number => Math.min(1, Math.max(0, (seconds - fromSec) / lengthSec));
  const previewSec = draggedSec ?? (hoveredShare === undefined ? undefined : fromSec + hoveredShare * lengthSec);
  const thumbnail = previewSec !== undefined && thumbnailAt(previewSec, range, thumbnails);

  function hover({ clientX, currentTarget }: PointerEvent): void {
    const { left, width } = (currentTarget as HTMLElement).getBoundingClientRect();
    setHovered(Math.min(1, Math.max(0, (clientX - left) / width)));
  }

  return (
    <div class="seek" style={{ '--at': shareOf(previewSec ?? 0) }}>
      <input
        class="seek-input"
        type="range"
        aria-label="Position"
        aria-valuetext={describe(draggedSec ?? positionSec)}
        min={0}
        max={1}
        step="any"
        value={shareOf(draggedSec ?? positionSec)}
        onInput={({ currentTarget }) => setDragged(fromSec + currentTarget.valueAsNumber * lengthSec)}
        onChange={({ currentTarget }) => {
          onSeek(fromSec + currentTarget.valueAsNumber * lengthSec);
          return setDragged(undefined);
        }}
        onPointerMove={hover}
        onPointerLeave={() => setHovered(undefined)}
        onBlur={() => setDragged(undefined)}
      />
      {previewSec !== undefined && (
        <div class="preview" aria-hidden="true">
          {thumbnail && <Thumbnail url={thumbnail} />}
          <span>{describe(previewSec)}</span>
        </div>
      )}
    </div>
  );
}
