import { chmodSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { checkStream } from '../../support/checker/check-stream.js';
import { truthOf } from '../../support/checker/truth.js';
import { SMALL, withVideo } from '../../support/recordings/formats.js';
import { writeRecording } from '../../support/recordings/make.js';
import { outcome, put, textOf } from '../../support/requests.js';
import { startServer } from '../../support/server.js';
import { tempFolder } from '../../support/temp.js';
import { serveThroughWrapper } from '../../support/wrapped-ffmpeg.js';

const SPEC = { ...withVideo(SMALL, { width: 854, height: 480 }), toSec: 13 };
let recording: string;

beforeAll(async () => {
  recording = await writeRecording(tempFolder(), 'long.ts', SPEC);
});

describe('a hardware encoder', () => {
  /** Stands in for the device with x264 at other settings, and so with another SPS. It fails once `broken` exists. */
  const fakeNvenc = (x264Parameters = 'stitchable=1:scenecut=0') => `
    case "$*" in *h264_nvenc*)
      [ -e broken ] && { echo "the device has gone" >&2; exit 1; }
      set -- "\${@/#h264_nvenc/libx264}"; set -- "\${@/#-rc/-x264-params}"; set -- "\${@/#vbr/${x264Parameters}}"
      echo >> hardware
    esac`;
  const setUp = (prelude: string) => serveThroughWrapper(recording, { prelude, args: ['--encoder', 'nvenc'] });

  it('is used once it passes its trial, and gives way to x264 under a new generation when it fails', async () => {
    const { server, tools, stream, video } = await setUp(fakeNvenc());
    await expect.poll(() => server.log).toContain('Video is encoded with nvenc');
    const hardwareRuns = () => readFileSync(join(tools, 'hardware')).length;
    const generation = async () => /\?v=\w+/.exec(await textOf(server, `${stream}/master.m3u8`))[0];
    const trials = hardwareRuns();
    const first = await generation();
    expect(await outcome(server, `${video}/6.m4s${first}`)).toBe('200');
    expect(hardwareRuns()).toBeGreaterThan(trials);

    writeFileSync(join(tools, 'broken'), '');
    expect(await outcome(server, `${stream}/480p/0.m4s${first}`)).toBe('404 STREAM_CHANGED');
    await expect.poll(() => server.log).toMatch(/now encoded with x264.*the device has gone/);
    expect(await generation()).not.toBe(first);
    expect((await checkStream(`${server.url}${stream}/master.m3u8`, truthOf(SPEC))).faults).toEqual([]);
  });

  it('is not given up for a recording that cannot be read', async () => {
    const wrapper = process.getuid() === 0 ? ['setpriv', '--bounding-set=-dac_override,-dac_read_search'] : [];
    const options = { prelude: fakeNvenc(), args: ['--encoder', 'nvenc'], wrapper };
    const { server, folder, stream, video } = await serveThroughWrapper(recording, options);
    const [generation] = /\?v=\w+/.exec(await textOf(server, `${stream}/master.m3u8`));
    chmodSync(join(folder, 'long.ts'), 0);
    expect(await outcome(server, `${video}/6.m4s${generation}`)).toBe('503 ITEM_OFFLINE');
    expect(await outcome(server, `${stream.replace('/stream/', '/api/items/')}/poster.jpg`)).toBe('503 ITEM_OFFLINE');
    chmodSync(join(folder, 'long.ts'), 0o644);
    await expect.poll(() => outcome(server, `${video}/6.m4s${generation}`)).toBe('200');
  });

  it.each([
    ['cannot be opened', `touch broken; ${fakeNvenc()}`, 'the device has gone'],
    ['changes its SPS from run to run', fakeNvenc('ref=$(cat hardware 2>/dev/null | wc -l | tr 01 15)'), 'same SPS'],
  ])('that %s is passed over, with the reason in the log', async (_, prelude, reason) => {
    const { server, video } = await setUp(prelude);
    await expect.poll(() => server.log).toMatch(new RegExp(`nvenc failed its trial encode.*${reason}`));
    expect(await outcome(server, `${video}/6.m4s`)).toBe('200');
  });
});

describe('a slow machine', () => {
  it('is measured once, and offers only what it can sustain unless it is told otherwise', async () => {
    const { server, options, stream } = await serveThroughWrapper(recording, { args: ['--renditions', 'sustained'] });
    const offered = async (by, manifest = 'master.m3u8') => [
      ...new Set((await textOf(by, `${stream}/${manifest}`)).match(/\b\d+p\b|(?<=MaxHeight=")\d+/g)),
    ];
    const restart = (...args) => startServer({ ...options, args: [...options.args, ...args], data: server.dataDir });
    await server.stop();
    const path = join(server.dataDir, 'speed.json');
    const [[key, measured]] = Object.entries(JSON.parse(readFileSync(path, 'utf8')));
    expect(measured).toBeGreaterThan(0);

    writeFileSync(path, JSON.stringify({ [key]: 1e9 }));
    const fast = await restart();
    expect(await offered(fast)).toEqual(['360p', '480p']);
    await fast.stop();

    writeFileSync(path, JSON.stringify({ [key]: 1e6 / availableParallelism() }));
    const slow = await restart();
    for (const manifest of ['master.m3u8', 'ts.m3u8', 'manifest.mpd', 'ts.mpd']) {
      expect(await offered(slow, manifest), manifest).toEqual(['360p']);
    }
    expect(await offered(slow, 'smooth.ism/Manifest')).toEqual(['360']);
    expect(await outcome(slow, `${stream}/480p/6.m4s`)).toBe('200');
    await slow.stop();
    expect(await offered(await restart('--renditions', 'all'))).toEqual(['360p', '480p']);
  });
});

describe('idle time', () => {
  it('is used to encode the opening, and then the resume point, so that they play with no encoder', async () => {
    const wrapped = await serveThroughWrapper(recording, { args: ['--prepared-items', '2'] });
    const { server, tools, id, stream, fed, cached } = wrapped;
    const paths = (index) => ['360p', '480p', 'audio1'].map((name) => `${stream}/${name}/${index}.m4s`);
    await expect.poll(cached).toHaveLength(6);
    await put(server, `/api/items/${id}/position`, { positionSec: 9 });
    await expect.poll(cached).toHaveLength(15);
    await server.stop();

    const again = await startServer({ ...wrapped.options, data: server.dataDir });
    const fedBefore = fed().length;
    writeFileSync(join(tools, 'ffmpeg'), '#!/bin/sh\nexit 1');
    for (const path of [`${stream}/480p/init.mp4`, `${stream}/360p/1.ts`, ...paths(0), ...paths(4)]) {
      expect(await outcome(again, path), path).toBe('200');
    }
    expect(fed()).toHaveLength(fedBefore);
  });
});
