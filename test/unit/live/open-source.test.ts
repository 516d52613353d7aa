import { once } from 'node:events';
import { createServer } from 'node:http';
import { setTimeout as pause } from 'node:timers/promises';
import { expect, it, onTestFinished } from 'vitest';
import { sourceOpener } from '../../../src/live/sources/open-source.js';

it('gives all that a source had sent before its connection broke, also to a reader that was busy', async () => {
  const server = createServer((_, response) => response.write(Buffer.alloc(188, 0x47)));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const requested = once(server, 'request');
  const address = { url: `http://127.0.0.1:${server.address().port}/` };
  const { chunks } = sourceOpener(undefined, undefined)(address, new AbortController().signal);
  let receivedBytes = 0;
  async function read() {
    for await (const { length } of chunks) {
      if ((receivedBytes += length) > 188) continue;
      const [, response] = await requested;
      response.write(Buffer.alloc(5 * 188, 0x47), () => response.destroy());
      await once(response, 'close').then(() => pause(100));
    }
  }
  await expect(read()).rejects.toThrow('aborted');
  expect(receivedBytes).toBe(6 * 188);
});
