import { appendFileSync, readFileSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { checkStream } from '../support/checker/check-stream.js';
import { truthOf } from '../support/checker/truth.js';
import { heldClock } from '../support/held-clock.js';
import { ffmpeg } from '../support/programs.js';
import { offsetAt } from '../support/recordings/damage.js';
import { SMALL } from '../support/recordings/formats.js';
import { makeRecording, words } from '../support/recordings/make.js';
import { outcome, put, textOf } from '../support/requests.js';
import { startServer } from '../support/server.js';
import { tempFolder } from '../support/temp.js';

const SPEC = { ...SMALL, toSec: 13 };
let whole: Buffer;

beforeAll(async () => {
  whole = await makeRecording(SPEC);
});

/** In the middle of a packet, as a writer's buffer would end. */
const cutAt = (seconds: number) => offsetAt(whole, seconds) + 100;
const segmentsIn = (playlist: string) => playlist.split('\n').filter((line) => /^\d/.test(line));

describe('a file that is still being written', () => {
  it('grows, offers only whole segments meanwhile, and ends with its right length and no trace of the waits', async () => {
    const path = join(tempFolder(), 'live.ts');
    writeFileSync(path, whole.subarray(0, cutAt(3)));
    const clock = heldClock();
    const server = await startServer({ folders: [join(path, '..')], clock });
    const stream = `/stream/${(await server.item('live.ts')).id}`;
    const video = `${stream}/${/^(\d+p)\//m.exec(await textOf(server, `${stream}/master.m3u8`))[1]}`;
    // So far it looks finished, and its short last segment gets cached.
    const [first, last] = segmentsIn(await textOf(server, `${video}/ts.m3u8`));
    expect(await outcome(server, `${video}/${last}`)).toBe('200');

    appendFileSync(path, whole.subarray(cutAt(3), cutAt(7.6)));
    const growing = await textOf(server, `${video}/ts.m3u8`);
    expect(growing).toContain('#EXT-X-PLAYLIST-TYPE:EVENT');
    expect(growing).not.toContain('#EXT-X-ENDLIST');
    expect(segmentsIn(growing).slice(0, 2)).toEqual([first, last]);
    expect(segmentsIn(growing)).toHaveLength(3);
    expect(await textOf(server, `${stream}/manifest.mpd`)).toContain('type="dynamic"');
    expect(await outcome(server, `${video}/3.ts`)).toBe('404 SEGMENT_OUT_OF_RANGE');
    for (const segment of segmentsIn(growing)) expect(await outcome(server, `${video}/${segment}`)).toBe('200');

    appendFileSync(path, whole.subarray(cutAt(7.6)));
    await clock.passUntil('its end', async () => (await server.items())[0].state !== 'growing');
    await expect.poll(() => server.items()).toMatchObject([{ state: 'ready', durationSec: 13 }]);
    expect((await checkStream(`${server.url}${stream}/ts.m3u8`, truthOf(SPEC))).faults).toEqual([]);
  });

  it('is taken in although it was empty at first, and keeps the id of the file that it is a move of', async () => {
    const from = join(tempFolder(), 'film.ts');
    const to = join(tempFolder(), 'moved.ts');
    writeFileSync(from, whole);
    writeFileSync(to, '');
    const server = await startServer({ folders: [join(from, '..'), join(to, '..')], clock: heldClock() });
    const { id } = await server.item('film.ts');
    await put(server, `/api/items/${id}/position`, { positionSec: 4 });
    appendFileSync(to, whole.subarray(0, cutAt(2)));
    await server.item('moved.ts');
    appendFileSync(to, whole.subarray(cutAt(2)));
    rmSync(from);
    await expect
      .poll(() => server.items())
      .toMatchObject([{ id, fileName: 'moved.ts', resumeSec: 4, durationSec: 13 }]);
  });
});

describe('a very large recording', () => {
  it('plays from beyond 4 GB', async () => {
    const path = join(tempFolder(), 'large.ts');
    const seam = offsetAt(whole, 6);
    writeFileSync(path, whole.subarray(0, seam));
    // A hole takes no room on the disk, and reads as junk.
    truncateSync(path, 2 ** 32 + 1000);
    appendFileSync(path, whole.subarray(seam));
    // An encoder gives nothing for as long as the hole takes to read.
    const server = await startServer({ folders: [join(path, '..')], args: ['--encoder-timeout-seconds', '3600'] });
    const { id, durationSec } = await server.item('large.ts');
    expect(durationSec).toBe(13);
    expect((await checkStream(`${server.url}/stream/${id}/master.m3u8`, truthOf(SPEC))).faults).toEqual([]);
    const range = `bytes=${statSync(path).size - 188}-`;
    const tail = await fetch(`${server.url}/stream/${id}/native.ts`, { headers: { range } });
    expect(Buffer.from(await tail.arrayBuffer())).toEqual(whole.subarray(-188));
  });

  it('of 27 hours, longer than the clock can count, has its length and shows its last pictures', async () => {
    const path = join(tempFolder(), 'day.ts');
    const hours = 27;
    const source = `color=black:size=32x32:rate=1:duration=${hours * 3600},negate=enable=gte(t\\,${hours * 3600 - 1})`;
    await ffmpeg([
      ...words(
        `-f lavfi -i ${source} -c:v mpeg2video -g 10 -threads 1 -strict -1 -pat_period 60 -sdt_period 600 -pcr_period 1000`,
      ),
      path,
    ]);
    expect(readFileSync(path).length).toBeGreaterThan(6 * 2 ** 20);
    const server = await startServer({ folders: [join(path, '..')] });
    const { id, durationSec } = await server.item('day.ts');
    expect(durationSec).toBe(hours * 3600);
    const segments = segmentsIn(await textOf(server, `/stream/${id}/32p/ts.m3u8`));
    expect(segments).toHaveLength(hours * 1800);
    const input = [Buffer.from(await (await fetch(`${server.url}/stream/${id}/32p/${segments.at(-1)}`)).arrayBuffer())];
    const { stdout } = await ffmpeg(words('-i - -fps_mode passthrough -vf scale=1:1 -pix_fmt gray -f rawvideo -'), {
      input,
    });
    expect([...stdout].map((level) => level > 128)).toEqual([false, true]);
  });
});
