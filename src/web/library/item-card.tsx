import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { urlOf } from '../api/client.js';
import type { Collection, Item } from '../api/types.js';
import { Warnings } from '../components/warnings.js';
import { formatClock, formatCount, formatDate } from '../format.js';
import { obstacleOf, startPositionOf, STATE_LABELS } from '../item-state.js';
import { watchHref } from '../routes.js';

export function cardIdOf(itemId: string): string {
  return `card-${itemId}`;
}

export function CollectionCard({
  collection: { name, itemCount, poster },
  href,
}: {
  collection: Collection;
  href: string;
}): VNode {
  return (
    <li class="card collection">
      <a href={href}>
        <h3 dir="auto">{name}</h3>
        <div class="poster">
          <img src={urlOf(poster)} alt="" loading="lazy" />
        </div>
      </a>
      <p class="muted">{formatCount(itemCount, 'recording')}</p>
    </li>
  );
}

/**
 * The card of one item. Set `isRepeat` if the item may have another card on the page, so that only one card has its id.
 */
export function ItemCard({ item, isRepeat }: { item: Item; isRepeat?: boolean }): VNode {
  const obstacle = obstacleOf(item);
  const badge = STATE_LABELS[item.state] ?? (item.kind === 'radio' ? 'Radio' : undefined);
  const resumeSec = startPositionOf(item);
  // A poster that failed is tried again when the item's state changes, since it may well exist by then.
  const [posterFailedInState, setPosterFailedInState] = useState<string>();

  return (
    <li class={obstacle ? 'card unavailable' : 'card'}>
      <a id={isRepeat ? undefined : cardIdOf(item.id)} href={watchHref(item.id)}>
        <h3 dir="auto" title={item.title}>
          {item.title}
        </h3>
        <div class="poster">
          {posterFailedInState !== item.state && (
            <img src={urlOf(item.poster)} alt="" loading="lazy" onError={() => setPosterFailedInState(item.state)} />
          )}
          {badge && <span class={`badge ${item.state}`}>{badge}</span>}
          {item.durationSec > 0 && <span class="badge length">{formatClock(item.durationSec)}</span>}
          {resumeSec > 0 && (
            <progress max={item.durationSec} value={resumeSec} aria-label={`Watched to ${formatClock(resumeSec)}`} />
          )}
        </div>
      </a>
      <p class="muted">{obstacle ?? formatDate(item.recordedAt)}</p>
      {!obstacle && <Warnings warnings={item.warnings} />}
    </li>
  );
}
