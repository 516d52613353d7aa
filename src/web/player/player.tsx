import type { VNode } from 'preact';
import { useCallback, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { get, urlOf } from '../api/client.js';
import type { ItemDetail, Status } from '../api/types.js';
import { Menu } from '../components/menu.js';
import { Problem } from '../components/problem.js';
import { formatClock } from '../format.js';
import { useResource } from '../hooks/use-resource.js';
import { startPositionOf } from '../item-state.js';
import type { Offer } from './playback.js';
import { openPositionSaver } from './position-saver.js';
import { openSession, type Session } from './session.js';
import { listenForShortcuts, toggleFullScreen, togglePlaying } from './shortcuts.js';
import { TrackMenus } from './track-menus.js';
import { Transport } from './transport.js';

const IDLE_AFTER_MS = 3000;
const PICTURE_OPTIONS = [
  { value: 'original', label: 'Original' },
  { value: 'adaptive', label: 'Adapt to the network' },
];

function streamUrl(link: string, burnId: string | undefined): string {
  const url = new URL(urlOf(link));
  if (burnId !== undefined) url.searchParams.set('burn', burnId);
  return url.href;
}

export function Player({ item, link }: { item: ItemDetail; link: string }): VNode {
  const video = useRef<HTMLVideoElement>(null);
  const session = useRef<Session>(null);
  const [resumedAtSec, setResumedAtSec] = useState(startPositionOf(item));
  const [element, setElement] = useState<HTMLVideoElement>();
  const [isWaiting, setWaiting] = useState(true);
  const [isIdle, wake] = useIdle();
  const { value: status } = useResource(useCallback(() => get<Status>('status'), []));
  const [offer, setOffer] = useState<Offer>();
  const [error, setError] = useState<Error>();
  const [burnId, setBurnId] = useState<string>();
  const [picture, setPicture] = useState(item.links.originalHls ? 'original' : 'adaptive');
  const originalLink = burnId === undefined ? item.links.originalHls : undefined;
  const isOriginal = picture === 'original' && originalLink !== undefined;
  const isLive = item.state === 'live';
  const url = useRef('');
  url.current = streamUrl(isOriginal ? originalLink : link, burnId);

  useLayoutEffect(() => session.current?.reload(), [burnId, isOriginal]);
  // A browser that cannot play the recording's original video can still play the transcoded stream.
  useLayoutEffect(() => {
    if (error && isOriginal) setPicture('adaptive');
  }, [error]);
  useLayoutEffect(() => listenForShortcuts(video.current!), []);
  useLayoutEffect(() => {
    const saver = isLive ? undefined : openPositionSaver(item, video.current!, resumedAtSec);
    const opened = openSession({
      video: video.current!,
      startSec: isLive ? undefined : resumedAtSec,
      url: () => url.current,
      onOffer: setOffer,
      onPosition: (positionSec) => saver?.note(positionSec),
      onError: setError,
    });
    session.current = opened;
    setElement(video.current!);
    return () => {
      saver?.close();
      opened.close();
    };
  }, []);

  function startOver(): void {
    video.current!.currentTime = 0;
    setResumedAtSec(0);
  }

  const thumbnailOf = (segment: number): string => `stream/${item.id}/thumbnails/${segment}.jpg`;
  const thumbnails =
    status && item.kind === 'video' ? { urlOf: thumbnailOf, segmentSec: status.segmentSec } : undefined;

  return (
    <>
      <div class={isIdle ? 'stage resting' : 'stage'} onPointerMove={wake} onPointerDown={wake} onKeyDown={wake}>
        <video
          ref={video}
          class={`screen ${item.kind}`}
          poster={urlOf(item.poster)}
          aria-label={item.title}
          playsInline
          onClick={({ currentTarget }) => togglePlaying(currentTarget)}
          onDblClick={({ currentTarget }) => toggleFullScreen(currentTarget)}
          onWaiting={() => setWaiting(true)}
          onCanPlay={() => setWaiting(false)}
          onPlaying={() => setWaiting(false)}
        />
        {isWaiting && !error && <span class="busy waiting" />}
        {element && (
          <Transport
            video={element}
            getSeekableRange={() => session.current?.seekableRange()}
            isLive={isLive}
            thumbnails={thumbnails}
          >
            {originalLink && <Menu label="Picture" options={PICTURE_OPTIONS} value={picture} onChange={setPicture} />}
            {offer && (
              <TrackMenus
                offer={offer}
                bitmapSubtitles={item.tracks.filter(({ burnIn }) => burnIn)}
                burnId={burnId}
                onChoose={(change) => session.current?.choose(change)}
                onBurn={setBurnId}
              />
            )}
          </Transport>
        )}
      </div>
      {error && <Problem onRetry={() => session.current?.reload()}>{error.message}</Problem>}
      {resumedAtSec > 0 && (
        <div class="button-row">
          <button type="button" onClick={startOver}>
            Start over
          </button>
          <span class="muted">Resumed at {formatClock(resumedAtSec)}</span>
        </div>
      )}
    </>
  );
}

/** Tells whether the viewer has left the controls alone for a while. In full screen, the controls are then hidden. */
function useIdle(): [isIdle: boolean, wake: () => void] {
  const [isIdle, setIdle] = useState(true);
  const timer = useRef<number>(undefined);
  function wake(): void {
    setIdle(false);
    clearTimeout(timer.current);
    timer.current = window.setTimeout(() => setIdle(true), IDLE_AFTER_MS);
  }
  return [isIdle, wake];
}
