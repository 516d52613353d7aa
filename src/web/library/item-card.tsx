import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Item } from '../api/types.js';
import { formatClock, formatDate } from '../format.js';
import { obstacleOf, startPositionOf, STATE_LABELS } from '../item-state.js';
import { hrefOf } from '../routes.js';

export function cardIdOf(itemId: string): string {
  return `card-${itemId}`;
}

export function ItemCard({ item }: { item: Item }): VNode {
  const obstacle = obstacleOf(item);
  const badge = STATE_LABELS[item.state] ?? (item.kind === 'radio' ? 'Radio' : undefined);
  const resumeSec = startPositionOf(item);
  // A poster that cannot be made now may well be there once the item's state has changed.
  const [posterFailedIn, setPosterFailedIn] = useState<string>();

  return (
    <li class={obstacle ? 'card unavailable' : 'card'}>
      <a id={cardIdOf(item.id)} href={hrefOf({ page: 'watch', itemId: item.id })}>
        <h2 dir="auto" title={item.title}>
          {item.title}
        </h2>
        <div class="poster">
          {posterFailedIn !== item.state && (
            <img src={item.poster} alt="" loading="lazy" onError={() => setPosterFailedIn(item.state)} />
          )}
          {badge && <span class={`badge ${item.state}`}>{badge}</span>}
          {item.durationSec > 0 && <span class="badge length">{formatClock(item.durationSec)}</span>}
          {resumeSec > 0 && (
            <progress max={item.durationSec} value={resumeSec} aria-label={`Watched to ${formatClock(resumeSec)}`} />
          )}
        </div>
      </a>
      <p class="muted">{obstacle ?? formatDate(item.recordedAt)}</p>
    </li>
  );
}
