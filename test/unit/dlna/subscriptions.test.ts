import { once } from 'node:events';
import { createServer } from 'node:http';
import { describe, expect, it, onTestFinished } from 'vitest';
import { REGISTRAR } from '../../../src/dlna/upnp/registrar.js';
import {
  MAX_SUBSCRIPTIONS,
  MAX_SUBSCRIPTIONS_PER_ADDRESS,
  Subscriptions,
} from '../../../src/dlna/upnp/subscriptions.js';
import { fakeClock } from '../../support/fake-clock.js';

function setUp() {
  const clock = fakeClock();
  const subscriptions = new Subscriptions(clock);
  onTestFinished(() => subscriptions.close());
  const subscribe = (address = '127.0.0.1', callback = `<http://${address}:1/>`) =>
    subscriptions.subscribe(REGISTRAR, address, callback, 'Second-60');
  const renew = (sid: string, address = '127.0.0.1') => subscriptions.renew(REGISTRAR, address, sid, 'Second-60');
  return { clock, subscriptions, subscribe, renew };
}

async function listen(answer) {
  const heard = [];
  const server = createServer((request, response) => {
    heard.push(`${request.url} ${request.headers.seq}`);
    return answer(request, response);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.closeAllConnections();
    return void server.close();
  });
  return { heard, url: `http://127.0.0.1:${server.address().port}` };
}

describe('a subscription', () => {
  it.each([
    '<http://127.0.0.2/>',
    '<http://localhost/>',
    '<https://127.0.0.1/>',
    '<http://127.0.0.1@127.0.0.2/>',
    '<http://127.0.0.1/><http://127.0.0.2/>',
    'http://127.0.0.1/',
    '<>',
  ])('is refused the callback %s', (callback) => {
    expect(() => setUp().subscribe('127.0.0.1', callback)).toThrow(/own address/);
  });

  it('ends unless its own subscriber renews it in time', async () => {
    const { clock, subscribe, renew } = setUp();
    const { sid } = subscribe();
    await clock.advance(59_000);
    expect(() => renew(sid, '127.0.0.2')).toThrow(/unknown/);
    expect(renew(sid)).toEqual({ sid, lifeSec: 60 });
    await clock.advance(60_000);
    expect(() => renew(sid)).toThrow(/expired/);
  });

  it("takes the place of its address's oldest past that address's share, and is refused past the total", () => {
    const { subscribe, renew } = setUp();
    const [oldest, next] = Array.from({ length: MAX_SUBSCRIPTIONS_PER_ADDRESS + 1 }, () => subscribe());
    expect(() => renew(oldest.sid)).toThrow(/unknown/);
    expect(renew(next.sid).sid).toBe(next.sid);
    for (let n = MAX_SUBSCRIPTIONS_PER_ADDRESS; n < MAX_SUBSCRIPTIONS; n++) subscribe(`127.0.1.${n}`);
    expect(() => subscribe('127.0.2.1')).toThrow(/256 subscriptions/);
  });

  it('gets its events in order, at the first callback that takes them, and follows no redirect', async () => {
    const { subscriptions, subscribe } = setUp();
    const { heard, url } = await listen((request, response) =>
      response.writeHead(request.url === '/b' ? 200 : 307, { Location: '/elsewhere' }).end(),
    );
    const lease = subscribe('127.0.0.1', `<${url}/a><${url}/b><${url}/c>`);
    subscriptions.publish(REGISTRAR, { Count: 1 });
    lease.start();
    await expect.poll(() => heard).toEqual(['/a 0', '/b 0', '/a 1', '/b 1']);
  });

  it('piles up only a few events for a player that does not answer', async () => {
    const { clock, subscriptions, subscribe } = setUp();
    const { heard, url } = await listen((request, response) => request.headers.seq !== '0' && response.end());
    subscribe('127.0.0.1', `<${url}/>`).start();
    await expect.poll(() => heard).toEqual(['/ 0']);
    for (let n = 1; n <= 100; n++) subscriptions.publish(REGISTRAR, { Count: n });
    await clock.advance(5000);
    await expect.poll(() => heard.join()).toBe('/ 0,/ 93,/ 94,/ 95,/ 96,/ 97,/ 98,/ 99,/ 100');
  });
});
