import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { TokenForm } from './access/token-form.js';
import { onTokenRequired } from './api/client.js';
import { useRoute } from './hooks/use-route.js';
import { LibraryPage } from './library/library-page.js';
import { PlayerPage } from './player/player-page.js';
import { HOME, hrefOf } from './routes.js';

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
      </header>
      <main>{locked ? <TokenForm onAccepted={() => setLocked(false)} /> : <CurrentPage />}</main>
    </>
  );
}

function CurrentPage(): VNode {
  const route = useRoute();
  const lastLibraryView = useRef(HOME);
  const lastWatchedId = useRef<string | undefined>(undefined);

  if (route.page === 'watch') {
    lastWatchedId.current = route.itemId;
    return <PlayerPage key={route.itemId} itemId={route.itemId} backHref={hrefOf(lastLibraryView.current)} />;
  }
  lastLibraryView.current = route;
  return <LibraryPage view={route} returningFromId={lastWatchedId.current} />;
}
