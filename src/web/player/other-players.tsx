import type { VNode } from 'preact';
import type { ItemDetails } from '../api/types.js';
import { CopyField } from '../components/copy-field.js';
import { shellQuote } from '../format.js';

const MANIFESTS = [
  ['hls', 'HLS'],
  ['dash', 'DASH'],
  ['smooth', 'Smooth Streaming'],
  ['tsHls', 'HLS with TS segments'],
  ['tsDash', 'DASH with TS segments'],
] as const;

function absolute(link: string): string {
  return new URL(link, location.href).href;
}

export function OtherPlayers({ item: { links, fileName } }: { item: ItemDetails }): VNode {
  const forVlc = links.hls ?? links.tsHls ?? links.native;
  return (
    <details>
      <summary>Play elsewhere or download</summary>
      <div class="links">
        {forVlc && <CopyField label="Play in VLC" text={`vlc ${shellQuote(absolute(forVlc))}`} />}
        {links.native && (
          <CopyField
            label="Download the original with curl"
            text={`curl -f -o ${shellQuote(`./${fileName}`)} ${shellQuote(absolute(links.native))}`}
          />
        )}
        {MANIFESTS.map(([key, label]) => {
          const link = links[key];
          return link && <CopyField key={key} label={label} text={absolute(link)} />;
        })}
      </div>
    </details>
  );
}
