import type { Observed } from '../../status/activity.js';
import { megabytes, type Menu } from '../menu.js';

export function registerPlatformMenu(top: Menu, { log }: Observed): void {
  top
    .menu('p', 'Platform')
    .action('d', 'Show memory use', ({ say }) => {
      const { rss, heapUsed, heapTotal, external } = process.memoryUsage();
      say(
        `Resident: ${megabytes(rss)}`,
        `Heap: ${megabytes(heapUsed)} of ${megabytes(heapTotal)}`,
        `Buffers outside the heap: ${megabytes(external)}`,
      );
    })
    .action('l', 'Write a line to the log', async ({ askText }) => log.info(`Console: ${await askText('logging')}`));
}
