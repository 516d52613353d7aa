import type { VNode } from 'preact';
import { send } from '../api/client.js';
import type { Recording } from '../api/types.js';
import { ActionForm, Checks, Field } from '../components/action.js';
import { Dialog } from '../components/dialog.js';
import { formatForField } from '../format.js';
import { isRunning, PENDING } from './record.js';

const DAY_SEC = 86_400;

interface Editable {
  label: string;
  type?: 'number' | 'datetime-local';
  initial: string;
  read: (text: string) => unknown;
}

/** Gives the fields that can still be changed in the recording's state, keyed by their names in the API. */
function editablesOf(recording: Recording): Record<string, Editable> {
  const { title, start, state, expirationSec } = recording;
  const minutes = (label: string, seconds: number): Editable => ({
    label,
    type: 'number',
    initial: String(Math.round(seconds / 60)),
    read: (text) => Number(text) * 60,
  });
  const isPending = PENDING.includes(state);
  return {
    title: { label: 'Title', initial: title, read: String },
    ...(isPending && {
      start: {
        label: 'Start',
        type: 'datetime-local',
        initial: formatForField(Date.parse(start)),
        read: (text) => new Date(text).toISOString(),
      },
    }),
    ...((isPending || isRunning(recording)) && {
      durationSec: minutes('Minutes', recording.durationSec),
      paddingAfterSec: minutes('Extra minutes after', recording.paddingAfterSec),
    }),
    ...(isPending && { paddingBeforeSec: minutes('Extra minutes before', recording.paddingBeforeSec) }),
    expirationSec: {
      label: 'Days to keep it, if not for ever',
      type: 'number',
      initial: expirationSec === null ? '' : String(Math.round(expirationSec / DAY_SEC)),
      read: (text) => (text === '' ? null : Number(text) * DAY_SEC),
    },
  };
}

export function EditRecording({ recording, onClose }: { recording: Recording; onClose: () => void }): VNode {
  const editables = Object.entries(editablesOf(recording));
  const isStrict = recording.retentionPriority === 0;

  /**
   * Sends only the fields that were changed, because the fields are rounded and because a new time detaches the
   * recording from its programme in the guide.
   */
  async function save(fields: FormData): Promise<void> {
    const changes = editables.flatMap(([name, { initial, read }]) =>
      fields.get(name) === initial ? [] : [[name, read(String(fields.get(name)))]],
    );
    const retention = fields.has('strict') !== isStrict && { retentionPriority: isStrict ? 1 : 0 };
    await send('PATCH', `recordings/${recording.id}`, { ...Object.fromEntries(changes), ...retention });
    onClose();
  }

  return (
    <Dialog title={recording.title} onClose={onClose}>
      <ActionForm button="Save" submit={save}>
        {editables.map(([name, { label, type, initial }]) => (
          <Field
            key={name}
            name={name}
            label={label}
            type={type}
            initial={initial}
            isOptional={name === 'expirationSec'}
          />
        ))}
        <Checks
          legend="After those days"
          name="strict"
          options={[{ value: 'on', label: 'Delete it even if its space is not needed', isOn: isStrict }]}
        />
      </ActionForm>
    </Dialog>
  );
}
