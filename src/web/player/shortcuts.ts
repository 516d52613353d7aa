export const SKIP_BACK_SEC = 10;
export const SKIP_FORWARD_SEC = 30;

export function skip(video: HTMLVideoElement, seconds: number): void {
  video.currentTime = Math.max(video.currentTime + seconds, 0);
}

const ACTIONS: Record<string, (video: HTMLVideoElement) => unknown> = {
  ' ': (video) => (video.paused ? video.play() : video.pause()),
  ArrowLeft: (video) => skip(video, -SKIP_BACK_SEC),
  ArrowRight: (video) => skip(video, SKIP_FORWARD_SEC),
  m: (video) => (video.muted = !video.muted),
  f: (video) => (document.fullscreenElement ? document.exitFullscreen() : video.requestFullscreen()),
};

/** Whether the focused control has its own use for the key. */
function belongsToControl({ key, target }: KeyboardEvent): boolean {
  const controls = key === ' ' ? 'input, select, button, summary, video' : 'input, select';
  return target instanceof Element && target.matches(controls);
}

/** Lets the keyboard drive the video wherever the focus is, until the returned function is called. */
export function listenForShortcuts(video: HTMLVideoElement): () => void {
  function onKey(event: KeyboardEvent): void {
    const action = ACTIONS[event.key];
    if (!action || event.altKey || event.ctrlKey || event.metaKey || belongsToControl(event)) return;
    event.preventDefault();
    // A focused video would add a step of its own to the arrow keys.
    event.stopPropagation();
    // Playing and full screen can be refused, and then nothing should happen.
    Promise.resolve(action(video)).catch(() => undefined);
  }

  addEventListener('keydown', onKey, true);
  return () => removeEventListener('keydown', onKey, true);
}
