import { savePosition } from '../api/client.js';

const SAVE_EVERY_SEC = 5;

export interface PositionSaver {
  note: (positionSec: number) => void;
  close: () => void;
}

/** Keeps the server's resume position near the viewer's, and exactly at it whenever they stop or leave. */
export function openPositionSaver(itemId: string, video: HTMLVideoElement, startSec: number): PositionSaver {
  const closed = new AbortController();
  const { signal } = closed;
  let savedSec = startSec;
  let latestSec = startSec;

  function save(): void {
    if (latestSec === savedSec) return;
    savedSec = latestSec;
    savePosition(itemId, savedSec);
  }

  video.addEventListener('pause', save, { signal });
  // Phones end a hidden tab without any further event.
  document.addEventListener('visibilitychange', save, { signal });
  addEventListener('pagehide', save, { signal });

  return {
    note(positionSec) {
      latestSec = video.ended ? 0 : positionSec;
      // Dragging the slider seeks many times a second.
      if (!video.seeking && Math.abs(latestSec - savedSec) >= SAVE_EVERY_SEC) save();
    },
    close() {
      closed.abort();
      save();
    },
  };
}
