import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';
import { CANNOT_MAKE_NETWORKS, connect, makeMachine } from '../dlna/network.js';
import { decodeFile } from '../support/checker/decode.js';
import { heldClock } from '../support/held-clock.js';
import { findProgram } from '../support/programs.js';
import { SMALL } from '../support/recordings/formats.js';
import { words, writeRecording } from '../support/recordings/make.js';
import { listOf } from '../support/station.js';
import { tempFolder } from '../support/temp.js';

const COMMAND = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));
/** Saves the first segment of each channel under the channel's name. */
const VIEWER = `
  const [server, folder] = process.argv.slice(1);
  const { items } = await (await fetch(server + '/api/channels')).json();
  await Promise.all(items.map(async ({ id, name }) => {
    const { body } = await fetch(server + '/stream/' + id + '/180p/0.ts');
    await (await import('node:fs/promises')).writeFile(folder + '/' + name + '.ts', body);
  }));`;

it('receives multicast groups that share a port, as UDP and as RTP, each apart from the others', async ({ skip }) => {
  skip(Boolean(CANNOT_MAKE_NETWORKS), String(CANNOT_MAKE_NETWORKS));
  const nas = await makeMachine();
  const headEnd = await makeMachine();
  const folder = tempFolder('multicast');
  await connect(nas, headEnd, 'lan', '192.168.7');
  const channels = [
    { name: 'Bare', listed: 'udp://@239.7.0.1:5000', sent: 'mpegts udp://239.7.0.1:5000?pkt_size=1316', fromSec: 0 },
    { name: 'RTP', listed: 'rtp://239.7.0.2:5000', sent: 'rtp_mpegts rtp://239.7.0.2:5000', fromSec: 40 },
    // With no pkt_size, ffmpeg's datagrams end in the middle of packets.
    { name: 'Sourced', listed: 'udp://192.168.7.2@232.7.0.3:5000', sent: 'mpegts udp://232.7.0.3:5000', fromSec: 80 },
  ];
  const list = join(folder, 'list.m3u');
  writeFileSync(list, listOf(Object.fromEntries(channels.map(({ name, listed }) => [name, listed]))));
  const flags = words('--host 192.168.7.1 --discovery off --encoder x264 --renditions all --console-port 0');
  const places = [tempFolder('library'), '--data', tempFolder('data'), '--channels', list];
  // The server's clock stands still, so that no group is given up for being late.
  const clock = heldClock();
  await nas
    .start([process.execPath, ...clock.nodeArgs, COMMAND, 'serve', ...places, ...flags], clock.environment())
    .prints(/is running/);
  const paths = await Promise.all(
    channels.map(({ name, fromSec }) =>
      writeRecording(folder, `${name}-sent.ts`, { ...SMALL, fromSec, toSec: fromSec + 40 }),
    ),
  );
  for (const [i, { sent }] of channels.entries())
    headEnd.start([findProgram('ffmpeg'), ...words('-nostdin -re -i'), paths[i], ...words(`-c copy -f ${sent}`)]);

  await nas.run([process.execPath, '--input-type=module', '-e', VIEWER, 'http://192.168.7.1:8300', folder]);
  for (const { name, fromSec } of channels) {
    const { numbers } = (await decodeFile(join(folder, `${name}.ts`))).video;
    expect(numbers).toEqual(Array.from({ length: 50 }, (_, n) => numbers[0] + n));
    expect(Math.floor(numbers[0] / 25 / 40) * 40).toBe(fromSec);
  }
});
