import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { readFragment } from '../../../src/formats/mp4/fragment.js';
import { fetchBytes } from '../../support/checker/fetch.js';
import { SMALL, tracks, withVideo } from '../../support/recordings/formats.js';
import { makeRecording, writeRecording } from '../../support/recordings/make.js';
import { outcome, textOf } from '../../support/requests.js';
import { startServer } from '../../support/server.js';
import { tempFolder } from '../../support/temp.js';
import { isAlive, serveThroughWrapper } from '../../support/wrapped-ffmpeg.js';

/** Long and rich enough that an encoder cannot finish it into its pipe, and so stays alive. */
const LONG = { ...withVideo(SMALL, { noisy: true }), audio: tracks('mp2', 'eng', 'deu'), toSec: 60 };
let original: string;

beforeAll(async () => {
  original = await writeRecording(tempFolder(), 'long.ts', LONG);
});

const setUp = (options = {}) => serveThroughWrapper(original, options);

describe('encoders', () => {
  it('are shared by viewers and by protocols, and end after their viewers have left', async () => {
    const { server, stream, video, runs, fed } = await setUp();
    const smooth = `${stream}/smooth.ism/QualityLevels(800000)/Fragments(video=${3 * 2 * 240_000})`;
    const paths = [`${video}/3.m4s`, `${video}/3.ts`, `${video}/3.ts`, smooth, `${stream}/audio2/3.m4s`];
    expect(new Set(await Promise.all(paths.map((path) => outcome(server, path))))).toEqual(new Set(['200']));
    expect(await outcome(server, `${video}/4.ts`)).toBe('200');
    // For each of the three tracks, a sprint and the steady run that follows it.
    expect(fed()).toHaveLength(6);
    expect(runs().some(isAlive)).toBe(true);
    await expect.poll(() => runs().filter(isAlive)).toEqual([]);
  });

  it('never exceed their cap, and everyone is served all the same', async () => {
    const { server, tools, video, runs } = await setUp({ args: ['--max-encoders', '1'] });
    const outcomes = await Promise.all([2, 25].map((index) => outcome(server, `${video}/${index}.ts`)));
    expect(outcomes).toEqual(['200', '200']);
    expect(runs().length).toBeGreaterThanOrEqual(6);
    expect(existsSync(join(tools, 'overlaps'))).toBe(false);
  });

  it.each(['SIGTERM', 'SIGKILL'])('do not outlive a server that gets %s', async (signal) => {
    const { server, video, runs } = await setUp();
    await outcome(server, `${video}/0.ts`);
    // Three that read ahead, and one each for picture and sound that stand by.
    await expect.poll(() => runs().filter(isAlive)).toHaveLength(5);
    await server.stop(signal);
    await expect.poll(() => runs().filter(isAlive)).toEqual([]);
  });

  it('stand by once a playlist is loaded, so that a seek starts none, but not for HEAD', async () => {
    const { server, stream, video, runs, fed } = await setUp();
    await outcome(server, `${stream}/audio1/index.m3u8`, { method: 'HEAD' });
    await outcome(server, `${video}/index.m3u8`);
    await expect.poll(runs).toHaveLength(1);
    expect(fed()).toEqual([]);
    expect(await outcome(server, `${video}/20.m4s`)).toBe('200');
    expect(fed()[0]).toBe(runs()[0]);
  });

  it('that are all in use give a new viewer 503 with Retry-After, and carry on for the old one', async () => {
    const mischief = 'until [ -e open ]; do sleep 0.1; done';
    const { server, tools, video, runs } = await setUp({ args: ['--max-encoders', '2'], mischief });
    const from = (device) => ({ headers: { 'user-agent': device } });
    const watching = outcome(server, `${video}/0.m4s`, from('tv'));
    await expect.poll(runs).toHaveLength(1);
    const refused = await fetch(`${server.url}${video}/20.m4s`, from('phone'));
    expect([refused.status, refused.headers.get('retry-after')]).toEqual([503, '2']);
    expect((await refused.json()).code).toBe('ENCODERS_BUSY');
    writeFileSync(join(tools, 'open'), '');
    expect(await watching).toBe('200');
  });

  it('get one more try after a crash', async () => {
    const { server, video, runs } = await setUp({ mischief: '[ -e crashed ] || { touch crashed; kill -9 $$; }' });
    expect(await outcome(server, `${video}/5.m4s`)).toBe('200');
    await expect.poll(() => server.log).toContain('SIGKILL');
    expect(isAlive(runs()[0])).toBe(false);
  });

  it.each([
    ['die', 'exit 1'],
    ['hang', 'exec sleep 600'],
  ])('that %s twice give a 502 and their last words, and leave nothing behind', async (_, ending) => {
    const mischief = `[ -e mended ] || { echo "out of cheese" >&2; ${ending}; }`;
    const { server, tools, video, runs, cached } = await setUp({ mischief, args: ['--encoder-timeout-seconds', '3'] });
    expect(await outcome(server, `${video}/5.m4s`)).toBe('502 ENCODER_FAILED');
    await expect.poll(() => server.log).toContain('out of cheese');
    expect([runs().length, runs().filter(isAlive), cached()]).toEqual([2, [], []]);
    writeFileSync(join(tools, 'mended'), '');
    expect(await outcome(server, `${video}/5.m4s`)).toBe('200');
  });
});

describe('the first segment after a seek', () => {
  /** Lets out the first `bytes` of what ffmpeg writes, and then does `then`. */
  const stalling = (bytes, then) => `real "$@" | { dd bs=1 count=${bytes} 2>/dev/null; ${then}; }; exit`;
  const moofsIn = (bytes) => bytes.toString('latin1').split('moof').length - 1;

  it('starts to arrive before it is whole, and is then the same for everyone', async () => {
    const mischief = stalling(120_000, 'until [ -e open ]; do sleep 0.1; done; cat');
    const { server, tools, stream, video } = await setUp({ mischief });
    const response = await fetch(`${server.url}${video}/29.m4s`);
    expect([response.status, response.headers.get('content-type')]).toEqual([200, 'video/mp4']);
    writeFileSync(join(tools, 'open'), '');
    const chunked = Buffer.from(await response.arrayBuffer());
    expect(moofsIn(chunked)).toBeGreaterThan(3);
    expect((await fetchBytes(`${server.url}${video}/29.m4s`)).equals(chunked)).toBe(true);
    const smooth = await fetchBytes(
      `${server.url}${stream}/smooth.ism/QualityLevels(800000)/Fragments(video=${58 * 240_000})`,
    );
    expect(moofsIn(smooth)).toBe(1);
    expect(readFragment(smooth)).toEqual(readFragment(chunked));
  });

  it('breaks off if its encoder dies halfway, and is not kept', async () => {
    const mischief = `[ -e mended ] || { ${stalling(120_000, 'touch mended; exit 1')}; }`;
    const { server, video } = await setUp({ mischief });
    await expect(fetchBytes(`${server.url}${video}/29.m4s`)).rejects.toThrow('terminated');
    expect(readFragment(await fetchBytes(`${server.url}${video}/29.m4s`)).samples).toHaveLength(50);
  });
});

describe('the cache', () => {
  it('keeps to --cache-size while a recording is played', async () => {
    const { server, video, cached } = await setUp({ args: ['--cache-size', '1MB'] });
    let served = 0;
    for (let index = 0; index < 30; index++) {
      served += (await (await fetch(`${server.url}${video}/${index}.ts`)).arrayBuffer()).byteLength;
      expect(cached().reduce((sum, size) => sum + size, 0)).toBeLessThanOrEqual(2 ** 20);
    }
    expect(served).toBeGreaterThan(2 * 2 ** 20);
  });

  it('lasts over a restart, but not over a change of settings', async () => {
    const { server, options, video, fed, cached } = await setUp();
    const [query] = /\?v=\w+/.exec(await textOf(server, `${video}/index.m3u8`));
    await outcome(server, `${video}/29.m4s`);
    await server.stop();
    const again = await startServer({ ...options, data: server.dataDir });
    expect(await outcome(again, `${video}/29.m4s${query}`)).toBe('200');
    expect(fed()).toHaveLength(1);
    await again.stop();
    const changed = await startServer({
      ...options,
      args: [...options.args, '--segment-seconds', '6'],
      data: server.dataDir,
    });
    expect(cached()).toEqual([]);
    expect(await outcome(changed, `${video}/0.m4s${query}`)).toBe('404 STREAM_CHANGED');
  });

  it('drops a replaced file, even before the next scan', async () => {
    const { server, folder, video, cached } = await setUp();
    const [query] = /\?v=\w+/.exec(await textOf(server, `${video}/index.m3u8`));
    await outcome(server, `${video}/29.m4s`);
    expect(cached()).toHaveLength(1);
    writeFileSync(join(folder, 'long.ts'), await makeRecording({ ...SMALL, toSec: 3 }));
    expect(await outcome(server, `${video}/0.m4s${query}`)).toBe('404 STREAM_CHANGED');
    expect(await outcome(server, `${video}/29.m4s`)).toBe('404 SEGMENT_OUT_OF_RANGE');
    await expect.poll(cached).toEqual([]);
  });
});
