import type { VNode } from 'preact';
import { hrefOf, type LibraryRoute } from '../routes.js';

export function Pager({ view, pageCount }: { view: LibraryRoute; pageCount: number }): VNode {
  function linkTo(pageNumber: number, label: string): VNode {
    if (pageNumber < 1 || pageNumber > pageCount) return <span />;
    return (
      <a class="button" href={hrefOf({ ...view, pageNumber })}>
        {label}
      </a>
    );
  }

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
