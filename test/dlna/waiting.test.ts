import { once } from 'node:events';
import { appendFileSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { describe, expect, it } from 'vitest';
import { contentFaults } from '../support/checker/check-stream.js';
import { decodeFile } from '../support/checker/decode.js';
import { truthOf } from '../support/checker/truth.js';
import { heldClock } from '../support/held-clock.js';
import { waitFor } from '../support/poll.js';
import { SMALL, tracks } from '../support/recordings/formats.js';
import { makeRecording, writeRecording } from '../support/recordings/make.js';
import { startServer } from '../support/server.js';
import { tempFolder } from '../support/temp.js';
import { isAlive, serveThroughWrapper } from '../support/wrapped-ffmpeg.js';
import { controlPoint, send } from './control-point.js';

async function faultsOf(body: Buffer, spec) {
  const path = join(tempFolder(), 'played.ts');
  writeFileSync(path, body);
  return [...contentFaults(await decodeFile(path), truthOf(spec))];
}

describe.concurrent('a TV', () => {
  it('starts no encoder with HEAD, holds none while it is paused, and then plays on', async () => {
    // With three surround tracks, the stream is longer than the sockets' buffers.
    const spec = {
      ...SMALL,
      audio: tracks('ac3', 'eng', 'deu', 'fra').map((track) => ({ ...track, channels: 6 })),
      toSec: 60,
    };
    const { server, id, runs, cached } = await serveThroughWrapper(await writeRecording(tempFolder(), 'long.ts', spec));
    const { resources } = await controlPoint(server).describe(id);
    for (const { url } of resources) expect((await send(url, {}, 'HEAD')).status).toBe(200);
    const { url } = resources.find(({ profile }) => profile === 'AVC_TS_NA_ISO');
    expect(
      (await send(url, { 'TimeSeekRange.dlna.org': 'npt=9-', 'PlaySpeed.dlna.org': 'speed=2' }, 'HEAD')).status,
    ).toBe(200);
    expect(runs()).toEqual([]);

    const [response] = await once(get(url), 'response');
    await waitFor('the encoders to end', () => runs().length > 0 && !runs().some(isAlive));
    expect(cached().length).toBeLessThan(4 * (spec.toSec / 2));
    expect(await faultsOf(await buffer(response), spec)).toEqual([]);
  });

  it('plays a growing recording to its end, natively and transformed', async () => {
    const folder = tempFolder('library');
    const bytes = await makeRecording(SMALL);
    const path = join(folder, 'growing.ts');
    const part = (n: number) =>
      bytes.subarray(Math.floor((n * bytes.length) / 4), Math.floor(((n + 1) * bytes.length) / 4));
    writeFileSync(path, part(0));
    const clock = heldClock();
    const server = await startServer({ folders: [folder], clock });
    await server.item('growing.ts');
    appendFileSync(path, part(1));
    const { id } = await server.item('growing.ts', 'growing');
    const [native, long, , transformed] = (await controlPoint(server).describe(id)).resources;
    expect(native).not.toHaveProperty('size');
    for (const { features } of [native, transformed]) expect(features).toMatch(/OP=10;.*FLAGS=05700000/);
    const responses = [native, long].map(async ({ url }) => (await once(get(url), 'response'))[0]);
    const bodies = [...(await Promise.all(responses)).map(buffer), send(transformed.url).then(({ body }) => body)];
    appendFileSync(path, Buffer.concat([part(2), part(3)]));
    await clock.passUntil('its end', async () => (await server.items())[0].state !== 'growing');
    const [nativeBody, longBody, transformedBody] = await Promise.all(bodies);
    expect([nativeBody.equals(bytes), longBody.length]).toEqual([true, (bytes.length / 188) * 192]);
    expect(await faultsOf(transformedBody, SMALL)).toEqual([]);
  });
});
