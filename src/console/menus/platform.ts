import type { Observed } from '../../status/activity.js';
import { megabytes, type Menu } from '../menu.js';

export function registerPlatformMenu(top: Menu, { log }: Observed): void {
  top
    .menu('p', 'Platform')
    .action('d', 'Dump memory info', ({ say }) => {
      const { rss, heapUsed, heapTotal, external } = process.memoryUsage();
      say(
        `Resident: ${megabytes(rss)}`,
        `Heap: ${megabytes(heapUsed)} of ${megabytes(heapTotal)}`,
        `Buffers: ${megabytes(external)}`,
      );
    })
    .action('l', 'Log text', async ({ askText }) => log.info(`Console: ${await askText('logging')}`));
}
