import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, it, onTestFinished } from 'vitest';
import { sourceOpener } from '../../../src/live/sources/open-source.js';

/** Resolves when the next response that this process receives has lost its connection. */
function nextResponseCloses(): Promise<void> {
  return new Promise((resolve) => {
    const onResponse = ({ response }) => response.once('close', resolve);
    subscribe('http.client.response.finish', onResponse);
    onTestFinished(() => void unsubscribe('http.client.response.finish', onResponse));
  });
}

it('gives all that a source had sent before its connection broke, also to a reader that was busy', async () => {
  const server = createServer((_, response) => response.write(Buffer.alloc(188, 0x47)));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const requested = once(server, 'request');
  const broken = nextResponseCloses();
  const address = { url: `http://127.0.0.1:${server.address().port}/` };
  const { chunks } = sourceOpener(undefined, undefined)(address, new AbortController().signal);
  let receivedBytes = 0;
  async function read() {
    for await (const { length } of chunks) {
      if ((receivedBytes += length) > 188) continue;
      const [, response] = await requested;
      response.write(Buffer.alloc(5 * 188, 0x47), () => response.destroy());
      await broken;
    }
  }
  await expect(read()).rejects.toThrow('aborted');
  expect(receivedBytes).toBe(6 * 188);
});
