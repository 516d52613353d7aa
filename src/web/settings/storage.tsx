import type { VNode } from 'preact';
import { useCallback, useState } from 'preact/hooks';
import { get, send } from '../api/client.js';
import type { Device, List, Volume } from '../api/types.js';
import { Action } from '../components/action.js';
import { Loaded, Row, Rows, Section } from '../components/section.js';
import { formatSize, joinFacts } from '../format.js';
import { useLive } from '../hooks/use-live.js';
import { VolumeDialog } from './volume-dialog.js';

/** The space figures are polled, because the server sends no event when a file grows. */
const POLL_MS = 10_000;

function Bar({ label, usedBytes, freeBytes }: { label: string; usedBytes: number; freeBytes: number }): VNode {
  const share = usedBytes / (usedBytes + freeBytes) || 0;
  return (
    <progress class={share > 0.9 ? 'bar full' : 'bar'} max={1} value={share} aria-label={`Space used on ${label}`} />
  );
}

function VolumeLine({ volume, onEdit }: { volume: Volume; onEdit: () => void }): VNode {
  const { name, usedBytes, freeBytes, allocatedBytes, allowed } = volume;
  const access = allowed === null ? 'Closed' : allowed.length > 0 && `Only for ${allowed.join(', ')}`;
  return (
    <div class="volume">
      <div>
        <p>
          <bdi>{name}</bdi>{' '}
          <span class="muted">
            {joinFacts(
              `${formatSize(usedBytes)} used`,
              `${formatSize(freeBytes)} free${allocatedBytes > 0 ? ' of its allocation' : ''}`,
              access,
              volume.default && 'New recordings go here',
            )}
          </span>
        </p>
        <Bar label={name} {...volume} />
      </div>
      <button type="button" aria-label={`Edit ${name}`} onClick={onEdit}>
        Edit
      </button>
    </div>
  );
}

function actionOf({ name, path, status }: Device): VNode | false {
  const act = (verb: string, body?: object) => (): Promise<unknown> =>
    send('POST', `devices/${encodeURIComponent(name)}/${verb}`, body);
  if (status === 'OFFLINE') return <Action run={act('ready')}>Use again</Action>;
  if (status === 'READY') return name !== 'internal' && <Action run={act('detach')}>Detach safely</Action>;
  return (
    (status === 'UNINITIALIZED' || status === 'UNSUPPORTED_FORMAT') && (
      <Action
        class="primary"
        confirm={`Is the disk mounted at ${path}? Hearthcast marks it, and makes a folder there. Your files stay.`}
        run={act('initialize', { confirm: true })}
      >
        Set up
      </Action>
    )
  );
}

export function Storage(): VNode {
  const [edited, setEdited] = useState<{ device: string; volume?: Volume }>();
  const load = useCallback(() => Promise.all([get<List<Device>>('devices'), get<List<Volume>>('volumes')]), []);
  return (
    <Section title="Storage">
      <Loaded from={useLive(load, /^(device|volume|recording)-/, POLL_MS)}>
        {([devices, volumes]) => (
          <Rows empty="">
            {devices.items.map((device) => {
              const { name, displayName, path, reason, totalBytes, freeBytes } = device;
              return (
                <Row
                  key={name}
                  title={displayName}
                  facts={joinFacts(
                    path,
                    totalBytes > 0 && `${formatSize(freeBytes)} free of ${formatSize(totalBytes)}`,
                  )}
                  actions={
                    <>
                      {device.status === 'READY' && (
                        <button type="button" onClick={() => setEdited({ device: name })}>
                          New volume
                        </button>
                      )}
                      {actionOf(device)}
                    </>
                  }
                >
                  {totalBytes > 0 && (
                    <Bar label={displayName} usedBytes={totalBytes - freeBytes} freeBytes={freeBytes} />
                  )}
                  {reason ? (
                    <p class="trouble">{reason}</p>
                  ) : (
                    volumes.items
                      .filter((volume) => volume.device === name)
                      .map((volume) => (
                        <VolumeLine
                          key={volume.id}
                          volume={volume}
                          onEdit={() => setEdited({ device: name, volume })}
                        />
                      ))
                  )}
                </Row>
              );
            })}
          </Rows>
        )}
      </Loaded>
      {edited && <VolumeDialog {...edited} onClose={() => setEdited(undefined)} />}
      <p class="muted">
        To add a disk, start the server with <code>--storage FOLDER</code>.
      </p>
    </Section>
  );
}
