import type { VNode } from 'preact';
import type { Channel, Programme, Recording } from '../api/types.js';
import { Action } from '../components/action.js';
import { Dialog } from '../components/dialog.js';
import { Row, Rows, Section } from '../components/section.js';
import { formatEpisode, formatSlot, joinFacts } from '../format.js';
import { RecordButton, recordSeries, SeriesButton } from '../recordings/record.js';
import { watchHref } from '../routes.js';

export interface ProgrammesProps {
  channels: Channel[];
  programmes: Programme[];
  recordingOf: (programme: Programme) => Recording | undefined;
  onOpen: (programme: Programme) => void;
}

export const hasEnded = ({ end }: Programme): boolean => Date.parse(end) <= Date.now();

const factsOf = (programme: Programme, channels: Channel[]): string =>
  joinFacts(
    formatSlot(programme),
    channels.find(({ id }) => id === programme.channelId)?.name,
    formatEpisode(programme),
  );

/** Two small buttons: one records the episode, and the other the series. */
export function QuickRecord({
  programme,
  recording,
}: {
  programme: Programme;
  recording: Recording | undefined;
}): VNode | null {
  if (hasEnded(programme)) return null;
  return (
    <span class="quick">
      <RecordButton
        title={programme.title}
        requestBody={() => ({ programmeId: programme.id })}
        recording={recording}
        isSmall
      />
      <SeriesButton programme={programme} />
    </span>
  );
}

export function ProgrammeList({ channels, programmes, recordingOf, onOpen }: ProgrammesProps): VNode {
  return (
    <Section title="Programmes">
      <Rows empty="No current or upcoming programme has that in its title.">
        {programmes.map((programme) => (
          <Row
            key={programme.id}
            title={
              <button type="button" class="link" onClick={() => onOpen(programme)}>
                {programme.title}
              </button>
            }
            facts={factsOf(programme, channels)}
            actions={<QuickRecord programme={programme} recording={recordingOf(programme)} />}
          />
        ))}
      </Rows>
    </Section>
  );
}

export function ProgrammeDialog({
  programme,
  channels,
  recordingOf,
  onClose,
}: ProgrammesProps & { programme: Programme; onClose: () => void }): VNode {
  const { id, title, description, channelId, start } = programme;
  const isOn = Date.parse(start) <= Date.now() && !hasEnded(programme);
  return (
    <Dialog title={title} onClose={onClose}>
      <p class="muted">{factsOf(programme, channels)}</p>
      {description && <p dir="auto">{description}</p>}
      <div class="button-row">
        {isOn && (
          <a class="button primary" href={watchHref(channelId)}>
            Watch
          </a>
        )}
        {!hasEnded(programme) && (
          <RecordButton
            title={title}
            requestBody={() => ({ programmeId: id })}
            recording={recordingOf(programme)}
            onDone={onClose}
          />
        )}
        <Action run={() => recordSeries(programme).finally(onClose)}>Record series</Action>
        <Action run={() => recordSeries(programme, true).finally(onClose)}>Record new episodes</Action>
      </div>
    </Dialog>
  );
}
