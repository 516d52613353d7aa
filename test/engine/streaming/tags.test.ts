import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { digest } from '../../../src/common/digest.js';
import { inspectFfmpeg } from '../../../src/engine/ffmpeg/inspect.js';
import { checkStream } from '../../support/checker/check-stream.js';
import { fetchBytes } from '../../support/checker/fetch.js';
import { nalTypesIn } from '../../support/checker/h264.js';
import { colourDistance, takeStill } from '../../support/checker/still.js';
import { truthOf } from '../../support/checker/truth.js';
import { h264, hevc, SMALL, withVideo } from '../../support/recordings/formats.js';
import { makeJoined, makeRecording, writeRecording, type VideoSpec } from '../../support/recordings/make.js';
import { PATCH_COLOUR } from '../../support/recordings/picture-marks.js';
import { startServer } from '../../support/server.js';
import { addRecording } from '../../support/shared-server.js';
import { tempFolder } from '../../support/temp.js';

/** All have one size, rate and output matrix, so one server encodes them all under the same parameter sets. */
const specOf = (video: Partial<VideoSpec>) =>
  withVideo({ ...SMALL, audio: [], toSec: 3 }, { matrix: 'bt709', encoder: h264(), ...video });

const rewritten = (fields: string) => [...h264(), '-bsf:v', `h264_metadata=${fields}`];
const MASTERING_DISPLAY = 'G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,1)';

const SDR_SOURCES: [string, Partial<VideoSpec>][] = [
  ['the tags of HD', {}],
  ['the primaries and transfer of PAL', { tags: { primaries: 'bt470bg', transfer: 'bt470bg' } }],
  ['no primaries or transfer', { tags: { primaries: 'unknown', transfer: 'unknown' } }],
  ['reserved codes for them', { encoder: rewritten('colour_primaries=0:transfer_characteristics=3') }],
  [
    'codes for them that nobody has assigned',
    { encoder: rewritten('colour_primaries=99:transfer_characteristics=99') },
  ],
  ['the full range, as cameras have', { tags: { range: 'pc' } }],
  ['its chroma at the top left', { encoder: h264('keyint=25:chromaloc=2') }],
  ['a frame packing for 3D', { encoder: h264('keyint=25:frame-packing=3') }],
];

const HDR_SOURCES: [string, Partial<VideoSpec>][] = [
  [
    'PQ with the light levels of its master',
    {
      matrix: 'bt2020nc',
      tags: { transfer: 'smpte2084' },
      encoder: hevc('yuv420p10le', `chromaloc=2:max-cll=1000,400:master-display=${MASTERING_DISPLAY}`),
    },
  ],
  ['HLG that states no primaries', { matrix: 'bt2020nc', tags: { transfer: 'arib-std-b67', primaries: 'unknown' } }],
  ['BT.2020 without HDR', { matrix: 'bt2020nc', tags: { transfer: 'bt2020-10' } }],
];

const OUTPUT_TAGS = {
  color_space: 'bt709',
  color_primaries: 'bt709',
  color_transfer: 'bt709',
  color_range: 'tv',
  chroma_location: 'left',
};
const SLICE_TYPES = [1, 5];

/** Fetches the init segment first, as players do, and expects that nothing of the source's tags is left. */
async function expectOwnTagsOnly(video: Partial<VideoSpec>) {
  const spec = specOf(video);
  const { urlOf } = await addRecording(await makeRecording(spec));
  await fetchBytes(urlOf('180p/init.mp4'));
  const report = await checkStream(urlOf('master.m3u8'), truthOf(spec));
  expect(report.faults).toEqual([]);
  expect(report.video.info).toMatchObject(OUTPUT_TAGS);
  expect(nalTypesIn(await fetchBytes(urlOf('180p/1.m4s')))).toEqual(SLICE_TYPES);
  return report.video;
}

describe("a source's tags", () => {
  it.each(SDR_SOURCES)('stay out of the stream, and its colours are true, where it has %s', async (_, video) => {
    const still = await takeStill(await expectOwnTagsOnly(video), 12);
    expect(colourDistance(still.colourAt(0.15), PATCH_COLOUR)).toBeLessThan(0.03);
  });

  it.each(HDR_SOURCES)('stay out of the stream where it is %s', async (_, video) => {
    await expectOwnTagsOnly(video);
  });

  it('do not turn the key pictures that ask for it', async () => {
    const spec = specOf({ encoder: rewritten('display_orientation=insert:rotate=180') });
    const { urlOf } = await addRecording(await makeRecording(spec));
    const { video } = await checkStream(urlOf('master.m3u8'), truthOf(spec));
    // ffmpeg rebuilds its filters at each such picture, which moves the next ones a little. Upside down, a number is far off.
    expect(video.numbers).toHaveLength(75);
    expect(video.numbers.filter((number, place) => Math.abs(number - place) > 2)).toEqual([]);
  });

  it('may change in the middle of a segment, as they do at an advert', async () => {
    const before = specOf({});
    const after = { ...specOf({ tags: { primaries: 'smpte170m', range: 'pc' } }), fromSec: 3, toSec: 7 };
    const { urlOf } = await addRecording(await makeJoined(before, after));
    const { faults, video } = await checkStream(urlOf('master.m3u8'), truthOf({ ...before, toSec: 7 }), {
      order: 'forward',
    });
    expect(faults).toEqual([]);
    for (const picture of [60, 90, 160]) {
      expect(colourDistance((await takeStill(video, picture)).colourAt(0.15), PATCH_COLOUR)).toBeLessThan(0.03);
    }
  });
});

describe('parameter sets', () => {
  /** Puts a cache in place of the server's, named and filled as release 0.1.0 did it after it had met other tags. */
  async function plantReleasedCache(dataDir: string) {
    const cache = join(dataDir, 'cache');
    const [edition] = readdirSync(cache);
    const name = readdirSync(join(cache, edition)).find((each) => each.endsWith('.sets'));
    const [sps, pps] = readFileSync(join(cache, edition, name), 'latin1')
      .slice(0, -20)
      .split(' ');
    const otherSets = `${sps}ff ${pps}`;
    const { version, hasZscale } = await inspectFfmpeg({ ffmpeg: 'ffmpeg', ffprobe: 'ffprobe' });
    const released = join(cache, digest([2, 2, version, hasZscale, 2, 'fast', []]));
    rmSync(cache, { recursive: true });
    mkdirSync(released, { recursive: true });
    writeFileSync(
      join(released, name),
      Buffer.concat([Buffer.from(otherSets), createHash('sha1').update(otherSets).digest()]),
    );
  }

  it("are the same when a tagged segment is the first request, and are not taken from an earlier release's cache", async () => {
    const plain = await addRecording(await makeRecording(specOf({})));
    const usualInit = await fetchBytes(plain.urlOf('180p/init.mp4'));
    const folders = [tempFolder('library')];
    const odd = specOf({ tags: { primaries: 'film', range: 'pc' }, encoder: h264('keyint=25:chromaloc=1') });
    await writeRecording(folders[0], 'odd.ts', odd);

    const first = await startServer({ folders });
    const stream = `/stream/${(await first.item('odd.ts')).id}/180p`;
    await fetchBytes(`${first.url}${stream}/1.m4s`);
    expect(await fetchBytes(`${first.url}${stream}/init.mp4`)).toEqual(usualInit);
    await first.stop();

    await plantReleasedCache(first.dataDir);
    const upgraded = await startServer({ folders, data: first.dataDir });
    expect(await fetchBytes(`${upgraded.url}${stream}/init.mp4`)).toEqual(usualInit);
    expect(nalTypesIn(await fetchBytes(`${upgraded.url}${stream}/1.m4s`))).toEqual(SLICE_TYPES);
  });
});
