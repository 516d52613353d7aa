import type { ComponentChildren, VNode } from 'preact';

export function Problem({ children, onRetry }: { children: ComponentChildren; onRetry?: () => void }): VNode {
  return (
    <div class="problem" role="alert">
      <p>{children}</p>
      {onRetry && (
        <button type="button" onClick={onRetry}>
          Try again
        </button>
      )}
    </div>
  );
}
