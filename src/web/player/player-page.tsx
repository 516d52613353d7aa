import type { VNode } from 'preact';
import { useCallback, useEffect, useLayoutEffect, useRef } from 'preact/hooks';
import { ApiError, getItem, SAMPLE_ID } from '../api/client.js';
import { listen } from '../api/events.js';
import type { ItemDetail } from '../api/types.js';
import { Busy } from '../components/busy.js';
import { Problem } from '../components/problem.js';
import { Warnings } from '../components/warnings.js';
import { formatClock, formatDate, formatSize, joinFacts } from '../format.js';
import { useResource } from '../hooks/use-resource.js';
import { useTitle } from '../hooks/use-title.js';
import { obstacleOf, STATE_LABELS } from '../item-state.js';
import { hrefOf, PAGE_NAMES, type ListRoute } from '../routes.js';
import { About, ChannelWarnings, OnAir } from './about.js';
import { OtherPlayers } from './other-players.js';
import { Player } from './player.js';
import { SKIP_BACK_SEC, SKIP_FORWARD_SEC } from './shortcuts.js';

const HLS_IS_OFF =
  'The transformation that browsers play (DASH_AVC_MP4) is switched off for this recording. ' +
  'Switch it on, or use one of the links below.';

export function PlayerPage({ itemId, back }: { itemId: string; back: ListRoute }): VNode {
  const page = useRef<HTMLElement>(null);
  const { value, error, refresh } = useResource(useCallback(() => getItem(itemId), [itemId]));
  // Only a deleted item stops the video. Any other failure to refresh the details leaves it playing.
  const item = error instanceof ApiError && error.code === 'ITEM_NOT_FOUND' ? undefined : value;

  useTitle(item?.title);
  useEffect(() => listen((event) => (!event || event.itemId === itemId) && refresh()), [itemId, refresh]);
  useLayoutEffect(() => page.current?.focus({ preventScroll: true }), []);

  return (
    <article ref={page} class="watch" tabIndex={-1}>
      <a class="back" href={hrefOf(back)}>
        <span aria-hidden="true">← </span>
        Back to {PAGE_NAMES[back.page]}
      </a>
      {item && <Recording item={item} />}
      {!item && error && <Problem onRetry={refresh}>{error.message}</Problem>}
      {!item && !error && <Busy>{itemId === SAMPLE_ID ? 'Making the sample…' : 'Loading…'}</Busy>}
    </article>
  );
}

function Recording({ item }: { item: ItemDetail }): VNode {
  const obstacle = obstacleOf(item);
  const link = obstacle ? undefined : item.links.hls;
  const { recordedAt, durationSec, sizeBytes, fileName } = item;
  const fileFacts = [
    formatDate(recordedAt),
    durationSec > 0 && formatClock(durationSec),
    formatSize(sizeBytes),
    fileName,
  ];
  const facts = joinFacts(STATE_LABELS[item.state], item.kind === 'radio' && 'Radio', ...fileFacts);

  return (
    <>
      {link ? <Player item={item} link={link} /> : <Problem>{obstacle ?? HLS_IS_OFF}</Problem>}
      {item.state === 'live' && <ChannelWarnings channelId={item.id} />}
      {item.state !== 'live' && !obstacle && <Warnings warnings={item.warnings} />}
      {item.state === 'live' ? (
        <OnAir channelId={item.id} name={item.title} />
      ) : (
        <About title={item.title} facts={facts} description={item.description} />
      )}
      {item.state !== 'offline' && <OtherPlayers item={item} />}
      {link && (
        <p class="muted shortcuts">
          <kbd>Space</kbd> play or pause <kbd>←</kbd> back {SKIP_BACK_SEC} s <kbd>→</kbd> forward {SKIP_FORWARD_SEC} s{' '}
          <kbd>M</kbd> mute <kbd>F</kbd> full screen
        </p>
      )}
    </>
  );
}
