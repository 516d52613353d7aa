import { resumePositionOf } from '../../common/resume-position.js';
import { savePosition } from '../api/client.js';
import type { Item } from '../api/types.js';

const SAVE_EVERY_SEC = 5;

export interface PositionSaver {
  note: (positionSec: number) => void;
  close: () => void;
}

/** Keeps the server's resume position near the viewer's, and exactly at it whenever they stop or leave. */
export function openPositionSaver(item: Item, video: HTMLVideoElement, startSec: number): PositionSaver {
  const closed = new AbortController();
  const { signal } = closed;
  let savedSec = startSec;
  let latestSec = startSec;

  function save(): void {
    if (latestSec === savedSec) return;
    savedSec = latestSec;
    savePosition(item.id, savedSec);
  }

  video.addEventListener('pause', save, { signal });
  // Save when the tab is hidden, because phones end a hidden tab without any further event.
  document.addEventListener('visibilitychange', save, { signal });
  addEventListener('pagehide', save, { signal });

  return {
    note(positionSec) {
      // Until an item is ready, the video element knows only part of its length. Once the video has ended, that length
      // is final.
      const isGrowing = item.state !== 'ready' && !video.ended;
      latestSec = resumePositionOf(positionSec, { durationSec: video.duration, isGrowing });
      // Nothing is saved during a seek, because dragging the slider seeks many times a second.
      if (!video.seeking && Math.abs(latestSec - savedSec) >= SAVE_EVERY_SEC) save();
    },
    close() {
      closed.abort();
      save();
    },
  };
}
