import { writeFileSync } from 'node:fs';
import { availableParallelism, homedir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { loadSettings, type LoadedSettings, type SettingsInput } from '../../../src/settings/load.js';
import { tempFolder } from '../../support/temp.js';

const folder = tempFolder('settings');
const file = join(folder, 'hearthcast.yaml');

function load(input: Partial<SettingsInput>): LoadedSettings {
  return loadSettings({ flags: {}, env: {}, cwd: '/home/ann', ...input });
}

function loadFile(content: string | Buffer, input: Partial<SettingsInput> = {}): LoadedSettings {
  writeFileSync(file, content);
  return load({ ...input, flags: { config: file, ...input.flags } });
}

describe('settings', () => {
  it('has a default for everything', () => {
    expect(load({})).toEqual({
      settings: {
        folders: ['/home/ann/media'],
        port: 8300,
        host: undefined,
        data: expect.stringMatching(/^\/.*\/hearthcast$/),
        segmentSeconds: 2,
        cacheSizeBytes: 10 * 1024 ** 3,
        channels: [],
        tuners: 4,
        tunerIdleSeconds: 120,
        timeshiftSizeBytes: 10 * 1024 ** 3,
        guide: [],
        storage: [],
        consolePort: 23000,
        consoleHost: undefined,
        redis: undefined,
        server: undefined,
        ffmpeg: 'ffmpeg',
        ffprobe: 'ffprobe',
        encoder: 'auto',
        deinterlace: 'fast',
        renditions: 'sustained',
        preparedItems: 12,
        maxEncoders: Math.max(6, 2 * availableParallelism()),
        encoderTimeoutSeconds: 20,
        rescanSeconds: 60,
        preferredLanguages: [],
        name: expect.stringMatching(/^Hearthcast on \S+$/),
        discovery: true,
        interfaces: [],
        advertisedAddress: undefined,
        devices: [],
        allowedHosts: [],
        allowedOrigins: [],
        trustedProxies: [],
        token: undefined,
        logLevel: 'info',
        transformations: [],
      },
      sources: {},
      warnings: [],
    });
  });

  it('ranks a flag above a variable above the file', () => {
    const { settings, sources } = loadFile('port: 1\nconsolePort: 1\nrescanSeconds: 1', {
      env: { HEARTHCAST_PORT: '2', HEARTHCAST_CONSOLE_PORT: '2', HEARTHCAST_RESCAN_SECONDS: '' },
      flags: { port: '3' },
    });
    expect(settings).toMatchObject({ port: 3, consolePort: 2, rescanSeconds: 1 });
    expect(sources).toEqual({
      port: '--port',
      consolePort: 'HEARTHCAST_CONSOLE_PORT',
      rescanSeconds: `"rescanSeconds" in ${file}`,
    });
  });

  it('takes lists with commas or repeated, and keeps a comma in a folder argument', () => {
    const { settings } = load({ flags: { preferredLanguages: ['DE, en', 'fra', 'en'], folders: ['News, late'] } });
    expect(settings.preferredLanguages).toEqual(['de', 'en', 'fra']);
    expect(settings.folders).toEqual(['/home/ann/News, late']);
    expect(load({ env: { HEARTHCAST_FOLDERS: '/a, b' } }).settings.folders).toEqual(['/a', '/home/ann/b']);
  });

  it('writes hosts and origins as a browser sends them', () => {
    const flags = { allowedHosts: 'TV.Example.org.', allowedOrigins: 'HTTPS://Player.example:443/', host: '[::1]' };
    expect(load({ flags }).settings).toMatchObject({
      allowedHosts: ['tv.example.org'],
      allowedOrigins: ['https://player.example'],
      host: '::1',
    });
  });

  it.each([
    ['500MB', 500 * 1024 ** 2],
    ['1.5 gb', 1.5 * 1024 ** 3],
    ['2G', 2 * 1024 ** 3],
    ['2GiB', 2 * 1024 ** 3],
    ['1000000', 1_000_000],
  ])('reads the size %s', (cacheSize, expected) => {
    expect(load({ flags: { cacheSize } }).settings.cacheSizeBytes).toBe(expected);
  });

  it.each([
    ['segmentSeconds', '1', '--segment-seconds', 'a whole number from 2 to 30'],
    ['segmentSeconds', '31', '--segment-seconds', 'a whole number from 2 to 30'],
    ['segmentSeconds', '2.5', '--segment-seconds', 'a whole number from 2 to 30'],
    ['port', '', '--port', 'a whole number from 0 to 65535'],
    ['port', '0x50', '--port', 'a whole number from 0 to 65535'],
    ['maxEncoders', '0', '--max-encoders', 'a whole number from 1'],
    ['cacheSize', '10', '--cache-size', 'a size of at least 100KB'],
    ['cacheSize', '1000000 gigs', '--cache-size', 'a size'],
    ['host', '127.0.0.1:80', '--host', 'an address'],
    ['host', '192.168.1.300', '--host', 'an address'],
    ['logLevel', 'loud', '--log-level', 'one of silent, error, warn, info, debug'],
    ['preferredLanguages', 'english', '--preferred-languages', 'an ISO 639 code'],
    ['allowedHosts', 'http://tv.example', '--allowed-hosts', 'a host name'],
    ['allowedOrigins', '*', '--allowed-origins', 'an origin'],
    ['allowedOrigins', 'https://a.example/player', '--allowed-origins', 'an origin'],
    ['trustedProxies', '10.0.0.0/33', '--trusted-proxies', 'an IP address or a range'],
    ['trustedProxies', '10', '--trusted-proxies', 'an IP address or a range'],
  ])('refuses %s = "%s", naming the flag and what is allowed', (key, value, flag, allowed) => {
    expect(() => load({ flags: { [key]: value } })).toThrow(`${flag} cannot be "${value}": give ${allowed}`);
  });

  it('warns of an unknown variable', () => {
    const { warnings } = load({ env: { HEARTHCAST_PROT: '1', OTHER: '1' } });
    expect(warnings).toEqual([expect.stringMatching(/called HEARTHCAST_PROT,.*HEARTHCAST_PORT/)]);
  });

  it('keeps a short or unusable token out of its messages', () => {
    expect(load({ env: { HEARTHCAST_TOKEN: 'hunter2' } }).warnings).toEqual([
      'HEARTHCAST_TOKEN is short enough to guess. Use 16 or more random characters.',
    ]);
    expect(() => load({ env: { HEARTHCAST_TOKEN: 'hunter 2' } })).toThrow(/^HEARTHCAST_TOKEN(?!.*hunter)/s);
    expect(() => loadFile('token: hunter: 2')).toThrow(/^Line 1(?!.*hunter)/s);
  });

  it('takes the ffprobe beside ffmpeg only if there is one', () => {
    const flags = { ffmpeg: join(folder, 'ffmpeg') };
    expect(load({ flags }).settings.ffprobe).toBe('ffprobe');
    writeFileSync(join(folder, 'ffprobe'), '');
    expect(load({ flags }).settings.ffprobe).toBe(join(folder, 'ffprobe'));
  });
});

describe('the settings file', () => {
  it('can be named by a variable, and its paths are relative to it', () => {
    writeFileSync(file, 'folders: [tv, ~/films]\ndata: ./state\nffmpeg: bin/ffmpeg');
    expect(load({ env: { HEARTHCAST_CONFIG: file } }).settings).toMatchObject({
      folders: [join(folder, 'tv'), join(homedir(), 'films')],
      data: join(folder, 'state'),
      ffmpeg: join(folder, 'bin/ffmpeg'),
    });
  });

  it('keeps text that looks like a number or a truth value', () => {
    const { settings } = loadFile('token: 0123e4\npreferredLanguages: [no]\nfolders: [2024]');
    expect(settings).toMatchObject({ token: '0123e4', preferredLanguages: ['no'], folders: [join(folder, '2024')] });
  });

  it('takes keys spelled like flags or variables', () => {
    const { settings } = loadFile('segment-seconds: 4\nLOG_LEVEL: Debug');
    expect(settings).toMatchObject({ segmentSeconds: 4, logLevel: 'debug' });
  });

  it.each(['', '# nothing\n', 'port:\nhost: null\n'])('warns that it sets nothing when it is %j', (content) => {
    const { sources, warnings } = loadFile(content);
    expect(sources).toEqual({});
    expect(warnings).toEqual([`${file} sets nothing. Check that it is the right file.`]);
  });

  const text = 'data: /tv/Übertragung\r\nport: 81\r\n';
  it.each([
    ['UTF-8 with a byte-order mark', Buffer.from(`\ufeff${text}`)],
    ['UTF-16LE', Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['UTF-16BE with no mark', Buffer.from(text, 'utf16le').swap16()],
    ['a code page that shows only in a comment', Buffer.concat([Buffer.from('# für\n', 'latin1'), Buffer.from(text)])],
  ])('is read in %s', (_name, bytes) => {
    expect(loadFile(bytes).settings).toMatchObject({ data: '/tv/Übertragung', port: 81 });
  });

  it.each([
    ['prot: 1', `"prot" in ${file} is unknown. The keys are folders, port,`],
    ['port: [1]', `"port" in ${file} cannot be ["1"]: give a whole number`],
    ['folders: []', 'give at least one folder'],
    ['cacheSize: 1GB\ncache-size: 2GB', 'are the same setting'],
    ['port: 1\nport: 2', `Line 2 of ${file} is not valid YAML`],
    ['port: 1\nallowedHosts: *.example', `Line 2 of ${file} has a value that starts with *`],
    ['port: 1\nhost:\u00a0localhost', `Line 2 of ${file} has a no-break space`],
    ['port=1', 'holds no settings'],
    [Buffer.from('port: 1\ndata: /Übertragung', 'latin1'), `Line 2 of ${file} is not UTF-8`],
  ])('is refused with the reason: %j', (content, message) => {
    expect(() => loadFile(content)).toThrow(message);
  });

  it('must exist once it is named', () => {
    expect(() => load({ flags: { config: 'none.yaml' } })).toThrow('/home/ann/none.yaml, named by --config, does not');
  });
});

describe('transformations in the file', () => {
  const entry = { transformedProfile: 'DASH_AVC_MP4', bitrate: 900, width: 640, height: 360 };
  const loadEntries = (...transformations: unknown[]) =>
    loadFile(JSON.stringify({ transformations })).settings.transformations;

  it('reads entries with and without the optional fields', () => {
    const full = { ...entry, id: 1000, sourceProfile: 'MPEG_TS_HD_NA_ISO', width: 3840, height: 2160 };
    expect(loadEntries(entry, { ...full, progressive: true })).toStrictEqual([entry, full]);
  });

  it.each([
    [{ progressive: false }, /"progressive" in entry 2 of .* give true/],
    [{ width: 641 }, /"width" in entry 2 of .* an even number from 64 to 3840/],
    [{ height: 2162 }, /"height" in entry 2 of .* an even number from 64 to 2160/],
    [{ id: 999 }, /"id" in entry 2 of .* from 1000/],
    [{ transformedProfile: 'DTCP_AVC' }, /"transformedProfile" in entry 2 of .* one of .*DASH_AVC_MP4/],
    [{ sourceProfile: 'DASH_AVC_MP4' }, /"sourceProfile" in entry 2 of .* one of .*MPEG_TS_NA_ISO/],
    [{ bitrate: undefined }, /entry 2 of .* lacks "bitrate": .* kb\/s/],
    [{ fps: 25 }, /"fps" in entry 2 of .* is unknown/],
    [{}, /Entries 1 and 2 of .* are the same/],
  ])('refuses %j', (change, message) => {
    expect(() => loadEntries(entry, { ...entry, ...change })).toThrow(message);
  });

  it('refuses an id that is used twice', () => {
    expect(() => loadEntries({ ...entry, id: 1001 }, { ...entry, id: 1001, width: 64 })).toThrow(
      'both have the id 1001',
    );
  });
});
