import type { VNode } from 'preact';
import { useCallback, useEffect, useLayoutEffect } from 'preact/hooks';
import { getStatus, listItems, listSkippedFiles } from '../api/client.js';
import { watchItems } from '../api/events.js';
import { Busy } from '../components/busy.js';
import { Problem } from '../components/problem.js';
import { formatCount } from '../format.js';
import { useResource } from '../hooks/use-resource.js';
import { replaceRoute } from '../hooks/use-route.js';
import { useTitle } from '../hooks/use-title.js';
import type { LibraryRoute } from '../routes.js';
import { EmptyLibrary } from './empty-library.js';
import { cardIdOf, ItemCard } from './item-card.js';
import { Pager } from './pager.js';
import { SkippedFiles } from './skipped-files.js';
import { Toolbar } from './toolbar.js';

/** Fills the last row of a grid with one to six columns. */
const PAGE_SIZE = 60;

// No event tells of a skipped file or the end of a scan.
const POLL_WHILE_SCANNING_MS = 1000;
const POLL_MS = 15_000;

interface LibraryPageProps {
  view: LibraryRoute;
  /** The item just watched. Its card gets the focus, which also brings back the place in the list. */
  returningFromId?: string;
}

export function LibraryPage({ view, returningFromId }: LibraryPageProps): VNode {
  const { search, sort, pageNumber } = view;
  const load = useCallback(async () => {
    const [status, found, skipped] = await Promise.all([
      getStatus(),
      listItems(search.trim(), sort, (pageNumber - 1) * PAGE_SIZE, PAGE_SIZE),
      listSkippedFiles(),
    ]);
    return { status, found, skipped, search: search.trim() };
  }, [search, sort, pageNumber]);
  const { value: library, error, refresh } = useResource(load);
  const scanning = library?.status.scanning;
  const pageCount = Math.max(Math.ceil((library?.found.total ?? 0) / PAGE_SIZE), 1);

  useTitle(undefined);
  useEffect(() => watchItems(refresh), [refresh]);
  useEffect(() => {
    const timer = setInterval(() => document.hidden || refresh(), scanning ? POLL_WHILE_SCANNING_MS : POLL_MS);
    return () => clearInterval(timer);
  }, [refresh, scanning]);
  useEffect(() => {
    if (library && pageNumber > pageCount) replaceRoute({ ...view, pageNumber: pageCount });
  }, [library]);
  useLayoutEffect(() => scrollTo(0, 0), [pageNumber]);
  useEffect(() => {
    if (returningFromId) document.getElementById(cardIdOf(returningFromId))?.focus();
  }, [library !== undefined]);

  const problem = error && <Problem onRetry={refresh}>{error.message}</Problem>;
  if (!library) return problem ?? <Busy>Loading the library…</Busy>;

  const { status, found, skipped } = library;
  const isEmpty = status.itemCount === 0 && found.total === 0;
  return (
    <>
      {problem}
      {status.folders
        .filter(({ online }) => !online)
        .map(({ path }) => (
          <Problem key={path}>
            The folder <code>{path}</code> is missing or not mounted. Its recordings are offline until it is back.
          </Problem>
        ))}
      {isEmpty ? (
        <EmptyLibrary status={status} />
      ) : (
        <>
          <div class="library-head">
            <div>
              <h1>Library</h1>
              <p class="muted" role="status">
                {formatCount(found.total, 'recording')}
                {library.search && ` matching “${library.search}”`}
                {scanning && ', looking for more…'}
              </p>
            </div>
            <Toolbar view={view} />
          </div>
          <ul class="cards" aria-label="Recordings">
            {found.items.map((item) => (
              <ItemCard key={item.id} item={item} />
            ))}
          </ul>
          {pageCount > 1 && <Pager view={view} pageCount={pageCount} />}
        </>
      )}
      {skipped.total > 0 && <SkippedFiles skipped={skipped} open={isEmpty} />}
    </>
  );
}
