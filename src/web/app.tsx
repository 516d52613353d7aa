import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { LinkSignIn, SignInDialog } from './access/sign-in.js';
import { TokenForm } from './access/token-form.js';
import { onTokenRequired } from './api/client.js';
import { Icon } from './components/icon.js';
import { Notices } from './components/notices.js';
import { GuidePage } from './guide/guide-page.js';
import { useRoute } from './hooks/use-route.js';
import { LibraryPage } from './library/library-page.js';
import { ChannelsPage } from './live/channels-page.js';
import { PlayerPage } from './player/player-page.js';
import { RecordingsPage } from './recordings/recordings-page.js';
import { GUIDE, HOME, hrefOf, LIVE, PAGE_NAMES, type ListRoute, type Route } from './routes.js';
import { SettingsPage } from './settings/settings-page.js';

const SECTIONS: ListRoute[] = [HOME, LIVE, GUIDE, { page: 'recordings' }, { page: 'settings' }];

export function App(): VNode {
  const route = useRoute();
  const [locked, setLocked] = useState(false);
  useLayoutEffect(() => onTokenRequired(() => setLocked(true)), []);
  const content =
    route.page === 'sign-in' ? (
      <LinkSignIn key={route.pass} pass={route.pass} onAccepted={() => setLocked(false)} />
    ) : locked ? (
      <div class="panel">
        <h1>Sign in</h1>
        <TokenForm
          why="From outside its home network, this server asks for its token."
          onAccepted={() => setLocked(false)}
        />
      </div>
    ) : (
      <CurrentPage route={route} />
    );

  return (
    <>
      <header class="masthead">
        <a class="brand" href={hrefOf(HOME)}>
          <img src="icon.svg" alt="" width="28" height="28" />
          Hearthcast
        </a>
        <nav aria-label="Sections">
          {SECTIONS.map((section) => (
            <a
              key={section.page}
              href={hrefOf(section)}
              aria-current={section.page === route.page ? 'page' : undefined}
            >
              <Icon name={section.page} />
              {PAGE_NAMES[section.page]}
            </a>
          ))}
        </nav>
      </header>
      <main>{content}</main>
      <SignInDialog />
      <Notices />
    </>
  );
}

function CurrentPage({ route }: { route: Exclude<Route, { page: 'sign-in' }> }): VNode {
  const lastList = useRef<ListRoute>(HOME);
  const lastWatchedId = useRef<string | undefined>(undefined);
  useLayoutEffect(
    () => scrollTo(0, 0),
    [route.page, 'pageNumber' in route && route.pageNumber, 'collectionId' in route && route.collectionId],
  );

  if (route.page === 'watch') {
    lastWatchedId.current = route.itemId;
    return <PlayerPage key={route.itemId} itemId={route.itemId} back={lastList.current} />;
  }
  lastList.current = route;
  if (route.page === 'live') return <ChannelsPage view={route} />;
  if (route.page === 'guide') return <GuidePage view={route} />;
  if (route.page === 'library') return <LibraryPage view={route} returningFromId={lastWatchedId.current} />;
  return route.page === 'recordings' ? <RecordingsPage /> : <SettingsPage />;
}
