import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import { send } from '../api/client.js';
import type { Volume } from '../api/types.js';
import { Action, ActionForm, Checks, Field } from '../components/action.js';
import { Dialog } from '../components/dialog.js';

const GB = 1e9;

/** Those who stay are allowed first, so that it is at no moment open to more than before or after. */
async function setAccess({ id, allowed }: Volume, organizations: string[]): Promise<Volume> {
  let changed = await send<Volume>('POST', `volumes/${id}/allow`, { organizations });
  const leaving = organizations.length > 0 ? (allowed ?? []).filter((each) => !organizations.includes(each)) : [];
  for (const organization of leaving) changed = await send<Volume>('POST', `volumes/${id}/deny`, { organization });
  return changed;
}

const organizationsOf = (volume: Volume | undefined): string => volume?.allowed?.join(', ') ?? '';

/** Without a volume, it makes one. */
export function VolumeDialog({
  device,
  volume,
  onClose,
}: {
  device: string;
  volume?: Volume;
  onClose: () => void;
}): VNode {
  const saved = useRef(volume);
  const initial = {
    size: volume?.allocatedBytes ? String(Math.round(volume.allocatedBytes / GB)) : '',
    organizations: organizationsOf(volume),
  };
  const isMedia = volume?.kind !== 'general';

  async function save(fields: FormData): Promise<void> {
    const organizations = String(fields.get('organizations'))
      .split(/[\s,]+/)
      .filter(Boolean);
    // A second try, after a size has been refused, must start from what the first has done.
    const own = (saved.current ??= await send<Volume>('POST', 'volumes', {
      device,
      name: fields.get('name'),
      organizations,
    }));
    if (fields.get('organizations') !== organizationsOf(own)) saved.current = await setAccess(own, organizations);
    const size = isMedia && fields.get('size') !== initial.size && { allocatedBytes: Number(fields.get('size')) * GB };
    await send('PATCH', `volumes/${own.id}`, { ...size, ...(fields.has('default') && { default: true }) });
    onClose();
  }

  return (
    <Dialog title={volume?.name ?? 'New volume'} onClose={onClose}>
      <ActionForm button="Save" submit={save}>
        {!volume && <Field label="Name" name="name" />}
        {isMedia && (
          <Field
            label="Size in GB, kept free for it"
            name="size"
            type="number"
            initial={initial.size}
            placeholder="No limit"
            isOptional
          />
        )}
        <Field
          label="Only for tokens of these organizations"
          name="organizations"
          initial={initial.organizations}
          placeholder={volume?.allowed === null ? 'Nobody' : 'Everybody'}
          isOptional
        />
        {isMedia && !volume?.default && (
          <Checks legend="New recordings" name="default" options={[{ value: 'on', label: 'Go here' }]} />
        )}
      </ActionForm>
      {volume && (
        <div class="button-row">
          {volume.allowed === null && (
            <Action run={() => setAccess(volume, []).finally(onClose)}>Open to everybody</Action>
          )}
          <Action
            confirm={`Delete “${volume.name}”, with all that has been recorded to it?`}
            run={() => send('DELETE', `volumes/${volume.id}?confirm=true`).finally(onClose)}
          >
            Delete volume
          </Action>
        </div>
      )}
    </Dialog>
  );
}
