import { fetchText } from '../api/client.js';
import { CANNOT_DECODE, type Playback, type PlaybackRequest } from './playback.js';

/** Safari lists a video's audio tracks, but TypeScript's DOM types do not declare them. */
type VideoWithAudioTracks = HTMLVideoElement & {
  audioTracks?: EventTarget & Iterable<{ label: string; enabled: boolean }>;
};

/** Leaves HLS to the browser, for iPhones and others without Media Source Extensions. The browser picks the quality. */
export function openNativePlayback(request: PlaybackRequest): Playback {
  const video: VideoWithAudioTracks = request.video;
  const closed = new AbortController();
  const { signal } = closed;
  let choice = request.choice;

  const subtitles = (): TextTrack[] => [...video.textTracks].filter(({ kind }) => /subtitles|captions/.test(kind));

  function report(): void {
    const audio = [...(video.audioTracks ?? [])];
    request.onOffer({
      heights: [],
      audio: audio.map(({ label }) => label),
      subtitles: subtitles().map(({ label }) => label),
      choice: {
        audio: audio.find(({ enabled }) => enabled)?.label,
        subtitle: subtitles().find(({ mode }) => mode === 'showing')?.label,
      },
    });
  }

  function apply(): void {
    const audio = [...(video.audioTracks ?? [])];
    if (audio.some(({ label }) => label === choice.audio)) {
      for (const track of audio) track.enabled = track.label === choice.audio;
    }
    for (const track of subtitles()) track.mode = track.label === choice.subtitle ? 'showing' : 'disabled';
    report();
  }

  /**
   * The video element does not say what the server answered, so fetch the manifest again. If that works, a reload is
   * worth trying.
   */
  async function explainFailure(): Promise<void> {
    try {
      await fetchText(request.url);
      if (!signal.aborted) request.onStale(new Error(CANNOT_DECODE));
    } catch (error) {
      if (!signal.aborted) request.onFailure(error as Error);
    }
  }

  for (const tracks of [video.textTracks, video.audioTracks]) {
    tracks?.addEventListener('addtrack', apply, { signal });
    tracks?.addEventListener('change', report, { signal });
  }
  video.addEventListener('error', explainFailure, { signal });
  // The position is set even when it is 0, or a stream that is still growing would start at its end.
  const { startSec } = request;
  if (startSec !== undefined)
    video.addEventListener('loadedmetadata', () => (video.currentTime = startSec), { signal, once: true });
  video.src = request.url;

  return {
    choose(change) {
      choice = { ...choice, ...change };
      apply();
    },
    seekableRange() {
      const { seekable } = video;
      if (seekable.length === 0) return undefined;
      return { fromSec: seekable.start(0), toSec: seekable.end(0), offsetSec: startSec === undefined ? undefined : 0 };
    },
    close() {
      closed.abort();
      video.removeAttribute('src');
      video.load();
    },
  };
}
