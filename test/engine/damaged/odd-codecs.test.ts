import { describe, expect, it } from 'vitest';
import { checkStream } from '../../support/checker/check-stream.js';
import { truthOf } from '../../support/checker/truth.js';
import { SMALL, TONES_HZ, withVideo } from '../../support/recordings/formats.js';
import { makeRecording, words, type RecordingSpec } from '../../support/recordings/make.js';
import { muxFrames, registration } from '../../support/recordings/mux-frames.js';
import { synthesize } from '../../support/recordings/sound-marks.js';
import { rewritePmt } from '../../support/recordings/tables.js';
import { addRecording } from '../../support/shared-server.js';

const SHORT = { ...SMALL, toSec: 4 };

/** Blu-ray's LPCM in frames of 5 ms, from the marked sound. `codes` are the last two bytes of each frame's header. */
function lpcmRecording(channels: number, sampleRate: number, sampleBytes: number, codes: number[]): Buffer {
  const samples = new Float32Array(synthesize({ toneHz: TONES_HZ[0], channels, sampleRate }, 0, SHORT.toSec).buffer);
  const frameSamples = (channels * sampleRate) / 200;
  const frames = Array.from({ length: samples.length / frameSamples }, (_, n) => {
    const frame = Buffer.alloc(4 + frameSamples * sampleBytes);
    frame.writeUInt16BE(frame.length - 4);
    frame.set(codes, 2);
    for (let i = 0; i < frameSamples; i++) {
      const value = Math.round(samples[n * frameSamples + i] * 2 ** (8 * sampleBytes - 1));
      frame.writeIntBE(value, 4 + i * sampleBytes, sampleBytes);
    }
    return frame;
  });
  return muxFrames([{ streamType: 0x80, streamId: 0xbd, frames, frameSec: 0.005 }], [registration('HDMV')]);
}

describe('older video', () => {
  it.each([
    ['mpeg1', 0x01, 'mpeg1video -q:v 4 -g 15 -bf 2'],
    ['mpeg4', 0x10, 'mpeg4 -q:v 4 -g 15 -bf 2'],
    ['mpeg4', 0x06, 'mpeg4 -q:v 4 -g 15 -bf 2'],
  ])(
    'in %s, of stream type %i, plays from any position and claims no DLNA profile',
    async (codec, streamType, encoder) => {
      const spec = withVideo(SHORT, { encoder: words(encoder) });
      const recording = rewritePmt(await makeRecording(spec), ([video, audio]) => [{ ...video, streamType }, audio]);
      const { item, urlOf } = await addRecording(recording);
      expect(item).toMatchObject({ kind: 'video', warnings: [] });
      expect(item.tracks[0]).toMatchObject({ codec, width: 320, height: 180 });
      expect(item.profiles.filter(({ requiresTransform }) => !requiresTransform)).toMatchObject([{ id: 'MPEG_TS' }]);
      expect((await checkStream(urlOf('master.m3u8'), truthOf(spec))).faults).toEqual([]);
    },
  );
});

describe('rarer sound', () => {
  it.each([
    ['16-bit stereo at 48 kHz', 2, 48_000, 2, [0x31, 0x40]],
    ['20-bit 5.1 at 96 kHz', 6, 96_000, 3, [0x94, 0x80]],
  ])('plays from LPCM in %s', async (_, channels, sampleRate, sampleBytes, codes) => {
    const { item, urlOf } = await addRecording(lpcmRecording(channels, sampleRate, sampleBytes, codes));
    expect(item.tracks).toMatchObject([{ id: 'audio1', codec: 'lpcm', channels }]);
    const truth = truthOf({ audio: [{ codec: 'lpcm', toneHz: TONES_HZ[0] }], toSec: SHORT.toSec });
    expect((await checkStream(urlOf('master.m3u8'), truth)).faults).toEqual([]);
  });

  it('plays from Opus in stereo and in 5.1', async () => {
    const audio = [2, 6].map((channels, n) => ({ codec: 'libopus', channels, toneHz: TONES_HZ[n] }));
    const spec: RecordingSpec = { ...SHORT, audio };
    const { item, urlOf } = await addRecording(await makeRecording(spec));
    expect(item.tracks.slice(1)).toMatchObject([
      { codec: 'opus', channels: 2 },
      { codec: 'opus', channels: 6 },
    ]);
    expect((await checkStream(urlOf('master.m3u8'), truthOf(spec))).faults).toEqual([]);
  });
});

describe('a track that cannot be played', () => {
  it('is named in the item and in the list, while the rest plays', async () => {
    const asVc1 = rewritePmt(await makeRecording(SHORT), ([video, audio]) => [{ ...video, streamType: 0xea }, audio]);
    const { item, server } = await addRecording(asVc1);
    const warnings = ['A video track is in VC-1, which Hearthcast cannot play.'];
    expect(item).toMatchObject({ state: 'ready', warnings, tracks: [{ id: 'audio1' }] });
    expect((await server.items()).find(({ id }) => id === item.id)).toMatchObject({ warnings });
  });
});
