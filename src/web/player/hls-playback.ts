import Hls, { type ErrorData, type HlsConfig, type LoadPolicy, type MediaPlaylist } from 'hls.js';
import { ApiError, errorFromAnswer } from '../api/client.js';
import { CANNOT_DECODE, type Choice, type Playback, type PlaybackRequest } from './playback.js';

const STALE_MANIFEST_CODES = ['STREAM_CHANGED', 'TRANSFORMATION_OFF'];

const RETRY_TWICE = { maxNumRetry: 2, retryDelayMs: 500, maxRetryDelayMs: 2000 };

// A segment is encoded when it is asked for, perhaps behind other viewers' segments, so the first byte can be slow.
const PATIENT_LOADING: LoadPolicy = {
  default: { maxTimeToFirstByteMs: 60_000, maxLoadTimeMs: 120_000, timeoutRetry: RETRY_TWICE, errorRetry: RETRY_TWICE },
};

const CONFIG: Partial<HlsConfig> = {
  manifestLoadPolicy: PATIENT_LOADING,
  playlistLoadPolicy: PATIENT_LOADING,
  fragLoadPolicy: PATIENT_LOADING,
  // A bandwidth test would start an encoder for one segment of the lowest rendition. A home network is assumed to be
  // fast.
  testBandwidth: false,
  abrEwmaDefaultEstimate: 20_000_000,
  abrEwmaDefaultEstimateMax: 20_000_000,
  capLevelToPlayerSize: true,
  // By default hls.js keeps everything that was played, which fills a phone's memory on a long recording.
  backBufferLength: 90,
  // Captions come as WebVTT renditions, so decoding them from the video too would list them twice.
  enableCEA708Captions: false,
  autoStartLoad: false,
  // Stay two segments behind live: one plays while the next is encoded. The default is three.
  liveSyncDurationCount: 2,
};

/** Labels a surround rendition as such, since it has the same name as the stereo rendition of the same track. */
function audioLabelOf({ name, channels }: MediaPlaylist): string {
  return parseInt(channels ?? '2') > 2 ? `${name}, surround` : name;
}

function errorOf({ type, details, networkDetails }: ErrorData): Error {
  if (networkDetails instanceof XMLHttpRequest && (networkDetails.status === 0 || networkDetails.status >= 400)) {
    const body: unknown = networkDetails.response;
    const text = body instanceof ArrayBuffer ? new TextDecoder().decode(body) : String(body);
    return errorFromAnswer(networkDetails.status, text);
  }
  return new Error(type === Hls.ErrorTypes.MEDIA_ERROR ? CANNOT_DECODE : `The stream broke off (${details}).`);
}

const EMPTY_SUBTITLES = URL.createObjectURL(new Blob(['WEBVTT\n'], { type: 'text/vtt' }));

/**
 * hls.js gives each text track an empty file at a data: URL. The page's security policy blocks that, and the browser
 * would leave the failed track out of its own subtitle menu, which is all that an iPhone has in full screen.
 */
function replaceDataUrlsOfTracks(video: HTMLVideoElement): MutationObserver {
  const observer = new MutationObserver(() => {
    for (const track of video.querySelectorAll<HTMLTrackElement>('track[src^="data:"]')) track.src = EMPTY_SUBTITLES;
  });
  observer.observe(video, { childList: true });
  return observer;
}

export function openHlsPlayback(request: PlaybackRequest): Playback {
  const hls = new Hls(CONFIG);
  const trackObserver = replaceDataUrlsOfTracks(request.video);
  let choice = request.choice;

  function report(change: Choice = {}): void {
    choice = { ...choice, ...change };
    request.onOffer({
      heights: [...new Set(hls.levels.map(({ height }) => height))].filter(Boolean).sort((a, b) => b - a),
      audio: [...new Set(hls.allAudioTracks.map(audioLabelOf))],
      subtitles: [...new Set(hls.allSubtitleTracks.map(({ name }) => name))],
      choice,
    });
  }

  function applyAudioAndHeight(): void {
    const audio = hls.allAudioTracks.find((track) => audioLabelOf(track) === choice.audio);
    const level = hls.levels.findIndex((l) => l.height === choice.height && (!audio || l.hasAudioGroup(audio.groupId)));
    // Unlike `currentLevel`, `nextLevel` plays on from the buffer while the server starts on the new rendition.
    if (level !== hls.manualLevel) hls.nextLevel = level;
    if (audio) hls.setAudioOption(audio);
    if (level < 0) choice = { ...choice, height: undefined };
  }

  function applySubtitle(): void {
    hls.subtitleTrack = hls.subtitleTracks.findIndex(({ name }) => name === choice.subtitle);
  }

  hls.on(Hls.Events.MANIFEST_PARSED, () => {
    applyAudioAndHeight();
    report();
    // Without a position, a stream that is still growing would start at its end.
    hls.startLoad(request.startSec ?? -1);
  });
  hls.on(Hls.Events.SUBTITLE_TRACKS_UPDATED, applySubtitle);
  hls.on(Hls.Events.AUDIO_TRACK_SWITCHING, (_event, track) => report({ audio: audioLabelOf(track) }));
  // The browser's own controls can switch subtitles too.
  hls.on(Hls.Events.SUBTITLE_TRACK_SWITCH, (_event, { name }) => report({ subtitle: name }));
  hls.on(Hls.Events.ERROR, (_event, data) => {
    const error = errorOf(data);
    const isStale = error instanceof ApiError && STALE_MANIFEST_CODES.includes(error.code);
    // A decoder that has failed once usually works again when it is set up anew.
    if (isStale || (data.fatal && data.type === Hls.ErrorTypes.MEDIA_ERROR)) request.onStale(error);
    else if (data.fatal) request.onFailure(error);
  });

  hls.attachMedia(request.video);
  hls.loadSource(request.url);

  return {
    choose(change) {
      choice = { ...choice, ...change };
      if ('subtitle' in change) applySubtitle();
      else applyAudioAndHeight();
      report();
    },
    seekableRange() {
      const details = hls.latestLevelDetails;
      if (!details) return undefined;
      const { live, fragmentStart, startSN, targetduration, edge } = details;
      // A sliding window may have lost two more segments by the time its first is requested, and hls.js then jumps to
      // live. So the range starts a little inside the window.
      const fromSec = fragmentStart + (startSN > 0 ? Math.min(2 * targetduration, (edge - fragmentStart) / 2) : 0);
      return {
        fromSec,
        toSec: (live ? hls.liveSyncPosition : null) ?? edge,
        offsetSec: startSN * targetduration - fragmentStart,
      };
    },
    close() {
      trackObserver.disconnect();
      hls.destroy();
    },
  };
}
