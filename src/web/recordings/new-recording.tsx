import type { VNode } from 'preact';
import { useCallback, useState } from 'preact/hooks';
import { get, send } from '../api/client.js';
import type { Channel, List } from '../api/types.js';
import { ActionForm, Checks, Field, optionsOf } from '../components/action.js';
import { Dialog } from '../components/dialog.js';
import { Menu } from '../components/menu.js';
import { SearchField } from '../components/search-field.js';
import { formatForField } from '../format.js';
import { useResource } from '../hooks/use-resource.js';
import { WEEKDAYS } from './parent-row.js';
import { record } from './record.js';

const MAX_OFFERED = 200;

export function NewRecording({ onClose }: { onClose: () => void }): VNode {
  const [q, setQuery] = useState('');
  const [chosenId, choose] = useState('');
  const [initialStart] = useState(formatForField(Date.now()));
  const { value: found } = useResource(
    useCallback(() => get<List<Channel>>('channels', { q, limit: MAX_OFFERED }), [q]),
  );
  const channels = found?.items ?? [];
  const channelId = (channels.find(({ id }) => id === chosenId) ?? channels.at(0))?.id ?? '';

  async function submit(fields: FormData): Promise<void> {
    if (!channelId) throw new Error('There is no channel to record. Add some under Settings.');
    const start = String(fields.get('start'));
    const days = fields.getAll('days');
    const title = String(fields.get('title')).trim() || undefined;
    const durationSec = Number(fields.get('minutes')) * 60;
    const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
    if (days.length > 0)
      await send('POST', 'parent-requests', {
        title,
        repeat: { channelId, days, time: start.slice(11, 16), zone, durationSec },
      });
    else await record({ title, channelId, start: new Date(start).toISOString(), durationSec });
    onClose();
  }

  return (
    <Dialog title="Record by time" onClose={onClose}>
      {(q !== '' || (found?.total ?? 0) > MAX_OFFERED) && <SearchField value={q} onChange={setQuery} />}
      <ActionForm button="Record" submit={submit}>
        <Menu
          label="Channel"
          options={channels.map(({ id, number, name }) => ({ value: id, label: `${number} ${name}` }))}
          value={channelId}
          onChange={choose}
        />
        <Field label="Title" name="title" placeholder="From the guide" isOptional />
        <Field label="Start" name="start" type="datetime-local" initial={initialStart} />
        <Field label="Minutes" name="minutes" type="number" initial="60" />
        <Checks legend="Or at that time every" name="days" options={optionsOf(WEEKDAYS)} />
      </ActionForm>
    </Dialog>
  );
}
