import type { VNode } from 'preact';
import { useCallback, useEffect } from 'preact/hooks';
import { listChannels } from '../api/client.js';
import { watchItems } from '../api/events.js';
import { Busy } from '../components/busy.js';
import { Problem } from '../components/problem.js';
import { SearchField } from '../components/search-field.js';
import { formatCount } from '../format.js';
import { useResource } from '../hooks/use-resource.js';
import { replaceRoute } from '../hooks/use-route.js';
import { useTitle } from '../hooks/use-title.js';
import { hrefOf, type ChannelsRoute } from '../routes.js';

const MAX_SHOWN = 500;

export function ChannelsPage({ view }: { view: ChannelsRoute }): VNode {
  const search = view.search.trim();
  const load = useCallback(async () => ({ ...(await listChannels(search, MAX_SHOWN)), search }), [search]);
  const { value: found, error, refresh } = useResource(load);
  useTitle('Live TV');
  useEffect(() => watchItems(refresh), [refresh]);

  const problem = error && <Problem onRetry={refresh}>{error.message}</Problem>;
  if (!found) return problem ?? <Busy>Loading the channels…</Busy>;
  if (found.total === 0 && !found.search) return <NoChannels />;
  return (
    <>
      {problem}
      <div class="library-head">
        <div>
          <h1>Live TV</h1>
          <p class="muted" role="status">
            {formatCount(found.total, 'channel')}
            {found.search && ` matching “${found.search}”`}
            {found.total > MAX_SHOWN && `. The first ${MAX_SHOWN} are shown; search for the others.`}
          </p>
        </div>
        <div class="toolbar" role="search">
          <SearchField value={view.search} onChange={(text) => replaceRoute({ ...view, search: text })} />
        </div>
      </div>
      <ul class="channels" aria-label="Channels">
        {found.items.map(({ id, name, number, group }) => (
          <li key={id}>
            <a href={hrefOf({ page: 'watch', itemId: id })}>
              <span class="muted">{number}</span> <strong dir="auto">{name}</strong> <span class="muted">{group}</span>
            </a>
          </li>
        ))}
      </ul>
    </>
  );
}

function NoChannels(): VNode {
  return (
    <section class="panel">
      <h1>No channels yet</h1>
      <p>
        Start the server with <code>--channels</code> and an M3U list, an HDHomeRun’s address or a stream’s URL. If you
        have, its log says what is wrong with it.
      </p>
      <p class="muted">
        To try live TV without a tuner, run <code>hearthcast demo</code>.
      </p>
    </section>
  );
}
