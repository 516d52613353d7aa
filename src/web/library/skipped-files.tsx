import type { VNode } from 'preact';
import type { List, SkippedFile } from '../api/types.js';
import { formatCount } from '../format.js';

export function SkippedFiles({ skipped, open }: { skipped: List<SkippedFile>; open: boolean }): VNode {
  const unlisted = skipped.total - skipped.items.length;
  return (
    <details open={open}>
      <summary>{formatCount(skipped.total, 'skipped file')}</summary>
      <ul class="plain-list" aria-label="Skipped files">
        {skipped.items.map(({ path, reason }) => (
          <li key={path}>
            <code>{path}</code>
            <p class="muted">{reason}</p>
          </li>
        ))}
        {unlisted > 0 && <li>…and {unlisted.toLocaleString()} more.</li>}
      </ul>
    </details>
  );
}
