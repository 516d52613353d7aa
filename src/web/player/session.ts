import { openNativePlayback } from './native-playback.js';
import { CANNOT_DECODE, type Choice, type Offer, type OpenPlayback, type Playback } from './playback.js';

/** How many times in a row the manifest may be reloaded without anything being played in between. */
const MAX_RELOADS = 3;

export interface SessionOptions {
  video: HTMLVideoElement;
  /** The position to start at. It is undefined for a channel, which starts at the live point. */
  startSec: number | undefined;
  /** Gives the manifest's URL. It is called at every load, since burnt-in subtitles change the URL. */
  url: () => string;
  onOffer: (offer: Offer) => void;
  onPosition: (positionSec: number) => void;
  /** Called when playback fails, and called with undefined when a new attempt starts. */
  onError: (error: Error | undefined) => void;
}

/** The playback of one item. It keeps the viewer's position and choices through any number of manifest reloads. */
export interface Session extends Playback {
  reload: () => void;
}

async function loadEngine(video: HTMLVideoElement): Promise<OpenPlayback> {
  if ('MediaSource' in window || 'ManagedMediaSource' in window) {
    return (await import('./hls-playback.js')).openHlsPlayback;
  }
  if (video.canPlayType('application/vnd.apple.mpegurl')) return openNativePlayback;
  throw new Error(CANNOT_DECODE);
}

export function openSession({ video, startSec, url, onOffer, onPosition, onError }: SessionOptions): Session {
  const closed = new AbortController();
  const { signal } = closed;
  let playback: Playback | undefined;
  let choice: Choice = {};
  let positionSec = startSec ?? 0;
  let wantsToPlay = true;
  let reloads = 0;
  let latestLoad = 0;

  function detach(): void {
    const closing = playback;
    playback = undefined;
    closing?.close();
  }

  async function load(): Promise<void> {
    const thisLoad = ++latestLoad;
    const isCurrent = (): boolean => thisLoad === latestLoad && !signal.aborted;
    onError(undefined);
    // Waiting here also lets hls.js finish the event that led to this load before it is destroyed.
    const open = await loadEngine(video);
    if (!isCurrent()) return;
    detach();
    playback = open({
      video,
      url: url(),
      // A channel is reloaded at the live point, because its positions count from the start of the playlist that was
      // loaded first.
      startSec: startSec === undefined ? undefined : positionSec,
      choice,
      onOffer(offer) {
        if (!isCurrent()) return;
        choice = offer.choice;
        onOffer(offer);
      },
      onStale(error) {
        if (!isCurrent()) return;
        if (++reloads <= MAX_RELOADS) return startLoad();
        onError(error);
        queueMicrotask(detach);
      },
      onFailure(error) {
        if (isCurrent()) onError(error);
      },
    });
  }

  function startLoad(): void {
    load().catch(onError);
  }

  function notePosition(): void {
    // A video element that has just been emptied, or has not reached its start position yet, reports position 0.
    if (video.readyState < (video.seeking ? video.HAVE_METADATA : video.HAVE_CURRENT_DATA)) return;
    if (video.currentTime > positionSec && !video.seeking && !video.paused) reloads = 0;
    positionSec = video.currentTime;
    onPosition(positionSec);
  }

  function playIfWanted(): void {
    // Browsers may refuse to start without a click; the play button is then there to press.
    if (wantsToPlay) video.play().catch(() => undefined);
  }

  video.addEventListener('timeupdate', notePosition, { signal });
  video.addEventListener('seeking', notePosition, { signal });
  video.addEventListener('loadedmetadata', playIfWanted, { signal });
  video.addEventListener('play', () => (wantsToPlay = true), { signal });
  // A video element pauses itself when it fails. That does not mean that the viewer wants to pause.
  video.addEventListener('pause', () => (wantsToPlay &&= video.error !== null), { signal });
  startLoad();

  return {
    choose(change) {
      choice = { ...choice, ...change };
      playback?.choose(change);
    },
    seekableRange: () => playback?.seekableRange(),
    reload() {
      reloads = 0;
      startLoad();
    },
    close() {
      closed.abort();
      detach();
    },
  };
}
