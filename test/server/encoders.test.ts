import { copyFileSync, existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { findProgram } from '../support/programs.js';
import { SMALL, tracks, withVideo } from '../support/recordings/formats.js';
import { makeRecording, writeRecording } from '../support/recordings/make.js';
import { startServer } from '../support/server.js';
import { tempFolder } from '../support/temp.js';
import { outcome, textOf } from './requests.js';

/** Long and rich enough that an encoder cannot finish it into its pipe, and so stays alive. */
const LONG = { ...withVideo(SMALL, { noisy: true }), audio: tracks('mp2', 'eng', 'deu'), toSec: 60 };
let original: string;

beforeAll(async () => {
  original = await writeRecording(tempFolder(), 'long.ts', LONG);
});

function isAlive(pid: number): boolean {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

/** A server whose ffmpeg notes each encoder run, and then does `mischief` before it becomes the real one. */
async function setUp({ mischief = '', args = [] } = {}) {
  const [folder, tools] = [tempFolder(), tempFolder()];
  const [program, noted] = [join(tools, 'ffmpeg'), join(tools, 'runs')];
  const script = [
    '#!/bin/sh',
    `cd '${tools}'`,
    'case "$*" in *pipe:0*)',
    '  for pid in $(cat runs 2>/dev/null); do [ -d /proc/$pid ] && echo $pid >> overlaps; done',
    '  echo $$ >> runs',
    `  ${mischief}`,
    'esac',
    `exec '${findProgram('ffmpeg')}' "$@"`,
  ];
  writeFileSync(program, script.join('\n'), { mode: 0o755 });
  copyFileSync(original, join(folder, 'long.ts'));
  const options = { folders: [folder], args: ['--ffmpeg', program, ...args] };
  const server = await startServer(options);
  const stream = `/stream/${(await server.item('long.ts')).id}`;
  const video = `${stream}/${/^(\d+p)\//m.exec(await textOf(server, `${stream}/master.m3u8`))[1]}`;
  const runs = () => (existsSync(noted) ? readFileSync(noted, 'utf8').trim().split('\n').map(Number) : []);
  const cached = () =>
    readdirSync(join(server.dataDir, 'cache'), { recursive: true })
      .map((name) => statSync(join(server.dataDir, 'cache', name), { throwIfNoEntry: false }))
      .flatMap((stats) => (stats?.isFile() ? stats.size : []));
  return { folder, tools, options, server, stream, video, runs, cached };
}

describe('encoders', () => {
  it('are shared by viewers and by protocols, and end after their viewers have left', async () => {
    const { server, stream, video, runs } = await setUp();
    const smooth = `${stream}/smooth.ism/QualityLevels(800000)/Fragments(video=${3 * 2 * 240_000})`;
    const paths = [`${video}/3.m4s`, `${video}/3.ts`, `${video}/3.ts`, smooth, `${stream}/audio2/3.m4s`];
    expect(new Set(await Promise.all(paths.map((path) => outcome(server, path))))).toEqual(new Set(['200']));
    expect(await outcome(server, `${video}/4.ts`)).toBe('200');
    expect(runs()).toHaveLength(3);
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
    expect(runs().some(isAlive)).toBe(true);
    await server.stop(signal);
    await expect.poll(() => runs().filter(isAlive)).toEqual([]);
  });

  it('get one more try after a crash', async () => {
    const { server, video, runs } = await setUp({ mischief: '[ -e crashed ] || { touch crashed; kill -9 $$; }' });
    expect(await outcome(server, `${video}/5.m4s`)).toBe('200');
    expect(runs()).toHaveLength(2);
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
    const { server, options, video, runs, cached } = await setUp();
    const [query] = /\?v=\w+/.exec(await textOf(server, `${video}/index.m3u8`));
    await outcome(server, `${video}/29.m4s`);
    await server.stop();
    const again = await startServer({ ...options, data: server.dataDir });
    expect(await outcome(again, `${video}/29.m4s${query}`)).toBe('200');
    expect(runs()).toHaveLength(1);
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
