import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { serverUrls } from '../../src/cli/urls.js';
import { tempFolder } from '../support/temp.js';
import { hearthcast, takenPort, type Result } from './command.js';

const URL_LINE = /^ +(http:\/\/127\.0\.0\.1:\d+\/)\n/m;

function expectRefusal({ status, stdout, stderr }: Result, message: RegExp): void {
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/\n\s+at /);
  expect({ status, stdout }).toEqual({ status: 1, stdout: '' });
}

describe('hearthcast', () => {
  it('prints its version', async () => {
    const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));
    expect(await hearthcast(['--version']).ended).toEqual({ status: 0, stdout: `${version}\n`, stderr: '' });
  });

  it('lists the flags with their defaults, and none for the token', async () => {
    const { stdout } = await hearthcast(['serve', '--help']).ended;
    expect(stdout.replace(/\s+/g, ' ')).toContain(
      '--cache-size <size> disk space for encoded segments (default: 10GB)',
    );
    expect(stdout).not.toContain('--token');
  });
});

describe('hearthcast serve', () => {
  it('starts with nothing prepared, says where things are, and closes on Ctrl-C', async () => {
    const cwd = tempFolder();
    const command = hearthcast(['serve', '--port', '0', '--data', 'new/data'], { cwd });
    const [, url] = await command.prints(URL_LINE);
    const [, library] = await command.prints(/The library is empty.* in (.*)\n/);
    const [, tokenFile] = await command.prints(/The admin token is in (.*)\n/);
    expect([library, existsSync(library)]).toEqual([join(cwd, 'media'), true]);

    const token = readFileSync(tokenFile, 'utf8').trim();
    const signIn = await fetch(`${url}api/session`, { method: 'POST', headers: { authorization: `Bearer ${token}` } });
    expect(signIn.status).toBe(204);

    const { status, stdout, stderr } = await command.stop('SIGINT');
    expect(status).toBe(0);
    expect(stdout + stderr).not.toContain(token);
  });

  it('takes a list with commas, in a flag that is repeated too', async () => {
    const args = ['serve', '--port', '0', '--data', 'data', '--storage', 'a,b', '--storage', 'c'];
    const command = hearthcast(args, { cwd: tempFolder() });
    const [, url] = await command.prints(URL_LINE);
    const { items } = await (await fetch(`${url}api/devices`)).json();
    expect(items.slice(1).map(({ name }) => name)).toEqual(['a', 'b', 'c']);
    await command.stop('SIGTERM');
  });

  it('serves on when a named folder is missing, and closes on SIGTERM with a client connected', async () => {
    const cwd = tempFolder();
    writeFileSync(join(cwd, 'settings.yaml'), 'folders: [share]\nport: 0\ntoken: from-the-settings-file');
    const command = hearthcast(['serve', '--config', 'settings.yaml'], { cwd });
    const [, url] = await command.prints(URL_LINE);
    await command.prints(/The admin token is set by "token" in .*settings\.yaml/);
    expect((await fetch(`${url}api/events`)).status).toBe(200);

    const { status, stderr } = await command.stop('SIGTERM');
    expect(status).toBe(0);
    expect(stderr).toContain(`Warning: The library folder ${join(cwd, 'share')} does not exist`);
    expect(existsSync(join(cwd, 'share'))).toBe(false);
  });

  it('says how to install a missing ffmpeg', async () => {
    const result = await hearthcast(['serve', '--port', '0'], { env: { PATH: tempFolder() } }).ended;
    expectRefusal(result, /ffmpeg was not found\. Install it with ".*install/);
  });

  it('names a port that is in use', async () => {
    const port = await takenPort();
    expectRefusal(await hearthcast(['serve', '--port', port]).ended, new RegExp(`${port}.*in use.*--port`));
  });

  it('names a data folder that cannot be made', async () => {
    const cwd = tempFolder();
    writeFileSync(join(cwd, 'file'), '');
    expectRefusal(
      await hearthcast(['serve', '--port', '0', '--data', 'file/data'], { cwd }).ended,
      /file\/data.*--data/,
    );
  });

  it.each([
    [['--segment-seconds', '1'], {}, /^hearthcast: --segment-seconds cannot be "1": .* from 2 to 30\.\n$/],
    [['--allowed-hosts', 'a/b', '--allowed-hosts', 'c'], {}, /--allowed-hosts cannot be "a\/b"/],
    [[], { HEARTHCAST_CACHE_SIZE: 'lots' }, /HEARTHCAST_CACHE_SIZE cannot be "lots".*10GB/],
    [['--prot', '1'], {}, /unknown option '--prot'\n\(Did you mean --port\?\)/],
  ])('names the bad setting in %j %j', async (args, env, message) => {
    expectRefusal(await hearthcast(['serve', ...args], { env }).ended, message);
  });

  it('offers the LAN addresses only when it listens on them', () => {
    const interfaces = [
      { address: '127.0.0.1', family: 'IPv4', internal: true },
      { address: '192.168.1.2', family: 'IPv4', internal: false },
      { address: 'fe80::1', family: 'IPv6', internal: false },
    ] as const;
    for (const host of [undefined, '0.0.0.0', '::']) {
      expect(serverUrls(host, 8300, interfaces)).toEqual(['http://127.0.0.1:8300/', 'http://192.168.1.2:8300/']);
    }
    expect(serverUrls('::1', 8300, interfaces)).toEqual(['http://[::1]:8300/']);
  });
});
