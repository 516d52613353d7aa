import type { VNode } from 'preact';
import type { SortOrder } from '../api/types.js';
import { Menu } from '../components/menu.js';
import { SearchField } from '../components/search-field.js';
import { replaceRoute } from '../hooks/use-route.js';
import { SORT_ORDERS, type LibraryRoute } from '../routes.js';

const SORT_LABELS: Record<SortOrder, string> = {
  '-date': 'Newest first',
  date: 'Oldest first',
  title: 'Title, A to Z',
  '-title': 'Title, Z to A',
  '-duration': 'Longest first',
  duration: 'Shortest first',
};

/** The search box and sort menu. In an open folder or series, the search covers only that folder or series. */
export function Toolbar({ view, searchesAll }: { view: LibraryRoute; searchesAll: boolean }): VNode {
  return (
    <div class="toolbar" role="search">
      <SearchField
        value={view.search}
        onChange={(search) => replaceRoute({ ...view, tab: searchesAll ? 'all' : view.tab, search, pageNumber: 1 })}
      />
      <Menu
        label="Sort"
        options={SORT_ORDERS.map((value) => ({ value, label: SORT_LABELS[value] }))}
        value={view.sort}
        onChange={(sort) => replaceRoute({ ...view, sort, pageNumber: 1 })}
      />
    </div>
  );
}
