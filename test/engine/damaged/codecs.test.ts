import { describe, expect, it } from 'vitest';
import { checkStream } from '../../support/checker/check-stream.js';
import { colourDistance, takeStill } from '../../support/checker/still.js';
import { truthOf } from '../../support/checker/truth.js';
import { hevc, RADIO, SMALL, TONES_HZ, tracks, withVideo } from '../../support/recordings/formats.js';
import { makeRecording, words, type AudioSpec } from '../../support/recordings/make.js';
import { PATCH_COLOUR, type Rgb } from '../../support/recordings/picture-marks.js';
import { expectFaithful } from '../../support/serve-recording.js';
import { addRecording } from '../../support/shared-server.js';

const SHORT = { ...SMALL, toSec: 5 };

describe('HEVC', () => {
  it.each([
    [8, 'yuv420p'],
    [10, 'yuv420p10le'],
  ] as const)('of %i bits plays as 8-bit H.264 in the same colours', async (_, pixelFormat) => {
    const spec = withVideo(SHORT, { encoder: hevc(pixelFormat), matrix: 'bt709' });
    const { video } = await expectFaithful(await addRecording(await makeRecording(spec)), truthOf(spec));
    expect(video!.info.pix_fmt).toBe('yuv420p');
    expect(colourDistance((await takeStill(video!, 60)).colourAt(0.15), PATCH_COLOUR)).toBeLessThan(0.03);
  });

  // One strong green as each HDR system codes it. Shown as they are, these values are a washed-out grey-green.
  it.each<[string, string, Rgb]>([
    ['PQ', 'smpte2084', [0.41, 0.5, 0.35]],
    ['HLG', 'arib-std-b67', [0.38, 0.59, 0.27]],
  ])('in %s HDR is tone-mapped, so that its colours are not washed out', async (_, transfer, patch) => {
    const spec = withVideo(SHORT, { encoder: hevc('yuv420p10le'), tags: { transfer }, matrix: 'bt2020nc', patch });
    const { video } = await expectFaithful(await addRecording(await makeRecording(spec)), truthOf(spec));

    expect(video!.info).toMatchObject({ pix_fmt: 'yuv420p', color_transfer: 'bt709', color_primaries: 'bt709' });
    const [red, green, blue] = (await takeStill(video!, 60)).colourAt(0.15);
    expect(green).toBeGreaterThan(0.35);
    expect(Math.max(red, blue) / green).toBeLessThan(0.5);
  });
});

describe('audio', () => {
  it.each<[string, Omit<AudioSpec, 'toneHz'>[], string[]]>([
    ['MP2, AC-3 and E-AC-3 as ATSC lists them', [{ codec: 'mp2' }, { codec: 'ac3' }, { codec: 'eac3' }], []],
    ['AC-3 and E-AC-3 as DVB lists them', [{ codec: 'ac3' }, { codec: 'eac3' }], words('-mpegts_flags system_b')],
    ['AAC in ADTS', [{ codec: 'aac' }], []],
    ['AAC in LATM', [{ codec: 'aac' }], words('-mpegts_flags latm')],
    ['DTS', [{ codec: 'dca' }], []],
    [
      '44.1, 32 and 22.05 kHz',
      [
        { codec: 'ac3', sampleRate: 44_100 },
        { codec: 'mp2', sampleRate: 32_000 },
        { codec: 'aac', sampleRate: 22_050 },
      ],
      [],
    ],
  ])('plays without a click and in sync from %s', async (_, formats, muxer) => {
    const languages = ['eng', 'spa', 'fra'];
    const audio = formats.map((format, n) => ({ ...format, toneHz: TONES_HZ[n], language: languages[n] }));
    const spec = { ...SHORT, audio, muxer };
    const report = await expectFaithful(await addRecording(await makeRecording(spec)), truthOf(spec));
    for (const { info } of report.audio) expect(info).toMatchObject({ sample_rate: '48000', channels: 2 });
  });
});

describe('a recording with only one kind of track', () => {
  it.each([
    ['radio', 'radio', { ...RADIO, audio: tracks('mp2', 'eng', 'spa') }],
    ['silent video', 'video', { ...SHORT, audio: [] }],
  ])('plays as %s in HLS and DASH', async (_, kind, spec) => {
    const served = await addRecording(await makeRecording(spec));
    expect(served.item.kind).toBe(kind);
    await expectFaithful(served, truthOf(spec));
    for (const manifest of ['manifest.mpd', 'ts.mpd']) {
      expect((await checkStream(served.urlOf(manifest), truthOf(spec))).faults, manifest).toEqual([]);
    }
  });
});
