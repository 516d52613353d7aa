import { listed, type Menu } from '../console/menu.js';
import type { Services } from '../http/services.js';
import type { Discovery } from './ssdp/discovery.js';

/** Adds the console's HN menu. HN is OCAP's name for home networking. */
export function registerHomeNetworkMenu(
  top: Menu,
  { activity, library: { switches } }: Services,
  discovery: Discovery | undefined,
): void {
  const network = top
    .menu('h', 'HN')
    .action('c', 'List clients', ({ say }) =>
      say(
        ...listed(
          activity
            .viewers()
            .map(({ address, player, title, via }) => `${address} (${player}) plays "${title}" by ${via}`),
        ),
      ),
    )
    .action('a', 'Announce the server', ({ say }) =>
      say(discovery ? `Announced on ${discovery.announce()} interfaces.` : 'Discovery is off.'),
    );
  network
    .menu('t', 'Transformations')
    .action('l', 'List them', ({ say }) => {
      for (const each of switches.all) {
        const { id, sourceProfile, transformedProfile, width, height, bitrate } = each;
        say(
          `${id}: ${sourceProfile} to ${transformedProfile}, ${width}x${height}, ${bitrate} kb/s, ${switches.defaults.includes(each) ? 'on' : 'off'}`,
        );
      }
    })
    .action('s', 'Switch one for new items', async ({ say, askNumber }) => {
      const id = await askNumber('id', switches.all[0].id);
      const onIds = switches.defaults.map((each) => each.id);
      switches.setDefaults(onIds.includes(id) ? onIds.filter((each) => each !== id) : [...onIds, id]);
      say(`${id} is ${onIds.includes(id) ? 'off' : 'on'}.`);
    });
}
