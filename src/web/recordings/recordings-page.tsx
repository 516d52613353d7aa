import type { VNode } from 'preact';
import { useCallback, useState } from 'preact/hooks';
import { get } from '../api/client.js';
import type { List, ParentRequest, Recording } from '../api/types.js';
import { Loaded, PageHead, Rows, Section } from '../components/section.js';
import { formatCount } from '../format.js';
import { useLive } from '../hooks/use-live.js';
import { useTitle } from '../hooks/use-title.js';
import { GUIDE, hrefOf } from '../routes.js';
import { EditRecording } from './edit-recording.js';
import { NewRecording } from './new-recording.js';
import { ParentRow } from './parent-row.js';
import { activeRecordings, isRunning, MAX_LISTED } from './record.js';
import { RecordingRow } from './recording-row.js';

const FIRST_SHOWN = 20;
/** The list is polled, because the server sends no event when a recording's file grows. */
const POLL_MS = 5000;

export function RecordingsPage(): VNode {
  const [limit, setLimit] = useState(FIRST_SHOWN);
  const [isAdding, setAdding] = useState(false);
  const [edited, setEdited] = useState<Recording>();
  const load = useCallback(async () => {
    const [active, done, parents] = await Promise.all([
      activeRecordings(),
      get<List<Recording>>('recordings', { state: ['COMPLETED', 'INCOMPLETE', 'FAILED'], sort: '-start', limit }),
      get<List<ParentRequest>>('parent-requests', { limit: MAX_LISTED }),
    ]);
    return { active, done, parents: parents.items.filter(({ state }) => state !== 'CANCELLED') };
  }, [limit]);
  useTitle('Recordings');

  return (
    <Loaded from={useLive(load, /^(recording|parent|device)-/, POLL_MS)}>
      {({ active, done, parents }) => {
        const running = active.filter(isRunning);
        const upcoming = active.filter((each) => !isRunning(each));
        const conflictCount = active.filter(({ inConflict }) => inConflict).length;
        const rowOf = (recording: Recording): VNode => (
          <RecordingRow key={recording.id} recording={recording} others={active} onEdit={setEdited} />
        );
        const more = (count: number): VNode | false =>
          count > limit &&
          limit < MAX_LISTED && (
            <button type="button" onClick={() => setLimit(Math.min(MAX_LISTED, 4 * limit))}>
              Show more
            </button>
          );
        return (
          <div class="column">
            <PageHead
              title="Recordings"
              status={`${upcoming.length} upcoming, ${conflictCount === 0 ? 'no conflicts' : formatCount(conflictCount, 'conflict')}`}
            >
              <div class="button-row">
                <a class="button primary" href={hrefOf(GUIDE)}>
                  Choose from the guide
                </a>
                <button type="button" onClick={() => setAdding(true)}>
                  Record by time
                </button>
              </div>
            </PageHead>
            {running.length > 0 && (
              <Section title="Recording now">
                <Rows empty="">{running.map(rowOf)}</Rows>
              </Section>
            )}
            <Section title="Upcoming">
              <Rows empty="Nothing is going to be recorded.">
                {upcoming.filter(({ inConflict }, i) => i < limit || inConflict).map(rowOf)}
              </Rows>
              {more(upcoming.length)}
            </Section>
            {parents.length > 0 && (
              <Section title="Series and repeats">
                <Rows empty="">
                  {parents.map((parent) => (
                    <ParentRow key={parent.id} parent={parent} />
                  ))}
                </Rows>
              </Section>
            )}
            <Section title="Done">
              <Rows empty="Nothing has been recorded yet.">{done.items.map(rowOf)}</Rows>
              {more(done.total)}
            </Section>
            {edited && <EditRecording recording={edited} onClose={() => setEdited(undefined)} />}
            {isAdding && <NewRecording onClose={() => setAdding(false)} />}
          </div>
        );
      }}
    </Loaded>
  );
}
