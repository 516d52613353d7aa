import { EventEmitter } from 'node:events';
import { expect, it } from 'vitest';
import { viewerOf } from '../../../src/http/replies/replies.js';

it('names a viewer by their plain address on a socket that takes IPv4 and IPv6', () => {
  const request = { ip: '::ffff:192.168.1.5', socket: { remoteAddress: '::ffff:192.168.1.5' }, headers: {} };
  expect(viewerOf({ request, raw: new EventEmitter() }).address).toBe('192.168.1.5');
});
