import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { ItemDetails } from '../api/types.js';
import { Menu } from '../components/menu.js';
import { Problem } from '../components/problem.js';
import { formatClock } from '../format.js';
import { startPositionOf } from '../item-state.js';
import type { Offer } from './playback.js';
import { openPositionSaver } from './position-saver.js';
import { openSession, type Session } from './session.js';
import { listenForShortcuts, skip, SKIP_BACK_SEC, SKIP_FORWARD_SEC } from './shortcuts.js';
import { TrackMenus } from './track-menus.js';

const PICTURE_OPTIONS = [
  { value: 'original', label: 'Original' },
  { value: 'adaptive', label: 'Adapt to the network' },
];

function streamUrl(link: string, burnId: string | undefined): string {
  const url = new URL(link, location.href);
  if (burnId !== undefined) url.searchParams.set('burn', burnId);
  return url.href;
}

export function Player({ item, link }: { item: ItemDetails; link: string }): VNode {
  const video = useRef<HTMLVideoElement>(null);
  const session = useRef<Session>(null);
  const [resumedAtSec, setResumedAtSec] = useState(startPositionOf(item));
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
  // A browser that cannot play the recording's own video can still play what the server makes of it.
  useLayoutEffect(() => {
    if (error && isOriginal) setPicture('adaptive');
  }, [error]);
  useLayoutEffect(() => listenForShortcuts(video.current!), []);
  useLayoutEffect(() => {
    const saver = isLive ? undefined : openPositionSaver(item.id, video.current!, resumedAtSec);
    const opened = openSession({
      video: video.current!,
      startSec: isLive ? undefined : resumedAtSec,
      url: () => url.current,
      onOffer: setOffer,
      onPosition: (positionSec) => saver?.note(positionSec),
      onError: setError,
    });
    session.current = opened;
    return () => {
      saver?.close();
      opened.close();
    };
  }, []);

  function startOver(): void {
    video.current!.currentTime = 0;
    setResumedAtSec(0);
  }

  return (
    <>
      <video
        ref={video}
        class={`screen ${item.kind}`}
        poster={item.poster}
        aria-label={item.title}
        controls
        playsInline
      />
      {error && <Problem onRetry={() => session.current?.reload()}>{error.message}</Problem>}
      <div class="player-controls">
        <div class="button-row">
          <button type="button" onClick={() => skip(video.current!, -SKIP_BACK_SEC)}>
            Back {SKIP_BACK_SEC} s
          </button>
          <button type="button" onClick={() => skip(video.current!, SKIP_FORWARD_SEC)}>
            Forward {SKIP_FORWARD_SEC} s
          </button>
          {isLive && (
            <>
              <button type="button" onClick={() => session.current?.goTo('start')}>
                Earliest
              </button>
              <button type="button" onClick={() => session.current?.goTo('live')}>
                Live
              </button>
            </>
          )}
          {resumedAtSec > 0 && (
            <>
              <button type="button" onClick={startOver}>
                Start over
              </button>
              <span class="muted">Resumed at {formatClock(resumedAtSec)}</span>
            </>
          )}
        </div>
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
      </div>
    </>
  );
}
