export const SKIP_BACK_SEC = 10;
export const SKIP_FORWARD_SEC = 30;

export function skip(video: HTMLVideoElement, seconds: number): void {
  video.currentTime = Math.max(video.currentTime + seconds, 0);
}

/** Plays or pauses. The browser may refuse to play, as it may refuse full screen, and then nothing should happen. */
export function togglePlaying(video: HTMLVideoElement): void {
  if (video.paused) video.play().catch(() => undefined);
  else video.pause();
}

/**
 * Toggles full screen for the video together with its controls. An iPhone lets only the video itself fill the screen.
 */
export function toggleFullScreen(video: HTMLVideoElement & { webkitEnterFullscreen?: () => void }): void {
  if (!document.fullscreenEnabled) return video.webkitEnterFullscreen?.();
  (document.fullscreenElement ? document.exitFullscreen() : video.parentElement!.requestFullscreen()).catch(
    () => undefined,
  );
}

const ACTIONS: Record<string, (video: HTMLVideoElement) => unknown> = {
  ' ': togglePlaying,
  ArrowLeft: (video) => skip(video, -SKIP_BACK_SEC),
  ArrowRight: (video) => skip(video, SKIP_FORWARD_SEC),
  m: (video) => (video.muted = !video.muted),
  f: toggleFullScreen,
};

/** Whether the focused control has its own use for the key. */
function belongsToControl({ key, target }: KeyboardEvent): boolean {
  const controls = `input:not(.seek-input), select, dialog *${key === ' ' ? ', button, summary' : ''}`;
  return target instanceof Element && target.matches(controls);
}

/** Lets the keyboard drive the video wherever the focus is, until the returned function is called. */
export function listenForShortcuts(video: HTMLVideoElement): () => void {
  function onKey(event: KeyboardEvent): void {
    const action = ACTIONS[event.key];
    if (!action || event.altKey || event.ctrlKey || event.metaKey || belongsToControl(event)) return;
    event.preventDefault();
    action(video);
  }

  addEventListener('keydown', onKey, true);
  return () => removeEventListener('keydown', onKey, true);
}
