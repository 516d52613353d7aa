import { existsSync } from 'node:fs';
import { connect } from 'node:net';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { Menu } from '../../src/console/menu.js';
import { serveRecorder } from '../dvr/recorder.js';
import { fetchBytes } from '../support/checker/fetch.js';
import { heldClock } from '../support/held-clock.js';
import { waitFor } from '../support/poll.js';
import { SMALL } from '../support/recordings/formats.js';
import { makeRecording, writeRecording } from '../support/recordings/make.js';
import { startServer, type TestServer } from '../support/server.js';
import { startStation } from '../support/station.js';
import { tempFolder } from '../support/temp.js';
import { freePort } from '../support/workers.js';

const SPEC = { ...SMALL, toSec: 120 };

let port: number;
let server: TestServer;

beforeAll(async () => {
  const library = tempFolder('library');
  await writeRecording(library, 'Film.ts', SPEC);
  port = await freePort();
  server = await startServer({ folders: [library], args: ['--console-port', String(port)] });
});

function dial(to = port) {
  const socket = connect(to, '127.0.0.1').on('error', () => undefined);
  onTestFinished(() => void socket.destroy());
  let screen = '';
  socket.setEncoding('latin1').on('data', (text) => (screen += text));
  return {
    socket,
    closed: new Promise((resolve) => socket.once('close', () => resolve(screen))),
    /** Gives what has come since the last call, once that matches. */
    async type(keys: string | Buffer, answer: RegExp) {
      socket.write(keys);
      await waitFor(
        () => `${answer} in:\n${screen}`,
        () => answer.test(screen),
      );
      const seen = screen;
      screen = '';
      return seen;
    },
  };
}

describe('the console', () => {
  it('shows its menus and the path, goes back on x, and says when a key is unknown, to several at once', async () => {
    const first = dial();
    const second = dial();
    const top = await first.type('', /\/\/Hearthcast > $/);
    expect(top.match(/(?<=\| . \| ).*/g)).toEqual(['Platform', 'Media', 'Recording', 'TSB', 'Storage', 'HN', 'Exit']);
    await first.type('m\r\nc\r\n', /\/\/Hearthcast\/Media\/Cache > $/);
    await second.type('p\nd\n', /Resident: [\d.]+ MB[^]*Platform > $/);
    await first.type('z\r\nx\r\n', /"z" is no key of this menu[^]*\/Media > $/);
    first.socket.write('x\r\nx\r\n');
    await first.closed;
  });

  it("takes keys one at a time among telnet's negotiations, and text in any script", async () => {
    const { type } = dial();
    await type(Buffer.from('\xff\xfd\x03\xff\xfa\x18\x00xterm\xff\xf0p', 'latin1'), /Platform > $/);
    await type('l', /logging: $/);
    await type('Grüße \x1b[2J\r\0', /Platform > $/);
    await expect.poll(() => server.log).toContain('Console: Grüße [2J');
  });

  it('answers all that was piped in before it ends', async () => {
    const { socket, closed } = dial();
    socket.end('h\na\nt\nl\n');
    expect(await closed).toMatch(/Discovery is off[^]*to DASH_AVC_MP4, 1280x720, 3500 kb\/s, on/);
  });

  it.for([
    ['an HTTP request', 'POST / HTTP/1.1\r\nHost: x\r\n\r\np\r\nl\r\nintruder\r\n', /Hearthcast > $/],
    [
      'one with a long address',
      `POST /${'a'.repeat(5000)} HTTP/1.1\r\n\r\np\r\nl\r\nintruder\r\n`,
      /1024 bytes at most/,
    ],
    ['a line with no end', 'a'.repeat(100_000), /1024 bytes at most/],
  ])('closes on %s', async ([, text, lastWords]) => {
    const { socket, closed } = dial();
    socket.write(text);
    expect(await closed).toMatch(lastWords);
    expect(server.log).not.toContain('intruder');
  });

  it('records for a default time, and the recording outlasts a dropped tuner and a detached device', async () => {
    const clock = heldClock();
    const station = await startStation({ '/one.ts': await makeRecording(SPEC) }, clock);
    const own = await freePort();
    const recorder = await serveRecorder([`${station.url}/one.ts#name=One`], {
      args: ['--console-port', String(own)],
      clock,
    });
    const terminal = dial(own);
    const type = (keys: string, answer: RegExp) => clock.during(terminal.type(keys, answer));
    await type('r\nn\none\n', /minutes \[60\]: $/);
    await type('\n', /3600 s, One, "One", IN_PROGRESS/);
    const [request] = (await recorder.call('GET', 'recordings')).items;
    await clock.passUntil('its item', async () => (await recorder.call('GET', `recordings/${request.id}`)).itemId);
    await type('x\nt\nd\n7\nd\n1\n', /There is no tuned channel 7[^]*"One" has been dropped/);
    await recorder.reaches(request, 'IN_PROGRESS_INCOMPLETE');
    expect(station.requestsFor('/one.ts').length).toBe(2);
    await type('x\ns\nd\nx\nd\nfirst\n', /There is no device first/);
    expect((await recorder.call('GET', 'devices')).items).toMatchObject([{ status: 'READY' }]);
    await type('d\n\n', /\) OFFLINE/);
    expect((await recorder.reaches(request, 'IN_PROGRESS_WITH_ERROR')).failure.reason).toBe('RESOURCES_REMOVED');
    await type('r\n\nx\nr\ns\n\n', /"One", INCOMPLETE/);
  });

  it('shows a viewer and their run, and kills its encoder, after which they play on', async () => {
    const segment = async (n: number) =>
      (await fetchBytes(`${server.url}/stream/${(await server.item('Film.ts')).id}/180p/${n}.m4s`)).length;
    const { type } = dial();
    await segment(0);
    await type(
      'h\nc\nx\nm\nr\nl\n',
      /127.0.0.1 \(node\) plays "Film" by segments[^]*"Film" 180p, at \d+ s, [\d.]+x real time/,
    );
    const [, pid] = await waitFor('an encoder', async () =>
      /process (\d+): 180p, steady/.exec(await type('k\n0\n', /There is no encoder/)),
    );
    await type('k\n\n', new RegExp(`Process ${pid} has been killed`));
    await waitFor('its end', () => !existsSync(`/proc/${pid}`));
    expect(await segment(20)).toBeGreaterThan(1000);
  });

  it('asks for the token once its address is set, and a server whose console port is taken goes on without', async () => {
    const own = await freePort();
    const start = () =>
      startServer({
        folders: [tempFolder('library')],
        args: ['--console-port', String(own), '--console-host', '127.0.0.1'],
      });
    const { token } = await start();
    const second = await start();
    const wrong = dial(own);
    const right = dial(own);
    wrong.socket.write('p\nd\n');
    expect(await wrong.closed).toMatch(/^Admin token: [^|]*The token is wrong.\r\n$/);
    await right.type(`${token}\r\n`, /Hearthcast > $/);
    await expect.poll(() => second.log).toMatch(/There is no console.*EADDRINUSE/);
  });
});

it('refuses a menu with a key or title that is taken, or that is more than six deep', () => {
  const top = new Menu('Top');
  const deepest = [...'bcdef'].reduce((menu, title) => menu.menu('a', title), top);
  expect(() => deepest.menu('a', 'g')).toThrow('more than 6 menus deep');
  expect(() => top.menu('a', 'Other')).toThrow('"a" is taken');
  expect(() => top.action('x', 'Other', () => undefined)).toThrow('"x" is taken');
  expect(() => top.menu('b', 'd')).toThrow('a menu called "d"');
  expect(top.menu('b', 'Other').path).toEqual(['Top', 'Other']);
});
