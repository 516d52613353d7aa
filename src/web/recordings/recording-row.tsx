import type { VNode } from 'preact';
import { send } from '../api/client.js';
import type { Recording } from '../api/types.js';
import { Action } from '../components/action.js';
import { Row } from '../components/section.js';
import { formatClock, formatEpisode, formatSize, formatSlot, joinFacts } from '../format.js';
import { watchHref } from '../routes.js';
import { stopOrCancel, isRunning, PENDING } from './record.js';

const EXTENSION_MINUTES = 15;
const names = new Intl.ListFormat('en');

const VERDICTS: Partial<Record<string, string>> = {
  FAILED: 'Nothing was recorded.',
  INCOMPLETE: 'It is incomplete.',
  IN_PROGRESS_INCOMPLETE: 'It will be incomplete.',
  IN_PROGRESS_WITH_ERROR: 'It is interrupted, and being tried again.',
  IN_PROGRESS_INSUFFICIENT_SPACE: 'The rest is not likely to fit on its disk.',
};

/** Says in plain words what is wrong with a recording. The text is empty if nothing is. */
function troubleOf(
  { state, inConflict, conflictsWith, failure, gaps, storageReady }: Recording,
  others: Recording[],
): string {
  const rivals = others
    .filter(({ id }) => conflictsWith.includes(id))
    .map(({ title, channelName }) => `“${title}” on ${channelName}`);
  if (inConflict)
    return `No tuner is free for all of it${rivals.length > 0 ? `, because of ${names.format(rivals)}` : ''}.`;
  if (PENDING.includes(state)) return storageReady ? '' : 'Its disk is not there. Connect it before the start.';
  const missingSec = gaps.reduce((sum, { from, to }) => sum + (Date.parse(to) - Date.parse(from)) / 1000, 0);
  return [VERDICTS[state], failure?.message, missingSec >= 1 && `Missing: ${formatClock(missingSec)}.`]
    .filter(Boolean)
    .join(' ');
}

export function RecordingRow({
  recording,
  others,
  onEdit,
}: {
  recording: Recording;
  others: Recording[];
  onEdit: (recording: Recording) => void;
}): VNode {
  const { id, title, state, itemId, channelName, sizeBytes, durationSec, inConflict } = recording;
  const path = `recordings/${id}`;
  const trouble = troubleOf(recording, others);
  const isPending = PENDING.includes(state);
  const actions = (
    <>
      {inConflict && (
        <Action class="primary" run={() => send('POST', `${path}/prefer`)}>
          Record this instead
        </Action>
      )}
      {itemId && (
        <a class="button" href={watchHref(itemId)}>
          Play
        </a>
      )}
      {state !== 'FAILED' && (
        <button type="button" onClick={() => onEdit(recording)}>
          Edit
        </button>
      )}
      {isRunning(recording) && (
        <Action
          label={`Add ${EXTENSION_MINUTES} min to ${title}`}
          run={() => send('PATCH', path, { durationSec: durationSec + EXTENSION_MINUTES * 60 })}
        >
          Add {EXTENSION_MINUTES} min
        </Action>
      )}
      {isRunning(recording) ? (
        <Action
          confirm={`Stop recording “${title}”? What has been recorded is kept.`}
          run={() => stopOrCancel(recording)}
        >
          Stop
        </Action>
      ) : isPending ? (
        <Action run={() => stopOrCancel(recording)}>Cancel</Action>
      ) : (
        <Action confirm={itemId ? `Delete “${title}” for good?` : undefined} run={() => send('DELETE', path)}>
          {itemId ? 'Delete' : 'Dismiss'}
        </Action>
      )}
    </>
  );
  return (
    <Row
      title={title}
      facts={joinFacts(
        formatSlot(recording),
        channelName,
        formatEpisode(recording),
        sizeBytes > 0 && formatSize(sizeBytes),
      )}
      actions={actions}
    >
      {trouble && <p class="trouble">{trouble}</p>}
    </Row>
  );
}
