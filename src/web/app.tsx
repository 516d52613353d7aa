import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { TokenForm } from './access/token-form.js';
import { onTokenRequired } from './api/client.js';
import { useRoute } from './hooks/use-route.js';
import { LibraryPage } from './library/library-page.js';
import { ChannelsPage } from './live/channels-page.js';
import { PlayerPage } from './player/player-page.js';
import { HOME, hrefOf, type ChannelsRoute, type LibraryRoute } from './routes.js';

export function App(): VNode {
  const [locked, setLocked] = useState(false);
  useLayoutEffect(() => onTokenRequired(() => setLocked(true)), []);

  return (
    <>
      <header class="masthead">
        <a href={hrefOf(HOME)}>
          <img src="/icon.svg" alt="" width="28" height="28" />
          Hearthcast
        </a>
        <a href={hrefOf({ page: 'channels', search: '' })}>Live TV</a>
      </header>
      <main>{locked ? <TokenForm onAccepted={() => setLocked(false)} /> : <CurrentPage />}</main>
    </>
  );
}

function CurrentPage(): VNode {
  const route = useRoute();
  const lastList = useRef<LibraryRoute | ChannelsRoute>(HOME);
  const lastWatchedId = useRef<string | undefined>(undefined);

  if (route.page === 'watch') {
    lastWatchedId.current = route.itemId;
    return <PlayerPage key={route.itemId} itemId={route.itemId} back={lastList.current} />;
  }
  lastList.current = route;
  if (route.page === 'channels') return <ChannelsPage view={route} />;
  return <LibraryPage view={route} returningFromId={lastWatchedId.current} />;
}
