import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { KNOWN_DEVICES, quirksOf } from '../../../src/dlna/devices.js';
import { chooseLinks, looksBridged } from '../../../src/dlna/ssdp/interfaces.js';
import { DEVICE_KEYS, devices } from '../../../src/settings/devices.js';

const source = { label: '"devices"', baseDir: '/' };

describe("a player's quirks", () => {
  it("come from the user's rules first, by name or by address, and then from the built-in ones", () => {
    const rules = devices.read(
      [
        { match: '192.168.1.5', 'time-seek': 'no' },
        { match: ['samsung'], timeSeek: 'yes', bookmarks: 'None' },
      ],
      source,
    );
    const names = 'DLNADOC/1.50 SEC_HHP_[TV] Samsung Q7 Series (49)/1.0';
    expect(quirksOf({ address: '192.168.1.50', names }, [])).toMatchObject({
      bookmarks: 'milliseconds',
      interactiveVideo: true,
    });
    expect(quirksOf({ address: '192.168.1.50', names }, rules)).toMatchObject({ timeSeek: true, bookmarks: 'none' });
    expect(quirksOf({ address: '192.168.1.5', names }, rules)).toMatchObject({
      timeSeek: false,
      interactiveVideo: true,
    });
  });

  it.each([
    [[{ timeSeek: 'off' }], /entry 1 of "devices" lacks "match"/],
    [[{ match: 'TV', timeSeek: 'maybe' }], /"timeSeek" in entry 1 .* give on or off/],
    [[{ match: 'TV', seek: 'off' }], /"seek" .* is unknown/],
    [{ match: 'TV' }, /give a list/],
  ])('are refused as %j', (raw, message) => {
    expect(() => devices.read(raw, source)).toThrow(message);
  });

  it('are all in the manual', () => {
    const manual = readFileSync(new URL('../../../docs/reference/dlna.md', import.meta.url), 'utf8');
    expect(
      [...DEVICE_KEYS, ...KNOWN_DEVICES.flatMap(({ match }) => match)].filter(
        (name) => !manual.includes(`\`${name}\``),
      ),
    ).toEqual([]);
  });
});

describe('the interfaces for discovery', () => {
  const at = (cidr: string) => ({
    address: cidr.split('/')[0],
    cidr,
    family: cidr.includes(':') ? 'IPv6' : 'IPv4',
    internal: cidr.startsWith('127'),
  });
  const all = {
    lo: [at('127.0.0.1/8')],
    eth0: [at('192.168.1.2/24'), at('fd00::2/64')],
    docker0: [at('172.17.0.1/16')],
    wan: [at('203.0.113.7/24')],
  };
  const chosen = (host: string, names = []) => chooseLinks(all, { host, names });

  it.each([
    ['::', [], ['192.168.1.2', '172.17.0.1']],
    ['0.0.0.0', ['eth0', 'wan'], ['192.168.1.2']],
    ['127.0.0.1', [], ['127.0.0.1']],
    ['192.168.1.2', ['docker0'], []],
    ['fd00::2', [], []],
  ])('on %s, limited to %j, are %j', (host, names, addresses) => {
    expect(chosen(host, names).map(({ address }) => address)).toEqual(addresses);
  });

  it("look like a container's only if there is no other", () => {
    expect([looksBridged(chosen('::')), looksBridged(chosen('::', ['docker0']))]).toEqual([false, true]);
  });
});
