import type { ComponentChildren, VNode } from 'preact';
import { useCallback } from 'preact/hooks';
import { get } from '../api/client.js';
import type { Channel, Item } from '../api/types.js';
import { PageHead } from '../components/section.js';
import { Warnings } from '../components/warnings.js';
import { formatTime, joinFacts } from '../format.js';
import { useApi, useLive } from '../hooks/use-live.js';
import { PROGRAMME_POLL_MS } from '../live/channels-page.js';
import { RecordChannel } from '../live/record-channel.js';
import { runningRecordings } from '../recordings/record.js';

export function About({
  title,
  facts,
  description,
  children,
}: {
  title: string;
  facts: string;
  description?: string | null;
  children?: ComponentChildren;
}): VNode {
  return (
    <>
      <PageHead title={title} facts={facts}>
        {children}
      </PageHead>
      {description && (
        <p class="description" dir="auto">
          {description}
        </p>
      )}
    </>
  );
}

/**
 * Shows a channel's warnings and keeps them up to date. Its tracks are known only once it is tuned, and change from one
 * programme to the next.
 */
export function ChannelWarnings({ channelId }: { channelId: string }): VNode {
  const { value } = useApi<Item>(`items/${channelId}`, /^channel-state$/, PROGRAMME_POLL_MS);
  return <Warnings warnings={value?.warnings ?? []} />;
}

/** What a channel is showing, with the button that records it. */
export function OnAir({ channelId, name }: { channelId: string; name: string }): VNode {
  const load = useCallback(
    () => Promise.all([get<Channel>(`channels/${channelId}`), runningRecordings()]),
    [channelId],
  );
  const [channel, recordings = []] = useLive(load, /^(guide|recording)-/, PROGRAMME_POLL_MS).value ?? [];
  const { now, next } = channel ?? {};
  const facts = joinFacts(now && name, now && `Until ${formatTime(now.end)}`, next && `Next: ${next.title}`);
  return (
    <About title={now?.title ?? name} facts={facts} description={now?.description}>
      {channel && <RecordChannel channel={channel} recordings={recordings} />}
    </About>
  );
}
