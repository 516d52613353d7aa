import type { VNode } from 'preact';
import type { List, Status, TunerPool, Viewer, WorkerList } from '../api/types.js';
import { Loaded, Row, Rows, Section } from '../components/section.js';
import { formatCount, joinFacts } from '../format.js';
import { useApi } from '../hooks/use-live.js';

/** The order matters, because a browser's User-Agent names other browsers too. */
const BROWSERS = { 'Edg/': 'Edge', 'Firefox/': 'Firefox', 'Chrome/': 'Chrome', 'Safari/': 'Safari' };

const playerNameOf = (agent: string): string =>
  Object.entries(BROWSERS).find(([sign]) => agent.includes(sign))?.[1] ?? agent.slice(0, 60);

function encodingOf({ encoders }: Viewer): string {
  const speeds = encoders.map(
    ({ rendition, speed }) => `${rendition} ${speed === null ? 'starting' : `at ${speed}× real time`}`,
  );
  return speeds.length > 0 ? `Encoding ${speeds.join(', ')}` : 'Nothing to encode just now';
}

export function Viewers(): VNode {
  return (
    <Section title="Watching now">
      <Loaded from={useApi<List<Viewer>>('viewers', /^activity-/)}>
        {({ items }) => (
          <Rows empty="Nobody is watching.">
            {items.map((viewer, i) => (
              <Row
                key={i}
                title={viewer.title}
                facts={joinFacts(
                  viewer.address,
                  playerNameOf(viewer.player),
                  viewer.via === 'DLNA' && 'DLNA',
                  encodingOf(viewer),
                )}
              >
                {viewer.encoders.some(({ speed }) => speed !== null && speed < 1) && (
                  <p class="trouble">The encoder is not keeping up. A lower quality would help.</p>
                )}
              </Row>
            ))}
          </Rows>
        )}
      </Loaded>
    </Section>
  );
}

export function LibraryStatus(): VNode {
  return (
    <Section title="Library">
      <Loaded from={useApi<Status>('status', /^(scan-|item-added|item-removed)/)}>
        {({ folders, itemCount, scanning, indexingCount, version }) => (
          <>
            <p>
              {joinFacts(
                formatCount(itemCount, 'recording'),
                scanning && 'Scanning',
                indexingCount > 0 ? `${formatCount(indexingCount, 'file')} still to index` : 'All indexed',
                `Hearthcast ${version}`,
              )}
            </p>
            {indexingCount > 0 && <progress max={itemCount} value={itemCount - indexingCount} aria-label="Indexed" />}
            <ul class="plain-list">
              {folders.map(({ path, online }) => (
                <li key={path}>
                  <code>{path}</code> {!online && <span class="trouble">is missing or not mounted</span>}
                </li>
              ))}
            </ul>
          </>
        )}
      </Loaded>
    </Section>
  );
}

export function Tuners(): VNode | null {
  const { value: pools } = useApi<List<TunerPool>>('tuners', /^(channel|activity|recording)/);
  if (!pools?.total) return null;
  return (
    <Section title="Tuners">
      <Rows empty="">
        {pools.items.map(({ name, count, tuned }) => (
          <Row key={name} title={`${tuned.length} of ${count} in use`} facts={`Of ${name}`}>
            {tuned.map(({ number, channelName, holders }) => (
              <p key={number}>
                <bdi>{channelName}</bdi>, {holders.length > 0 ? `for ${holders.join(' and ')}` : 'until it is needed'}
              </p>
            ))}
          </Row>
        ))}
      </Rows>
    </Section>
  );
}

export function Workers(): VNode | null {
  const { value: workers } = useApi<WorkerList>('workers', /^activity-/);
  if (!workers || workers.redis === 'off') return null;
  return (
    <Section title="Workers">
      {workers.redis === 'unreachable' && <p class="trouble">Redis cannot be reached.</p>}
      <Rows empty="No worker is running, so this machine encodes.">
        {workers.items.map(({ id, name, runs, capacity, problem }) => (
          <Row key={id} title={name} facts={`${runs} of ${capacity} encoders in use`}>
            {problem && <p class="trouble">{problem}</p>}
          </Row>
        ))}
      </Rows>
    </Section>
  );
}
