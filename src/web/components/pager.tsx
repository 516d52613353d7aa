import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { replaceRoute } from '../hooks/use-route.js';
import { hrefOf, type ListRoute } from '../routes.js';

type Paged = Extract<ListRoute, { pageNumber: number }>;

export const pagingOf = ({ pageNumber }: Paged, limit: number): { offset: number; limit: number } => ({
  offset: (pageNumber - 1) * limit,
  limit,
});

/** The links to the previous and next page. A page number beyond the last page is redirected to the last page. */
export function Pager({ view, total, pageSize }: { view: Paged; total: number; pageSize: number }): VNode | null {
  const pageCount = Math.max(1, Math.ceil(total / pageSize));
  useEffect(() => {
    if (view.pageNumber > pageCount) replaceRoute({ ...view, pageNumber: pageCount });
  }, [view.pageNumber, pageCount]);

  function linkTo(pageNumber: number, label: string): VNode {
    if (pageNumber < 1 || pageNumber > pageCount) return <span />;
    return (
      <a class="button" href={hrefOf({ ...view, pageNumber })}>
        {label}
      </a>
    );
  }

  if (pageCount === 1) return null;
  return (
    <nav class="pager" aria-label="Pages">
      {linkTo(view.pageNumber - 1, 'Previous')}
      <span class="muted">
        Page {view.pageNumber} of {pageCount}
      </span>
      {linkTo(view.pageNumber + 1, 'Next')}
    </nav>
  );
}
