import type { VNode } from 'preact';
import { send } from '../api/client.js';
import type { ChannelSource, GuideSource, List } from '../api/types.js';
import { Action, ActionForm, Field } from '../components/action.js';
import { Loaded, Row, Rows, Section } from '../components/section.js';
import { formatCount, formatDate, joinFacts } from '../format.js';
import { useApi } from '../hooks/use-live.js';

type Source = ChannelSource | GuideSource;

const WORDS = {
  channel: {
    title: 'Channels',
    field: 'M3U list, HDHomeRun or stream',
    example: 'https://example.org/list.m3u or 192.168.1.50',
    button: 'Add channels',
  },
  guide: { title: 'Guide', field: 'XMLTV guide', example: 'https://example.org/guide.xml.gz', button: 'Add guide' },
};

function factsOf(source: Source): string {
  const { id, channelCount, readAt } = source;
  return joinFacts(
    'programmeCount' in source
      ? `${formatCount(source.programmeCount, 'programme')}, for ${source.matchedChannelCount} of your channels`
      : formatCount(channelCount, 'channel'),
    readAt && `Read ${formatDate(readAt)}`,
    id === null && 'Set at start-up',
  );
}

export function Sources({ kind }: { kind: keyof typeof WORDS }): VNode {
  const path = `${kind}-sources`;
  const words = WORDS[kind];
  const sources = useApi<List<Source>>(path, /^(channels|guide)-/);
  const change = (method: string, below: string, body?: object): Promise<void> =>
    send(method, path + below, body).then(sources.refresh);
  const rowOf = (source: Source, i: number): VNode => {
    const { id, location, fault, problemCount, problems } = source;
    const actions = (
      <>
        <Action run={() => change('POST', '/refresh')}>Read again</Action>
        {id && (
          <Action confirm={`Remove ${location}?`} run={() => change('DELETE', `/${id}`)}>
            Remove
          </Action>
        )}
      </>
    );
    return (
      <Row key={id ?? i} title={location} facts={factsOf(source)} actions={actions}>
        {fault && <p class="trouble">It cannot be read: {fault}.</p>}
        {problemCount > 0 && (
          <details>
            <summary>{formatCount(problemCount, 'line')} with a fault</summary>
            {problems.map(({ line, reason }, n) => (
              <p key={n} class="muted">
                Line {line}: {reason}
              </p>
            ))}
          </details>
        )}
      </Row>
    );
  };
  return (
    <Section title={words.title}>
      <Loaded from={sources}>
        {({ items }) => (
          <Rows empty="None yet. Give a URL, or the path of a file on the server.">{items.map(rowOf)}</Rows>
        )}
      </Loaded>
      <ActionForm button={words.button} submit={(fields) => change('POST', '', { location: fields.get('location') })}>
        <Field label={words.field} name="location" placeholder={words.example} />
      </ActionForm>
    </Section>
  );
}
