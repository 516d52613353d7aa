import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import { send } from '../api/client.js';
import type { Volume } from '../api/types.js';
import { Action, ActionForm, Checks, Field } from '../components/action.js';
import { Dialog } from '../components/dialog.js';

const GB = 1e9;

/**
 * Sets which organizations may use a volume. Those that stay are allowed before the others are denied, so that the
 * volume is never open to anyone who had no access before and has none after.
 */
async function setAccess({ id, allowed }: Volume, organizations: string[]): Promise<Volume> {
  let changed = await send<Volume>('POST', `volumes/${id}/allow`, { organizations });
  const leaving = organizations.length > 0 ? (allowed ?? []).filter((each) => !organizations.includes(each)) : [];
  for (const organization of leaving) changed = await send<Volume>('POST', `volumes/${id}/deny`, { organization });
  return changed;
}

const organizationsOf = (volume: Volume | undefined): string => volume?.allowed?.join(', ') ?? '';

/** The dialog that edits a volume or, without `volume`, creates one. */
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
    // If the size is refused and the viewer tries again, the second try must use the volume that the first one created.
    const target = (saved.current ??= await send<Volume>('POST', 'volumes', {
      device,
      name: fields.get('name'),
      organizations,
    }));
    if (fields.get('organizations') !== organizationsOf(target)) saved.current = await setAccess(target, organizations);
    const size = isMedia && fields.get('size') !== initial.size && { allocatedBytes: Number(fields.get('size')) * GB };
    await send('PATCH', `volumes/${target.id}`, { ...size, ...(fields.has('default') && { default: true }) });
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
