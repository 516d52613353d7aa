import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { Icon } from '../components/icon.js';
import { formatClock } from '../format.js';
import type { SeekableRange } from './playback.js';
import { SeekBar, type Thumbnails } from './seek-bar.js';
import { skip, SKIP_BACK_SEC, SKIP_FORWARD_SEC, toggleFullScreen, togglePlaying } from './shortcuts.js';

const VIDEO_EVENTS = ['timeupdate', 'durationchange', 'play', 'pause', 'seeking', 'volumechange'];
/** A position this close to the live point counts as live, because the live point moves in steps of a segment. */
const LIVE_WITHIN_SEC = 6;

interface TransportProps {
  video: HTMLVideoElement;
  getSeekableRange: () => SeekableRange | undefined;
  isLive: boolean;
  thumbnails: Thumbnails | undefined;
  children: ComponentChildren;
}

function Control({
  label,
  icon,
  onClick,
}: {
  label: string;
  icon: Parameters<typeof Icon>[0]['name'];
  onClick: () => unknown;
}): VNode {
  return (
    <button type="button" class="plain" aria-label={label} title={label} onClick={onClick}>
      <Icon name={icon} />
    </button>
  );
}

/** The controls under the picture. The browser's own controls have no thumbnails, and know nothing of a live window. */
export function Transport({ video, getSeekableRange, isLive, thumbnails, children }: TransportProps): VNode {
  const [, setTurn] = useState(0);
  useEffect(() => {
    const closed = new AbortController();
    const redraw = (): void => setTurn((turn) => turn + 1);
    for (const name of VIDEO_EVENTS) video.addEventListener(name, redraw, { signal: closed.signal });
    // Redraw on a timer too, because a channel's live point moves on while the video is paused.
    const timer = setInterval(redraw, 1000);
    return () => {
      closed.abort();
      return clearInterval(timer);
    };
  }, [video]);

  const range = getSeekableRange() ?? { fromSec: 0, toSec: 0, offsetSec: undefined };
  const { currentTime, paused, muted, volume } = video;
  const isAtLive = (positionSec: number): boolean => range.toSec - positionSec < LIVE_WITHIN_SEC;
  const describe = (positionSec: number): string =>
    !isLive
      ? formatClock(positionSec)
      : isAtLive(positionSec)
        ? 'Live'
        : `${formatClock(range.toSec - positionSec)} behind`;
  const seek = (positionSec: number): number => (video.currentTime = positionSec);

  return (
    <div class="transport">
      <SeekBar range={range} positionSec={currentTime} thumbnails={thumbnails} describe={describe} onSeek={seek} />
      <div class="transport-row">
        <Control
          label={paused ? 'Play' : 'Pause'}
          icon={paused ? 'play' : 'pause'}
          onClick={() => togglePlaying(video)}
        />
        <Control label={`Back ${SKIP_BACK_SEC} s`} icon="back" onClick={() => skip(video, -SKIP_BACK_SEC)} />
        <Control label={`Forward ${SKIP_FORWARD_SEC} s`} icon="forward" onClick={() => skip(video, SKIP_FORWARD_SEC)} />
        <span class={isLive && isAtLive(currentTime) ? 'clock live' : 'clock'}>
          {describe(currentTime)}
          {!isLive && ` / ${formatClock(range.toSec)}`}
        </span>
        {isLive && !isAtLive(currentTime) && (
          <button
            type="button"
            onClick={() => {
              seek(range.toSec);
              return paused && togglePlaying(video);
            }}
          >
            Go live
          </button>
        )}
        <span class="spacer" />
        <Control
          label={muted ? 'Unmute' : 'Mute'}
          icon={muted ? 'muted' : 'sound'}
          onClick={() => (video.muted = !muted)}
        />
        <input
          class="loudness"
          type="range"
          aria-label="Volume"
          min={0}
          max={1}
          step={0.05}
          value={volume}
          onInput={({ currentTarget }) => (video.volume = currentTarget.valueAsNumber)}
        />
        <Control label="Full screen" icon="fullScreen" onClick={() => toggleFullScreen(video)} />
      </div>
      <div class="track-menus">{children}</div>
    </div>
  );
}
