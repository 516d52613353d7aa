import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { identifyClient, isLocalAddress, parseAddressRanges, type Headers } from '../../../src/access/client.js';

const proxies = parseAddressRanges(['127.0.0.1', '172.18.0.0/16', 'fd00::/64']);

describe('local addresses', () => {
  it.each([
    '127.0.0.1',
    '::1',
    '10.1.2.3',
    '172.31.0.1',
    '192.168.1.9',
    '::ffff:192.168.1.9',
    'fd12::1',
    'fe80::1%eth0',
  ])('include %s', (address) => expect(isLocalAddress(address)).toBe(true));

  it.each(['203.0.113.5', '::ffff:203.0.113.5', '172.32.0.1', '100.64.0.1', '2001:db8::1', '127.1', '', undefined])(
    'exclude %s',
    (address) => expect(isLocalAddress(address)).toBe(false),
  );
});

describe('a forwarded request', () => {
  it.each(['forwarded', 'via', 'x-forwarded-for', 'x-forwarded-host', 'x-forwarded-proto', 'x-real-ip'])(
    'is not local when %s comes from an unknown proxy',
    (name) => {
      expect(identifyClient('192.168.1.2', { [name]: '192.168.1.9' }, proxies)).toEqual({
        isForwarded: true,
        isLocal: false,
        viaUnknownProxy: true,
        forwardedHost: undefined,
        usesHttps: false,
        prefix: '',
      });
    },
  );

  it.each<[string, Headers, boolean]>([
    ['a local client', { 'x-forwarded-for': '192.168.1.9' }, true],
    ['a local client with a port', { 'x-forwarded-for': '192.168.1.9:5000' }, true],
    ['a local client in Forwarded', { forwarded: 'proto=https;For="[fd12::1]:5000"' }, true],
    ['a local client behind a second trusted proxy', { 'x-forwarded-for': '192.168.1.9, 172.18.0.4' }, true],
    ['a remote client', { 'x-real-ip': '203.0.113.5' }, false],
    ['a remote client that claims a local address', { 'x-forwarded-for': '192.168.1.9, 203.0.113.5' }, false],
    ['headers that disagree', { 'x-forwarded-for': '192.168.1.9', 'x-real-ip': '203.0.113.5' }, false],
    ['an unknown proxy on the way', { 'x-forwarded-for': '192.168.1.9, 192.168.1.2' }, false],
    ['a hidden client', { forwarded: 'for=unknown' }, false],
    ['no client', { 'x-forwarded-proto': 'https' }, false],
  ])('is judged by what a trusted proxy reports: %s', (_name, headers, isLocal) => {
    expect(identifyClient('::ffff:127.0.0.1', headers, proxies).isLocal).toBe(isLocal);
  });

  it('stays remote whatever the client writes before the address that the proxy appends', () => {
    const claim = fc.oneof(fc.string(), fc.ipV4(), fc.ipV6(), fc.constantFrom('127.0.0.1', '[::1]', 'for="10.0.0.1'));
    fc.assert(
      fc.property(fc.array(claim), claim, (claims, forwarded) => {
        const headers = { 'x-forwarded-for': [...claims, '203.0.113.5'].join(','), forwarded };
        expect(identifyClient('127.0.0.1', headers, proxies).isLocal).toBe(false);
      }),
      { seed: 1 },
    );
  });
});
