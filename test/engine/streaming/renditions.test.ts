import { describe, expect, it } from 'vitest';
import { checkStream } from '../../support/checker/check-stream.js';
import { readOffer } from '../../support/checker/download.js';
import { isSurround } from '../../support/checker/offer.js';
import { colourDistance, takeStill } from '../../support/checker/still.js';
import { truthOf } from '../../support/checker/truth.js';
import { HD, NTSC, PAL, SMALL, tracks, withVideo } from '../../support/recordings/formats.js';
import { makeRecording } from '../../support/recordings/make.js';
import { PATCH_COLOUR } from '../../support/recordings/picture-marks.js';
import { addRecording } from '../../support/shared-server.js';

describe('the ladder', () => {
  it.each([
    ['1080i', HD, [360, 480, 720, 1080]],
    ['720p', withVideo(SMALL, { width: 1280, height: 720 }), [360, 576, 720]],
    ['anamorphic PAL', PAL, [360, 576]],
    ['4:3 NTSC', withVideo(NTSC, { aspect: [4, 3] }), [360, 480]],
    ['SD that is tagged as BT.709', withVideo(SMALL, { width: 640, height: 360, matrix: 'bt709' }), [360]],
    ['a picture below every rung', SMALL, [180]],
  ])('for %s stops at the source, with square pixels, true colours and no combing', async (_, format, heights) => {
    const spec = { ...format, audio: SMALL.audio, toSec: 1 };
    const { urlOf } = await addRecording(await makeRecording(spec));

    for (const manifest of ['master.m3u8', 'ts.m3u8', 'manifest.mpd', 'ts.mpd']) {
      const variants = (await readOffer(urlOf(manifest))).variants.toSorted((a, b) => a.bandwidth - b.bandwidth);
      const offered = variants.map((variant) => variant.height);
      expect(offered, manifest).toEqual(heights);
    }

    for (const height of heights) {
      const { faults, video } = await checkStream(urlOf('master.m3u8'), truthOf(spec), { height });
      expect(faults, `${height}p`).toEqual([]);
      expect(video!.info.sample_aspect_ratio ?? '1:1').toBe('1:1');
      const still = await takeStill(video!, 12);
      expect(colourDistance(still.colourAt(0.15), PATCH_COLOUR), `colour at ${height}p`).toBeLessThan(0.03);
      expect(still.combing, `combing at ${height}p`).toBeLessThan(5);
    }
  });
});

describe('languages', () => {
  it('are named for every audio track in every manifest, and inside TS segments', async () => {
    const spec = { ...SMALL, audio: tracks('mp2', 'eng', 'spa'), toSec: 3 };
    const { item, urlOf } = await addRecording(await makeRecording(spec));
    const listed = item.tracks.filter((track) => track.kind === 'audio');
    expect(listed).toMatchObject([
      { language: 'eng', label: 'English', role: 'main', default: true },
      { language: 'spa', label: 'Spanish', role: 'main', default: false },
    ]);

    for (const manifest of ['master.m3u8', 'manifest.mpd']) {
      const { audio } = (await readOffer(urlOf(manifest))).variants.find((variant) => !isSurround(variant))!;
      expect(audio, manifest).toMatchObject([
        { language: 'en', label: 'English', isDefault: true, channels: 2 },
        { language: 'es', label: 'Spanish', isDefault: false, channels: 2 },
      ]);
    }

    const { faults, audio } = await checkStream(urlOf('ts.m3u8'), truthOf(spec));
    expect(faults).toEqual([]);
    expect(audio.map(({ info }) => info.tags?.language)).toEqual(['eng', 'spa']);
  });
});
