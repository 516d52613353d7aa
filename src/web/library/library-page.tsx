import type { VNode } from 'preact';
import { useCallback, useEffect } from 'preact/hooks';
import { Pager } from '../components/pager.js';
import { Problem } from '../components/problem.js';
import { Loaded, PageHead, Section } from '../components/section.js';
import { formatCount } from '../format.js';
import { useLive } from '../hooks/use-live.js';
import { useTitle } from '../hooks/use-title.js';
import { HOME, hrefOf, type LibraryRoute } from '../routes.js';
import { EmptyLibrary } from './empty-library.js';
import { cardIdOf, ItemCard, CollectionCard } from './item-card.js';
import { loadLibrary, PAGE_SIZE, type LibraryView } from './load-library.js';
import { SkippedFiles } from './skipped-files.js';
import { Toolbar } from './toolbar.js';

const TAB_NAMES = { all: 'All', folders: 'Folders', series: 'Series' };

interface LibraryPageProps {
  view: LibraryRoute;
  /**
   * The id of the item that was just watched. Its card gets the focus, which also scrolls back to its place in the
   * list.
   */
  returningFromId?: string;
}

export function LibraryPage({ view, returningFromId }: LibraryPageProps): VNode {
  const library = useLive(
    useCallback(() => loadLibrary(view), [hrefOf(view)]),
    /^(item|scan)-/,
  );
  useTitle(undefined);
  useEffect(() => {
    if (returningFromId) document.getElementById(cardIdOf(returningFromId))?.focus();
  }, [library.value !== undefined]);

  return (
    <Loaded from={library}>
      {(loaded) => {
        const { status, skipped, found } = loaded;
        const isEmpty = status.itemCount === 0 && found.total === 0;
        return (
          <>
            {status.folders
              .filter(({ online }) => !online)
              .map(({ path }) => (
                <Problem key={path}>
                  The folder <code>{path}</code> is missing or not mounted. Its recordings are offline until it is back.
                </Problem>
              ))}
            {isEmpty ? <EmptyLibrary status={status} /> : <Contents wanted={view} {...loaded} />}
            {skipped.total > 0 && <SkippedFiles skipped={skipped} open={isEmpty} />}
          </>
        );
      }}
    </Loaded>
  );
}

function summaryOf({ view, status, found, collections, trail }: LibraryView): string {
  const search = view.search.trim();
  const counts = [
    collections.total > 0 &&
      (view.tab === 'series'
        ? `${collections.total.toLocaleString()} series`
        : formatCount(collections.total, 'folder')),
    (view.tab === 'all' || trail.length > 0) &&
      formatCount(found.total, 'recording') + (search && ` matching “${search}”`),
    status.scanning && status.indexingCount > 0 && 'looking for more…',
  ];
  return counts.filter(Boolean).join(', ');
}

/** Renders the view that was last loaded. `wanted` is the view that the address names, which may still be loading. */
function Contents({ wanted, ...loaded }: LibraryView & { wanted: LibraryRoute }): VNode {
  const { view, found, collections, trail, halfWatched } = loaded;
  const hrefTo = (tab: LibraryRoute['tab'], collectionId?: string): string =>
    hrefOf({ ...HOME, tab, collectionId, sort: tab === 'folders' ? 'title' : HOME.sort });
  const isSeriesList = view.tab === 'series' && trail.length === 0;
  const cards = [
    ...(view.pageNumber === 1 || isSeriesList ? collections.items : []).map((collection) => (
      <CollectionCard key={collection.id} collection={collection} href={hrefTo(view.tab, collection.id)} />
    )),
    ...found.items.map((item) => <ItemCard key={item.id} item={item} />),
  ];
  return (
    <>
      <PageHead title={trail.at(-1)?.name ?? 'Library'} status={summaryOf(loaded)}>
        <nav class="tabs" aria-label="Views">
          {(['all', 'folders', 'series'] as const).map((tab) => (
            <a key={tab} href={hrefTo(tab)} aria-current={tab === wanted.tab ? 'page' : undefined}>
              {TAB_NAMES[tab]}
            </a>
          ))}
        </nav>
        <Toolbar view={wanted} searchesAll={trail.length === 0} />
      </PageHead>
      {trail.length > 1 && (
        <nav class="trail" aria-label="Folders above">
          {trail.slice(0, -1).map(({ id, name }) => (
            <a key={id} href={hrefTo('folders', id)} dir="auto">
              {name}
            </a>
          ))}
        </nav>
      )}
      {halfWatched.length > 0 && (
        <Section title="Continue watching">
          <ul class="cards strip">
            {halfWatched.map((item) => (
              <ItemCard key={item.id} item={item} isRepeat />
            ))}
          </ul>
        </Section>
      )}
      {isSeriesList && cards.length === 0 && (
        <p class="muted">What you record appears here by its title, as do files that carry a programme’s name.</p>
      )}
      <h2 class={halfWatched.length > 0 ? 'lead' : 'unseen'}>
        {view.tab === 'all' ? 'All recordings' : TAB_NAMES[view.tab]}
      </h2>
      <ul class="cards" aria-label="Recordings">
        {cards}
      </ul>
      <Pager view={view} total={isSeriesList ? collections.total : found.total} pageSize={PAGE_SIZE} />
    </>
  );
}
