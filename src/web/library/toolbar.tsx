import type { VNode } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import { SORT_ORDERS, type SortOrder } from '../api/types.js';
import { Menu } from '../components/menu.js';
import { replaceRoute } from '../hooks/use-route.js';
import type { LibraryRoute } from '../routes.js';

const TYPING_PAUSE_MS = 200;

const SORT_LABELS: Record<SortOrder, string> = {
  '-date': 'Newest first',
  date: 'Oldest first',
  title: 'Title, A to Z',
  '-title': 'Title, Z to A',
  '-duration': 'Longest first',
  duration: 'Shortest first',
};

export function Toolbar({ view }: { view: LibraryRoute }): VNode {
  // What has been typed but is not in the address yet.
  const [draft, setDraft] = useState<string>();
  const search = draft ?? view.search;

  useLayoutEffect(() => {
    if (search === view.search) return setDraft(undefined);
    const timer = setTimeout(() => replaceRoute({ ...view, search, pageNumber: 1 }), TYPING_PAUSE_MS);
    return () => clearTimeout(timer);
  }, [draft, view.search, view.sort]);

  return (
    <div class="toolbar" role="search">
      <div class="field">
        <label for="search">Search</label>
        <input
          id="search"
          type="search"
          value={search}
          onInput={({ currentTarget }) => setDraft(currentTarget.value)}
        />
      </div>
      <Menu
        label="Sort"
        options={SORT_ORDERS.map((value) => ({ value, label: SORT_LABELS[value] }))}
        value={view.sort}
        onChange={(sort) => replaceRoute({ ...view, search, sort, pageNumber: 1 })}
      />
    </div>
  );
}
