import type { VNode } from 'preact';
import { useCallback, useState } from 'preact/hooks';
import { signLinksIfNeeded, urlOf } from '../api/client.js';
import type { ItemDetail } from '../api/types.js';
import { CopyField } from '../components/copy-field.js';
import { Problem } from '../components/problem.js';
import { formatDate, shellQuote } from '../format.js';
import { useResource } from '../hooks/use-resource.js';

const MANIFESTS = [
  ['hls', 'HLS'],
  ['dash', 'DASH'],
  ['smooth', 'Smooth Streaming'],
  ['tsHls', 'HLS with TS segments'],
  ['tsDash', 'DASH with TS segments'],
] as const;

export function OtherPlayers({ item }: { item: ItemDetail }): VNode {
  const [open, setOpen] = useState(false);
  return (
    <details onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>Open elsewhere</summary>
      {open && <Links item={item} />}
    </details>
  );
}

function Links({ item: { id, links, fileName } }: { item: ItemDetail }): VNode | null {
  const { value: signed, error, refresh } = useResource(useCallback(() => signLinksIfNeeded(id), [id]));
  if (error) return <Problem onRetry={refresh}>{error.message}</Problem>;
  if (signed === undefined) return null;

  const addressOf = (link: string): string => urlOf(signed ? link.replace(`/stream/${id}/`, signed.prefix) : link);
  const forVlc = links.hls ?? links.tsHls ?? links.native;
  return (
    <div class="links">
      {signed && (
        <p class="muted">Anyone who has one of these links can use it until {formatDate(signed.expiresAt)}.</p>
      )}
      {forVlc && <CopyField label="Play in VLC" text={`vlc ${shellQuote(addressOf(forVlc))}`} />}
      {links.tsHls && <CopyField label="Play in mpv" text={`mpv ${shellQuote(addressOf(links.tsHls))}`} />}
      {links.native && (
        <CopyField
          label="Download the original with curl"
          text={`curl -f -o ${shellQuote(`./${fileName}`)} ${shellQuote(addressOf(links.native))}`}
        />
      )}
      {MANIFESTS.map(([key, label]) => {
        const link = links[key];
        return link && <CopyField key={key} label={label} text={addressOf(link)} />;
      })}
    </div>
  );
}
