import type { ComponentChildren, VNode } from 'preact';
import { useId } from 'preact/hooks';
import type { Resource } from '../hooks/use-resource.js';
import { Busy } from './busy.js';
import { Problem } from './problem.js';

export function Section({ title, children }: { title: string; children: ComponentChildren }): VNode {
  const id = useId();
  return (
    <section class="section" aria-labelledby={id}>
      <h2 id={id}>{title}</h2>
      {children}
    </section>
  );
}

/** A page's title, with its tools beside it. A screen reader says the `status` when it changes, but not the `facts`. */
export function PageHead({
  title,
  facts,
  status,
  children,
}: {
  title: string;
  facts?: string;
  status?: string;
  children?: ComponentChildren;
}): VNode {
  return (
    <div class="page-head">
      <div>
        <h1 dir="auto">{title}</h1>
        {facts !== undefined && <p class="muted">{facts}</p>}
        {status !== undefined && (
          <p class="muted" role="status">
            {status}
          </p>
        )}
      </div>
      {children}
    </div>
  );
}

/** Renders the last value that a resource loaded. If a later load failed, the error is shown above the value. */
export function Loaded<T>({
  from: { value, error, refresh },
  children,
}: {
  from: Resource<T>;
  children: (value: T) => ComponentChildren;
}): VNode {
  return (
    <>
      {error && <Problem onRetry={refresh}>{error.message}</Problem>}
      {value === undefined ? !error && <Busy>Loading…</Busy> : children(value)}
    </>
  );
}

/** One entry of a list, with its title and facts beside its action buttons. */
export function Row({
  title,
  facts,
  children,
  actions,
}: {
  title: ComponentChildren;
  facts?: string;
  children?: ComponentChildren;
  actions?: ComponentChildren;
}): VNode {
  return (
    <li class="row">
      <div class="row-text">
        <h3 dir="auto">{title}</h3>
        {facts && <p class="muted">{facts}</p>}
        {children}
      </div>
      <div class="button-row">{actions}</div>
    </li>
  );
}

export function Rows({ empty, children }: { empty: string; children: VNode[] }): VNode {
  return children.length > 0 ? <ul class="rows">{children}</ul> : <p class="muted">{empty}</p>;
}
