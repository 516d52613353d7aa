import { ADMIN } from '../../access/actor.js';
import type { Observed } from '../../status/activity.js';
import type { Device } from '../../storage/device.js';
import { choose, megabytes, type Action, type Menu } from '../menu.js';

const describe = ({ setting, status, disk }: Device): string =>
  `${setting.name} (${setting.path}) ${status}, ${megabytes(disk.freeBytes)} of ${megabytes(disk.totalBytes)} free`;

export function registerStorageMenu(top: Menu, { storage }: Observed): void {
  const { devices, volumes, space } = storage;
  /** Makes an action that asks which device is meant, acts on it, and shows its new status. */
  const withOne =
    (act: (name: string) => Promise<void>): Action =>
    async (dialogue) => {
      const device = await choose(dialogue, 'device', devices, describe);
      if (device) dialogue.say(await act(device.setting.name).then(() => describe(device)));
    };
  top
    .menu('s', 'Storage')
    .action('l', 'List devices and volumes', ({ say }) => {
      for (const device of devices) {
        const rows = volumes
          .on(device)
          .map(
            (volume) =>
              `  ${volume.name}: ${megabytes(space.usedBytes(volume))} used, ${megabytes(space.freeBytes(volume))} free`,
          );
        say(describe(device), ...rows);
      }
    })
    .action(
      'd',
      'Detach a device',
      withOne((name) => storage.detach(ADMIN, name, { force: true })),
    )
    .action(
      'r',
      'Make a device ready',
      withOne((name) => storage.makeReady(ADMIN, name)),
    );
}
