import type { VNode } from 'preact';

export function Busy({ children }: { children: string }): VNode {
  return (
    <p class="busy" role="status">
      {children}
    </p>
  );
}
