import type { VNode } from 'preact';
import { useCallback } from 'preact/hooks';
import { get } from '../api/client.js';
import type { Channel, List, Recording } from '../api/types.js';
import { Pager, pagingOf } from '../components/pager.js';
import { SearchField } from '../components/search-field.js';
import { Loaded, PageHead } from '../components/section.js';
import { formatCount, formatTime } from '../format.js';
import { useLive } from '../hooks/use-live.js';
import { replaceRoute } from '../hooks/use-route.js';
import { useTitle } from '../hooks/use-title.js';
import { runningRecordings } from '../recordings/record.js';
import { hrefOf, watchHref, type ChannelsRoute } from '../routes.js';
import { NoChannels } from './no-channels.js';
import { RecordChannel } from './record-channel.js';

const PAGE_SIZE = 60;
/** The current programmes are polled, because the server sends no event when a programme ends. */
export const PROGRAMME_POLL_MS = 30_000;

export function ChannelsPage({ view }: { view: ChannelsRoute }): VNode {
  const load = useCallback(async () => {
    const q = view.search.trim();
    const [found, recordings] = await Promise.all([
      get<List<Channel>>('channels', { q, ...pagingOf(view, PAGE_SIZE) }),
      runningRecordings(),
    ]);
    return { ...found, q, recordings, shown: view };
  }, [hrefOf(view)]);
  useTitle('Live TV');

  return (
    <Loaded from={useLive(load, /^(channels|guide|recording)-/, PROGRAMME_POLL_MS)}>
      {({ total, items, q, recordings, shown }) =>
        total === 0 && !q ? (
          <NoChannels />
        ) : (
          <>
            <PageHead title="Live TV" status={formatCount(total, 'channel') + (q && ` matching “${q}”`)}>
              <div class="toolbar" role="search">
                <SearchField
                  value={view.search}
                  onChange={(search) => replaceRoute({ ...view, search, pageNumber: 1 })}
                />
              </div>
            </PageHead>
            <ul class="channels" aria-label="Channels">
              {items.map((channel) => (
                <ChannelCard key={channel.id} channel={channel} recordings={recordings} />
              ))}
            </ul>
            <Pager view={shown} total={total} pageSize={PAGE_SIZE} />
          </>
        )
      }
    </Loaded>
  );
}

function ChannelCard({ channel, recordings }: { channel: Channel; recordings: Recording[] }): VNode {
  const { id, name, number, group, now, next } = channel;
  const startMs = Date.parse(now?.start ?? '');
  const endMs = Date.parse(now?.end ?? '');
  return (
    <li>
      <a href={watchHref(id)}>
        <span class="channel-name">
          <span class="muted">{number}</span> <strong dir="auto">{name}</strong> <span class="muted">{group}</span>
        </span>
        <span dir="auto">{now?.title ?? <span class="muted">Not in the guide</span>}</span>
        {now && (
          <progress max={endMs - startMs} value={Date.now() - startMs} aria-label={`Until ${formatTime(endMs)}`} />
        )}
        {next && (
          <span class="muted">
            {formatTime(next.start)} <bdi>{next.title}</bdi>
          </span>
        )}
      </a>
      <RecordChannel channel={channel} recordings={recordings} />
    </li>
  );
}
