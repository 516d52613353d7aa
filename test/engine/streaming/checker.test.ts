/** The other tests trust the stream checker, so here it meets streams from ffmpeg alone, with faults put in on purpose. */
import { copyFile, cp, mkdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { checkStream } from '../../support/checker/check-stream.js';
import { decodeFile } from '../../support/checker/decode.js';
import { takeStill } from '../../support/checker/still.js';
import { truthOf, type Truth } from '../../support/checker/truth.js';
import { serveFolder, type FileServer } from '../../support/file-server.js';
import { ffmpeg } from '../../support/programs.js';
import { SMALL, tracks, withVideo } from '../../support/recordings/formats.js';
import { words, writeRecording } from '../../support/recordings/make.js';
import { tempFolder } from '../../support/temp.js';

const SPEC = { ...SMALL, audio: tracks('mp2', 'eng', 'spa'), toSec: 6 };
const TRUTH = truthOf(SPEC);
const MASTER =
  '#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=900000,RESOLUTION=320x180,CODECS="avc1.42c01e,mp4a.40.2"\nlist.m3u8\n';
const ENCODE = words('-map 0 -c:v libx264 -preset ultrafast -level 30 -g 50 -c:a aac -aac_coder fast');

const root = tempFolder('checker');
let source: string;
let files: FileServer;

beforeAll(async () => {
  source = await writeRecording(root, 'source.ts', SPEC);
  files = await serveFolder(root);
  await encode('good');
});

afterAll(() => files.close());

/** One ffmpeg run from start to end, which has no seams. */
async function encode(name: string, options = ''): Promise<void> {
  await mkdir(join(root, name));
  await writeFile(join(root, name, 'master.m3u8'), MASTER);
  const hls = words(`-ss 0.01 -t 6 ${options} -f hls -hls_time 2 -hls_list_size 0`);
  await ffmpeg(['-i', source, ...ENCODE, ...hls, join(root, name, 'list.m3u8')]);
}

async function copyOfGood(name: string): Promise<string> {
  await cp(join(root, 'good'), join(root, name), { recursive: true });
  return join(root, name);
}

async function edit(path: string, from: string | RegExp, to: string): Promise<void> {
  await writeFile(path, (await readFile(path, 'utf8')).replace(from, to));
}

async function faultsOf(name: string, truth: Truth = TRUTH): Promise<string> {
  return (await checkStream(`${files.url}/${name}/master.m3u8`, truth)).faults.join('\n');
}

describe('the stream checker', () => {
  it('finds nothing wrong with an unbroken encode', async () => {
    expect(await faultsOf('good')).toBe('');
  });

  it('hears the seams of segments that were each cut with ffmpeg -ss', async () => {
    const folder = await copyOfGood('cut');
    for (const number of [0, 1, 2]) {
      const place = words(`-t 2 -output_ts_offset ${10 + number * 2} -f mpegts`);
      await ffmpeg(['-ss', String(number * 2), '-i', source, ...ENCODE, ...place, join(folder, `list${number}.ts`)]);
    }
    const faults = await faultsOf('cut');
    expect(faults).toMatch(/clicks at/);
    expect(faults).toMatch(/overlap of \d+ ms between audio frames/);
    expect(faults).toMatch(/continuity counter/);
  });

  it('misses a segment that was left out', async () => {
    await edit(join(await copyOfGood('short'), 'list.m3u8'), /#EXTINF.*\nlist1.ts\n/, '');
    const faults = await faultsOf('short');
    expect(faults).toMatch(/gap of 2000 ms between pictures/);
    expect(faults).toMatch(/pictures are lost/);
    expect(faults).toMatch(/listed at 2000 ms but starts at 4000 ms/);
    expect(faults).toMatch(/it lasts 4000 ms, not 6000 ms/);
  });

  it('sees a segment that holds the wrong time', async () => {
    const folder = await copyOfGood('twice');
    await copyFile(join(folder, 'list0.ts'), join(folder, 'list1.ts'));
    expect(await faultsOf('twice')).toMatch(/it shows 0 for 50/);
  });

  it.each([
    ['one repeated picture', '-vf select=not(eq(n\\,70)),fps=25', /^1 pictures are lost.* 69 for 70$/],
    ['sound that is 60 ms late', '-af adelay=60:all=1', /lip sync: the beep of second 3 is (59|60|61) ms late/],
    ['a hole of 2 ms in the sound', '-af aeval=val(ch)*not(between(t\\,3\\,3.002)):c=same', /clicks at 30\d\d ms$/],
    ['sound that ends early', '-af atrim=end=5', /the audio does not cover the video/],
    ['segments of 2.4 s', '-g 60', /segment 1 starts at 2400 ms, off the 2 s grid/],
    ['a cut between key frames', '-g 75 -hls_flags split_by_time', /segment 1 does not start with a key frame/],
    ['a squeezed picture', '-aspect 4:3', /^the aspect is 1.333, not 1.778$/],
  ])('finds %s', async (name, options, fault) => {
    const folder = name.replaceAll(' ', '-');
    await encode(folder, options);
    expect(await faultsOf(folder)).toMatch(fault);
  });

  it('hears a step in loudness between two stretches', async () => {
    await encode('step', '-af volume=0.7:enable=gt(t\\,3)');
    const truth = truthOf(SPEC, { stretches: [{ marks: [0, 2.9] }, { marks: [3.1, 6] }] });
    expect(await faultsOf('step', truth)).toMatch(/the loudness steps by 3.\d dB/);
  });

  it('catches a manifest that lies about its variant', async () => {
    const lies = 'BANDWIDTH=90000,RESOLUTION=640x360,CODECS="avc1.64001f,mp4a.40.2"';
    await edit(join(await copyOfGood('lies'), 'master.m3u8'), /BANDWIDTH.*/, lies);
    const faults = await faultsOf('lies');
    expect(faults).toMatch(/above the bandwidth of 90000/);
    expect(faults).toMatch(/the codecs are avc1.42c01e,mp4a.40.2, not/);
    expect(faults).toMatch(/the picture is 320x180, not 640x360/);
  });

  it('knows the audio tracks apart', async () => {
    const [first, second] = TRUTH.tracks;
    expect(await faultsOf('good', { ...TRUTH, tracks: [second, first] })).toMatch(/^the default audio track/);
    expect(await faultsOf('good', { ...TRUTH, tracks: [first] })).toMatch(/^the audio tracks have the tones/);
    expect(await faultsOf('good', { ...TRUTH, tracks: [first, { ...second, gaps: [[2, 4]] }] })).toMatch(
      /^the 941 Hz track: sound at \d+ ms, where the source has none$/,
    );
  });

  it('sees the combing of an interlaced picture', async () => {
    const interlaced = await writeRecording(root, 'combed.ts', { ...withVideo(SMALL, { interlaced: true }), toSec: 1 });
    const { video } = await decodeFile(interlaced);
    expect((await takeStill(video!, 10)).combing).toBeGreaterThan(20);
  });
});
