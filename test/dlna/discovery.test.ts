import { chmodSync, copyFileSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { beforeEach, describe, expect, it } from 'vitest';
import { decodeFile } from '../support/checker/decode.js';
import { findProgram } from '../support/programs.js';
import { SMALL } from '../support/recordings/formats.js';
import { words, writeRecording } from '../support/recordings/make.js';
import { tempFolder } from '../support/temp.js';
import { CANNOT_MAKE_NETWORKS, connect, makeMachine, type Machine } from './network.js';

const beside = (path: string) => fileURLToPath(new URL(path, import.meta.url));
const MEDIA_SERVER = 'urn:schemas-upnp-org:device:MediaServer:1';
/** The root device, its UUID, its type and three services. */
const TARGET_COUNT = 6;

let nas: Machine, tv: Machine;

beforeEach(async ({ skip }) => {
  skip(Boolean(CANNOT_MAKE_NETWORKS), String(CANNOT_MAKE_NETWORKS));
  [nas, tv] = await Promise.all([makeMachine(), makeMachine()]);
});

async function serve(folder: string, ...args: string[]) {
  const flags = [
    '--data',
    tempFolder('data'),
    ...words('--encoder x264 --renditions all --prepared-items 0 --console-port 0'),
  ];
  const server = nas.start([process.execPath, beside('../../dist/cli/main.js'), 'serve', folder, ...flags, ...args]);
  await server.prints(/is running/);
  return server;
}

async function probeOn(machine: Machine, address: string) {
  const probe = machine.start([process.execPath, beside('ssdp-probe.js'), address]);
  await probe.prints(/ready/);
  const heard = (label: string) =>
    probe
      .output()
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line))
      .filter((each) => each.label === label);
  const send = (label: string, text: string, route = {}) =>
    probe.stdin.write(`${JSON.stringify({ label, text, ...route })}\n`);
  return { heard, send, said: (nts: string) => heard('group').filter(({ NTS }) => NTS === nts) };
}

const search = (type: string, more = 'MX: 1\r\n') =>
  `M-SEARCH * HTTP/1.1\r\nHOST: 239.255.255.250:1900\r\nMAN: "ssdp:discover"\r\n${more}ST: ${type}\r\n\r\n`;

describe('with its default settings, the server', () => {
  it('is found by gssdp-discover, and by VLC, which browses to an item and plays it', async () => {
    await connect(nas, tv, 'lan', '192.168.7');
    const library = tempFolder('library');
    const home = tempFolder('vlc');
    await writeRecording(library, 'Tom & Jerry.ts', SMALL);
    await serve(library, '--name', 'Den & <attic>');
    const discoverer = tv.start([findProgram('gssdp-discover'), ...words(`-i lan -t ${MEDIA_SERVER}`)]);
    await discoverer.prints(/Location: .*\n/);
    await discoverer.stop();
    expect(discoverer.output()).toMatch(
      /USN: +uuid:[\w-]{36}::urn:.*MediaServer:1\s+Location: http:\/\/192.168.7.1:8300\/dlna\/description.xml/,
    );

    const scripts = join(home, '.local/share/vlc/lua/intf');
    const output = join(home, 'played.ts');
    mkdirSync(scripts, { recursive: true });
    copyFileSync(beside('vlc-remote.lua'), join(scripts, 'remote.lua'));
    chmodSync(home, 0o777);
    const config = `remote={path={"Den & <attic>","Folders","Tom & Jerry"},output="${output}"}`;
    const options = words(
      '--ignore-config --no-metadata-network-access --no-playlist-autostart --play-and-stop --miface lan',
    );
    const vlc = [findProgram('vlc'), ...options, ...words('--intf luaintf --lua-intf remote --lua-config'), config];
    await tv.run(
      [
        ...words('setpriv --reuid=65534 --regid=65534 --clear-groups'),
        ...vlc,
        '--sout',
        `#std{access=file,mux=ts,dst=${output}}`,
      ],
      { HOME: home },
    );
    const { numbers } = (await decodeFile(output)).video;
    // VLC's stream output leaves out the first and last few pictures.
    const from = numbers.indexOf(25);
    expect(numbers.slice(from, from + 175)).toEqual(Array.from({ length: 175 }, (_, n) => 25 + n));
  });

  it('announces itself on each network by its address there, follows them, and says goodbye only when it stops', async () => {
    await connect(nas, tv, 'lan', '192.168.7');
    const lan = await probeOn(tv, '192.168.7.2');
    const tablet = await makeMachine();
    const server = await serve(tempFolder());
    await expect.poll(() => lan.said('ssdp:alive')).toHaveLength(2 * TARGET_COUNT);

    await connect(nas, tablet, 'wifi', '10.4.4');
    const wifi = await probeOn(tablet, '10.4.4.2');
    await server.prints(/TVs on wifi find/);
    wifi.send('all', search('ssdp:all'));
    await expect.poll(() => wifi.heard('all')).toHaveLength(TARGET_COUNT);
    for (const answer of wifi.heard('all')) {
      expect(answer).toMatchObject({
        first: 'HTTP/1.1 200 OK',
        EXT: '',
        'CACHE-CONTROL': 'max-age=1800',
        from: '10.4.4.1',
        LOCATION: 'http://10.4.4.1:8300/dlna/description.xml',
      });
    }
    expect(new Set(wifi.heard('all').map(({ USN }) => USN))).toEqual(
      new Set(lan.said('ssdp:alive').map(({ USN }) => USN)),
    );

    await nas.ip('address del 10.4.4.1/24 dev wifi');
    await nas.ip('address add 10.4.4.9/24 dev wifi');
    await expect.poll(() => wifi.said('ssdp:alive').at(-1)?.LOCATION).toContain('//10.4.4.9:');
    expect(new Set(lan.said('ssdp:alive').map(({ LOCATION }) => LOCATION))).toEqual(
      new Set(['http://192.168.7.1:8300/dlna/description.xml']),
    );
    expect([...lan.said('ssdp:byebye'), ...wifi.said('ssdp:byebye')]).toEqual([]);

    await server.stop();
    for (const probe of [lan, wifi])
      await expect.poll(() => new Set(probe.said('ssdp:byebye').map(({ NT }) => NT)).size).toBe(TARGET_COUNT);
  });

  it('ignores junk, searches for other things, and searches from another network', async () => {
    await connect(nas, tv, 'lan', '192.168.7');
    await tv.ip('address add 10.9.9.9/32 dev lan');
    await nas.ip('route add 10.9.9.9 dev lan');
    const [probe] = await Promise.all([probeOn(tv, '192.168.7.2'), serve(tempFolder())]);
    const now = search(MEDIA_SERVER, 'MX: 0\r\n');
    const junk = [
      '',
      '\0\xff'.repeat(600),
      now + 'x'.repeat(3000),
      now.replace('MAN', 'NAM'),
      search(MEDIA_SERVER, ''),
      search(MEDIA_SERVER, 'MX: soon\r\n'),
      now.replace('MediaServer', 'Printer'),
    ];
    for (const text of junk) probe.send('unwanted', text);
    for (const to of ['239.255.255.250', '192.168.7.1']) probe.send('unwanted', now, { from: '10.9.9.9', to });
    probe.send('direct', search(MEDIA_SERVER, ''), { to: '192.168.7.1' });
    probe.send('last', search(MEDIA_SERVER).replace('MX', 'mx'));
    await expect
      .poll(() => [...probe.heard('direct'), ...probe.heard('last')])
      .toMatchObject([{ ST: MEDIA_SERVER }, { ST: MEDIA_SERVER }]);
    expect(probe.heard('unwanted')).toEqual([]);
  });
});

describe('the server', () => {
  it('keeps to the one address of --host, and advertises the one that it is given', async () => {
    const tablet = await makeMachine();
    await Promise.all([connect(nas, tv, 'lan', '172.17.0'), connect(nas, tablet, 'wifi', '10.4.4')]);
    const [lan, wifi] = await Promise.all([probeOn(tv, '172.17.0.2'), probeOn(tablet, '10.4.4.2')]);
    const server = await serve(tempFolder(), ...words('--host 172.17.0.1 --advertised-address 192.168.1.20:80'));
    wifi.send('search', search('ssdp:all', 'MX: 0\r\n'));
    lan.send('search', search('upnp:rootdevice'));
    await expect
      .poll(() => lan.heard('search'))
      .toMatchObject([{ LOCATION: 'http://192.168.1.20:80/dlna/description.xml' }]);
    expect([...wifi.heard('search'), ...wifi.heard('group')]).toEqual([]);
    expect(server.output()).not.toContain('bridged');
  });

  it("warns of a container's address and of a taken port, serves HTTP meanwhile, and takes the port once it is free", async () => {
    await connect(nas, tv, 'eth0', '172.17.0');
    const hog = nas.start([
      process.execPath,
      '-e',
      "require('dgram').createSocket('udp4').bind(1900, () => console.log('bound'))",
    ]);
    await hog.prints(/bound/);
    const [probe, server] = await Promise.all([probeOn(tv, '172.17.0.2'), serve(tempFolder())]);
    await server.prints(/another program has UDP port 1900/);
    await server.prints(/172.17.0.1 looks like a bridged container's address/);
    const fetched = await tv.run([
      process.execPath,
      '-e',
      "fetch('http://172.17.0.1:8300/dlna/description.xml').then((reply) => console.log(reply.status))",
    ]);
    expect(String(fetched.stdout)).toBe('200\n');
    await hog.stop();
    await expect.poll(() => probe.said('ssdp:alive').length).toBeGreaterThanOrEqual(TARGET_COUNT);
  });
});
